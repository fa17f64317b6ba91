"""From the shifts of a volatility surface to each option's own."""

import numpy as np

from pricing.numerics.arrays import Floats, Singles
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
    d1 = np.clip(-log_strikes(options) / deviation + deviation / 2, -_WIDEST_D1, _WIDEST_D1)
    # A dividend that goes ex lowers the spot, but not the forward.
    returns = np.log(spots / _less_dividends(options, np.array([horizon]))[0])
    changes = shifts.of_options(options.expiry, d1, volatility, returns, horizon)
    return np.exp(changes, out=changes)


def log_strikes(options: Options) -> Floats:
    """ln(strike / forward), for options on one underlying."""
    spot = _less_dividends(options, options.expiry)
    return np.log(options.strike / spot) - (options.rate - options.dividend_yield) * options.expiry


def _less_dividends(options: Options, until: Floats) -> Floats:
    if options.dividends is None:
        return options.spot
    times, amounts = np.array(max(options.dividends, key=len)).T
    values = amounts * np.exp(-np.outer(options.rate, times)) * (times <= until[:, None])
    return np.maximum(options.spot - values.sum(axis=1), _LEAST_DEVIATION * options.spot)
