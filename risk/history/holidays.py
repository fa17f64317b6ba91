"""The kernel that lays a series on a calendar which is not its own."""

import math

from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.kernel import brief_kernel

LONGEST_HOLIDAY = 14
"""In calendar days. A longer gap is missing history."""


@brief_kernel
def bridge_holidays(dates: Ints, levels: Floats, calendar: Ints, moves: Floats) -> None:
    """Each day's change of the last known level; NaN before the first, and throughout a longer gap."""
    row, level, seen, gap_start = 0, math.nan, calendar[0], 0
    for day in range(len(calendar)):
        before = level
        while row < len(dates) and dates[row] <= calendar[day]:
            if not math.isnan(levels[row]):
                if dates[row] - seen > LONGEST_HOLIDAY:
                    before = math.nan
                    moves[gap_start:day] = math.nan
                level, seen, gap_start = levels[row], dates[row], day
            row += 1
        if day:
            moves[day - 1] = level - before
    if calendar[-1] - seen > LONGEST_HOLIDAY:
        moves[gap_start:] = math.nan
