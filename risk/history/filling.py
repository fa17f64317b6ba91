"""One series' daily moves on a calendar, and what stands in for those that it lacks.

Everything here looks at one series and its proxy alone, so no other name can change it.
"""

import math

import numpy as np
from numpy.typing import NDArray

from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.kernel import kernel

LONGEST_HOLIDAY = 14
"""In calendar days. A longer gap is missing history."""
TRUSTED_DAYS = 500
"""From this many daily moves, a series' own days stand in for others as they are."""
FEWEST_FOR_BETA = 20
_SIGN_RUN = 64


def daily_moves(dates: NDArray[np.datetime64], levels: Floats, calendar: NDArray[np.datetime64]) -> Floats:
    """The change of `levels` into each date of `calendar` but the first. Nothing after its last is read.

    On a holiday the change is zero, and the next day has the whole move. It is NaN before the series starts
    and across a longer gap.
    """
    moves = np.empty(len(calendar) - 1)
    _align(dates.view(np.int64), levels, calendar.view(np.int64), moves)
    return moves


@kernel
def _align(dates: Ints, levels: Floats, calendar: Ints, moves: Floats) -> None:
    row = np.searchsorted(dates, calendar[0] - LONGEST_HOLIDAY)
    level, seen, last = math.nan, calendar[0], -1
    for day in range(len(calendar)):
        before = level
        while row < len(dates) and dates[row] <= calendar[day]:
            if not math.isnan(levels[row]):
                if dates[row] - seen > LONGEST_HOLIDAY:
                    before = math.nan
                    moves[last + 1 : max(day - 1, 0)] = math.nan
                level, seen, last = levels[row], dates[row], day - 1
            row += 1
        if day:
            moves[day - 1] = level - before
    if calendar[-1] - seen > LONGEST_HOLIDAY:
        moves[last + 1 :] = math.nan


def doubt(count: int) -> float:
    """From 1 for a series with no moves of its own to 0 for one with enough."""
    return max(1 - math.log1p(count) / math.log1p(TRUSTED_DAYS), 0.0)


def recycled(moves: Floats) -> Floats:
    """Each series of `moves`, (..., days), with every NaN day replaced by one of its own days.

    Series that start on nearby dates take the same days, and so keep the ties that their history shows.
    A short series' days are enlarged and half of them reversed, since it may have seen only a calm or a rise.
    """
    missing = np.isnan(moves if moves.ndim == 1 else moves[0])
    known, gaps = np.flatnonzero(~missing)[::-1], np.flatnonzero(missing)
    whole = moves.copy()
    if not len(known):
        return np.zeros_like(moves)
    ages = len(missing) - 1 - gaps
    stand_ins = moves[..., known[_folded(ages, len(known))]]
    if weight := doubt(len(known)):
        stand_ins *= np.where(ages // _SIGN_RUN % 2, -1 - weight, 1 + weight)
    whole[..., gaps] = stand_ins
    return whole


def _folded(ages: Ints, count: int) -> Ints:
    """Each age less its leading binary digits, as few as bring it below `count`."""
    span = 1 << count.bit_length()
    rest = ages % span
    return np.where(rest < count, rest, rest - span // 2)


def beta(moves: Floats, proxy: Floats) -> float:
    """The least-squares slope through zero on the days that both have; 1 if they are too few to tell."""
    both = ~np.isnan(moves + proxy)
    own, other = moves[both], proxy[both]
    return float(own @ other / (other @ other)) if np.count_nonzero(other) >= FEWEST_FOR_BETA else 1.0
