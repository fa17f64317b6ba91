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
    dividends = _dividends_of(options)
    d1, volatility = _deltas(log_strikes(options, dividends), options.volatility, options.expiry)
    # A dividend that goes ex lowers the spot, but not the forward.
    growth = spots / _net_spot(options.spot[0], options.rate[0], dividends, float(horizon))
    return shifts.factors(options.expiry, d1, volatility, growth, horizon)


def log_strikes(options: Options, dividends: Floats | None = None) -> Floats:
    """ln(strike / forward), for options on one underlying."""
    dividends = _dividends_of(options) if dividends is None else dividends
    return _log_strikes(
        options.spot, options.strike, options.expiry, options.rate, options.dividend_yield, dividends
    )


def _dividends_of(options: Options) -> Floats:
    return np.array(max(options.dividends or [()], key=len), np.float64).reshape(-1, 2)


@brief_kernel
def _net_spot(spot: float, rate: float, dividends: Floats, until: float) -> float:
    paid = 0.0
    for row in range(len(dividends)):
        paid += dividends[row, 1] * math.exp(-rate * dividends[row, 0]) if dividends[row, 0] <= until else 0.0
    return max(spot - paid, _LEAST_DEVIATION * spot)


@brief_kernel
def _log_strikes(
    spot: Floats, strike: Floats, expiry: Floats, rate: Floats, carry: Floats, dividends: Floats
) -> Floats:
    found = np.empty(len(spot))
    for row, years in enumerate(expiry):
        net_spot = _net_spot(spot[row], rate[row], dividends, years)
        found[row] = math.log(strike[row] / net_spot) - (rate[row] - carry[row]) * years
    return found


@brief_kernel
def _deltas(log_strikes: Floats, volatility: Floats, expiry: Floats) -> tuple[Floats, Floats]:
    """Each option's d1, and the volatility that it is for."""
    d1, floored = np.empty(len(expiry)), np.empty(len(expiry))
    for row, years in enumerate(expiry):
        floored[row] = max(volatility[row], _LEAST_VOLATILITY)
        deviation = max(floored[row] * math.sqrt(years), _LEAST_DEVIATION)
        d1[row] = min(max(deviation / 2 - log_strikes[row] / deviation, -_WIDEST_D1), _WIDEST_D1)
    return d1, floored
