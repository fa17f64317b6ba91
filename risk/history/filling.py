"""One series' daily moves on a calendar, and what stands in for those that it lacks.

Everything here looks at one series and its proxy alone, so no other name can change it.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.numerics.kernel import brief_kernel
from risk.history.holidays import LONGEST_HOLIDAY, bridge_holidays
from risk.history.series import Dates

TRUSTED_DAYS = 500
"""From this many daily moves, a series' own days stand in for others as they are."""
_FEWEST_FOR_BETA = 20
_SIGN_RUN = 64


def daily_moves(
    dates: Dates, levels: Floats, calendar: Dates, *, log: bool = False, last_ratio: float | None = None
) -> Floats:
    """The change of `levels`, or of their logs, into each date of `calendar` but the first.

    On a holiday it is zero, and the next day has the whole move. It is NaN before the series starts, and
    across a longer gap. With a `last_ratio`, the calendar's last date has that multiple of the last figure.
    """
    days, grid = dates.view(np.int64), calendar.view(np.int64)
    used = slice(*days.searchsorted((grid[0] - LONGEST_HOLIDAY, grid[-1] + 1)))
    days, levels = days[used], levels[used]
    if last_ratio is not None and len(known := levels[~np.isnan(levels)]):
        days, levels = np.append(days, grid[-1]), np.append(levels, known[-1] * last_ratio)
    moves = np.empty(len(grid) - 1)
    bridge_holidays(days, np.log(levels) if log else levels, grid, moves)
    return moves


class Filled(NamedTuple):
    moves: Floats
    """(days,) or (pivots, days), with no NaN."""
    missing: Bools
    own_days: int
    """How many days the stand-ins were taken from."""
    beta: float | None = None
    from_proxy: Floats | float = 0.0
    """Beta times the proxy's moves."""

    @property
    def doubt(self) -> float:
        """From 1 for a series with no days of its own to 0 for one with enough."""
        return max(1 - math.log1p(self.own_days) / math.log1p(TRUSTED_DAYS), 0.0)


def recycled(moves: Floats) -> Filled:
    """The series with one of its own days in place of each that is NaN.

    Series that start on nearby dates take the same days, and so keep the ties that their history shows.
    A short one's days are enlarged and half of them reversed, since it may have seen only a calm or a rise.
    """
    missing = np.isnan(moves if moves.ndim == 1 else moves[0])
    if not missing.any():
        return Filled(moves, missing, len(missing))
    known = (~missing).nonzero()[0]
    filled = Filled(np.array(moves, np.float64, order="C"), missing, len(known))
    _recycle(
        filled.moves.reshape(-1, len(missing)), missing, known, 1 << len(known).bit_length(), filled.doubt
    )
    return filled


@brief_kernel
def _recycle(moves: Floats, missing: Bools, known: Ints, span: int, doubt: float) -> None:
    for row in moves:
        for day in range(len(row)):
            if missing[day]:
                age = len(row) - 1 - day
                rank = age & (span - 1)
                rank -= span // 2 if rank >= len(known) else 0
                scale = -1 - doubt if doubt and age & _SIGN_RUN else 1 + doubt
                row[day] = row[known[-1 - rank]] * scale if len(known) else 0.0


def proxied(moves: Floats, proxy: Floats) -> Filled:
    """The series with beta times the proxy's move, plus a recycled residual, in place of each NaN."""
    both = ~np.isnan(moves + proxy)
    own, other = moves[both], proxy[both]
    beta = (
        float((own * other).sum() / (other**2).sum()) if np.count_nonzero(other) >= _FEWEST_FOR_BETA else 1.0
    )
    residuals, missing, common = recycled(moves - beta * proxy), np.isnan(moves), beta * recycled(proxy).moves
    return Filled(
        np.where(missing, common + residuals.moves, moves), missing, residuals.own_days, beta, common
    )


def from_neighbours(moves: Floats, years: Floats) -> Floats:
    """A curve's moves, (pivots, days), with each NaN taken from the nearest pivot that has that day."""
    whole = moves.copy()
    for pivot in np.flatnonzero(np.isnan(moves).any(axis=1)):
        gaps: Ints = np.flatnonzero(np.isnan(moves[pivot]))
        for neighbour in np.abs(np.log(years / years[pivot])).argsort(kind="stable")[1:]:
            whole[pivot, gaps] = moves[neighbour, gaps]
            if not len(gaps := gaps[np.isnan(whole[pivot, gaps])]):
                break
    return whole
