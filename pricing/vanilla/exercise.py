"""Where an American option is exercised, today and over its life."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from pricing.vanilla import pde
from pricing.vanilla.alo.region import solve_regions
from pricing.vanilla.alo.schemes import TOP, scheme
from pricing.vanilla.alo.values import LEAST_DEVIATION, has_boundary
from pricing.vanilla.cautions import check_range
from pricing.vanilla.contract import signs
from pricing.vanilla.options import Options
from pricing.vanilla.unit_put import unit_puts

# With cash dividends the boundary is read off rows of prices, at these multiples of the strike.
_SEARCHED = np.geomspace(0.05, 20.0, 3001)
_ROW_TOLERANCE = 1e-5
_JUST_BEFORE = 1e-7


@dataclass(frozen=True)
class ExerciseBoundary:
    """At `times[i]` the option is exercised at spots from `low[i]` to `high[i]`; both are NaN if at none.

    With one boundary, a put's `low` is zero and a call's `high` is infinite.
    """

    times: Floats
    """Years from today."""
    low: Floats
    high: Floats


def exercise_boundary(option: Options, points: int = 64) -> ExerciseBoundary:
    """For a batch of one, from today to just before expiry. The moment before each ex-date is added."""
    if len(option) != 1 or points < 2:
        raise InputError("An exercise boundary needs one option and at least two points.")
    check_range(option)
    expiry = option.expiry[0]
    # The boundary moves like a square root near expiry.
    times = expiry * (1.0 - np.maximum(np.linspace(1.0, 0.0, points) ** 2, _JUST_BEFORE))
    if option.dividends is None:
        copies = option.take(np.zeros(points, dtype=np.int64))
        return ExerciseBoundary(times, *exercise_region(replace(copies, expiry=expiry - times), TOP - 2))
    times = np.union1d(times, [time * (1.0 - _JUST_BEFORE) for time, _ in option.dividends[0]])
    low, high = np.array([_region_from_row(option.after(time)) for time in times]).T
    return ExerciseBoundary(times, low, high)


def exercise_region(options: Options, rung: int) -> tuple[Floats, Floats]:
    """The lowest and highest spot at which to exercise today, or NaN, on a rung of `alo`. No cash dividends."""
    puts = unit_puts(options)
    puts = puts._replace(volatility=np.maximum(puts.volatility, LEAST_DEVIATION))
    solved = has_boundary(options, puts)
    levels = np.full((2, len(options)), -np.inf)
    levels[:, solved] = solve_regions(puts.take(solved), scheme(rung)).today()
    levels[:, levels[1] == -np.inf] = np.nan
    with np.errstate(over="ignore"):
        low, high = np.sort(options.strike * np.exp(-signs(options) * levels), axis=0)
    return low, high


def _region_from_row(option: Options) -> tuple[float, float]:
    if option.dividends is None:
        low, high = exercise_region(option, TOP - 2)
        return low[0], high[0]
    strike = option.strike[0]
    spots = strike * _SEARCHED
    payoff = signs(option) * (spots - strike)
    values, _ = pde.row(option, spots, _ROW_TOLERANCE)
    exercised = np.flatnonzero((values - payoff <= 1e-9 * strike) & (payoff > 0.0) & option.is_american)
    if not len(exercised):
        return np.nan, np.nan
    first, last = exercised[[0, -1]]
    return (spots[first] if first else 0.0), (spots[last] if last < len(spots) - 1 else np.inf)
