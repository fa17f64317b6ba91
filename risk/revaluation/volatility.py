"""From the shifts of a volatility surface to each option's own."""

import numpy as np

from pricing.numerics.arrays import Floats, Singles
from pricing.numerics.kernel import kernel
from pricing.vanilla.options import Options
from risk.factors import FactorShifts
from risk.scenarios.surface.shifts import SurfaceShifts

# These keep the delta of an option with no time or no volatility finite.
_LEAST_VOLATILITY, _LEAST_DEVIATION, _WIDEST_D1 = 1e-3, 1e-8, 8.0
_SMALL = 2.0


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
    changes = shifts.of_options(options.expiry, d1, volatility, growth, horizon)
    if shifts.limit > _SMALL or shifts.parallel is not None:
        return np.exp(changes, out=changes)
    _small_exp(changes.reshape(-1))
    return changes


@kernel
def _small_exp(values: Singles) -> None:
    """In place, several times quicker than NumPy's: a series for eˣ − 1 at an eighth, doubled three times."""
    one = np.float32(1)
    for index in range(len(values)):
        x = values[index] * np.float32(1 / 8)
        rest = np.float32(1 / 24) + x * (np.float32(1 / 120) + x * np.float32(1 / 720))
        less_one = x * (one + x * (np.float32(1 / 2) + x * (np.float32(1 / 6) + x * rest)))
        for _ in range(3):
            less_one *= less_one + np.float32(2)
        values[index] = one + less_one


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
