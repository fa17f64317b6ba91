"""Where an American option is exercised, today and over its life."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from pricing.vanilla.contract import signs
from pricing.vanilla.methods import pde
from pricing.vanilla.methods.alo.region import NO_BOUNDARY, solve_regions
from pricing.vanilla.methods.alo.schemes import TOP
from pricing.vanilla.methods.alo.values import LEAST_DEVIATION, has_boundary
from pricing.vanilla.methods.unit_put import unit_puts
from pricing.vanilla.options import Options
from pricing.vanilla.ranges import check_range

_RUNG = TOP - 2
# With cash dividends the boundary is read off rows of prices, at these multiples of the strike.
_SEARCHED = np.geomspace(0.01, 100.0, 8001)
_ROW_TOLERANCE = 1e-5
_NO_TIME_VALUE = 1e-9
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
    """For a batch of one, from today to just before expiry. The moment before each ex-date is added.

    Before the last ex-date it is read off a grid, and is good to about half a per cent.
    """
    if len(option) != 1 or points < 2:
        raise InputError("An exercise boundary needs one option and at least two points.")
    check_range(option)
    expiry = option.expiry[0]
    # The boundary moves like a square root near expiry.
    times = expiry * (1.0 - np.maximum(np.linspace(1.0, 0.0, points) ** 2, _JUST_BEFORE))
    ex_dates = dict(option.dividends[0]) if option.dividends else {}
    times = times[~np.isin(times, list(ex_dates))]
    copies = replace(option, dividends=None).take(np.zeros(len(times), dtype=np.int64))
    low, high = _region_today(replace(copies, expiry=expiry - times))
    # Dividends only ever shrink a region, but for the moment before an ex-date.
    for index in np.flatnonzero((times < max(ex_dates, default=0.0)) & ~np.isnan(low)):
        low[index], high[index] = _region_from_row(option.after(times[index]))
    for time, amount in ex_dates.items():
        moment = time * (1.0 - _JUST_BEFORE)
        at, region = np.searchsorted(times, moment), _region_before_drop(option.after(time), amount)
        times, low, high = map(np.insert, (times, low, high), (at,) * 3, (moment, *region))
    return ExerciseBoundary(times, low, high)


def _region_today(options: Options) -> tuple[Floats, Floats]:
    """The lowest and highest spot at which to exercise, or NaN, for options with no cash dividends."""
    puts = unit_puts(options)
    puts = puts._replace(volatility=np.maximum(puts.volatility, LEAST_DEVIATION))
    regions = solve_regions(puts, np.where(has_boundary(options, puts), _RUNG, NO_BOUNDARY))
    levels = np.where(regions.high > -np.inf, [regions.low, regions.high], np.nan)
    with np.errstate(over="ignore"):
        low, high = np.sort(options.strike * np.exp(-signs(options) * levels), axis=0)
    return low, high


def _region_from_row(option: Options) -> tuple[float, float]:
    strike = option.strike[0]
    spots = strike * _SEARCHED
    payoffs = signs(option) * (spots - strike)
    time_values = np.where(payoffs > 0.0, pde.row(option, spots, _ROW_TOLERANCE)[0] - payoffs, np.inf)
    return _span(spots, time_values - _NO_TIME_VALUE * np.maximum(spots, strike))


def _region_before_drop(after: Options, dividend: float) -> tuple[float, float]:
    """Where a call's payoff is more than the option is worth once the spot has dropped."""
    if not (after.is_call[0] and after.is_american[0]):
        return np.nan, np.nan
    strike = after.strike[0]
    spots = strike * _SEARCHED[_SEARCHED >= 1.0 - 1e-9]
    held = pde.row(after, np.maximum(spots - dividend, 0.0), _ROW_TOLERANCE)[0]
    low, high = _span(spots, held - (spots - strike))
    return max(low, strike), high


def _span(spots: Floats, excess: Floats) -> tuple[float, float]:
    """From the first spot at which `excess` falls to zero to the last. The ends stand for 0 and ∞."""
    inside = np.flatnonzero(excess <= 0.0)
    if not len(inside):
        return np.nan, np.nan

    def crossing(within: int, beyond: int) -> float:
        share = excess[within] / (excess[within] - excess[beyond])
        return spots[within] + share * (spots[beyond] - spots[within])

    first, last = inside[0], inside[-1]
    low = crossing(first, first - 1) if first else 0.0
    return low, (crossing(last, last + 1) if last < len(spots) - 1 else np.inf)
