"""From the shifts of a volatility surface to each option's own."""

import math

import numpy as np

from pricing.numerics.arrays import Floats, Singles
from pricing.numerics.kernel import brief_kernel
from pricing.vanilla.options import Options
from risk.factors import FactorShifts
from risk.scenarios.surface.shifts import SurfaceShifts

# These keep the delta of an option with no time or no volatility finite.
_LEAST_VOLATILITY, _LEAST_DEVIATION, _WIDEST_D1 = 1e-3, 1e-8, 8.0


def volatility_factors(
    shifts: FactorShifts, options: Options, spots: Floats, horizon: float
) -> Floats | Singles:
    """What multiplies the volatility: (scenarios,) if all options share it, else (options, scenarios)."""
    if not isinstance(shifts, SurfaceShifts):
        return np.exp(shifts.headline)
    volatility = np.maximum(options.volatility, _LEAST_VOLATILITY)
    deviation = np.maximum(volatility * np.sqrt(options.expiry), _LEAST_DEVIATION)
    d1 = np.minimum(np.maximum(deviation / 2 - log_strikes(options) / deviation, -_WIDEST_D1), _WIDEST_D1)
    # A dividend that goes ex lowers the spot, but not the forward.
    growth = spots / _less_dividends(options, np.array([horizon]))[0]
    return shifts.factors(options.expiry, d1, volatility, growth, horizon)


def log_strikes(options: Options) -> Floats:
    """ln(strike / forward), for options on one underlying."""
    spot = _less_dividends(options, options.expiry)
    return np.log(options.strike / spot) - (options.rate - options.dividend_yield) * options.expiry


def _less_dividends(options: Options, until: Floats) -> Floats:
    if options.dividends is None:
        return options.spot
    dividends = np.array(max(options.dividends, key=len))
    return _net_spots(options.spot, options.rate, dividends, until)


@brief_kernel
def _net_spots(spots: Floats, rates: Floats, dividends: Floats, until: Floats) -> Floats:
    net = np.empty(len(until))
    for row in range(len(net)):
        paid = 0.0
        for time, amount in dividends:
            paid += amount * math.exp(-rates[row] * time) if time <= until[row] else 0.0
        net[row] = max(spots[row] - paid, _LEAST_DEVIATION * spots[row])
    return net
