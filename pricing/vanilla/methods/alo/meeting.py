"""Two exercise boundaries, up to today or to the time at which they meet.

That time is found by a bracketed secant search, on the log of the share of the first gap that has closed
against the log of the time.
"""

import math

from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.lane_functions import exp, log
from pricing.numerics.lanes import Lanes, any_lane, get, larger, put, smaller, spread, sqrt, where
from pricing.vanilla.methods.alo.boundary import DEPTHS, END, RATE, UNSETTLED, VOLATILITY, YIELD, solve_block
from pricing.vanilla.methods.alo.schemes import Scheme

_MOST_SEARCHES = 40


@kernel
def solve_boundaries(blocks: Floats, scheme: Scheme) -> None:
    """Complete the upper block of curves, and the lower if there is one. Fields up to SIDE are set."""
    upper, lower, last = blocks[0], blocks[-1], DEPTHS + len(scheme.times) - 1
    time = first_gap = spread(0.0)
    if len(blocks) > 1:
        first_gap = log(get(upper, YIELD) / get(upper, RATE))
        time = 2.0 * smaller(log(first_gap / (get(upper, VOLATILITY) * (4.0 + sqrt(first_gap)))), 0.0)
    earliest, latest = spread(-math.inf), spread(math.inf)
    last_time = last_closed = spread(math.nan)
    searching = spread(1.0)
    for _ in range(_MOST_SEARCHES):
        for side in range(len(blocks)):
            put(blocks[side], END, exp(time))
            solve_block(blocks[side], scheme)
        if len(blocks) == 1:
            return
        closed = log((get(upper, last) + get(lower, last)) / first_gap)
        # Well past the meeting there is no solution.
        closed = where(get(upper, UNSETTLED) + get(lower, UNSETTLED) > 0.0, math.nan, closed)
        is_open = closed < 0.0
        searching = where((is_open & (time >= 0.0)) | (abs(closed) < 0.1 * scheme.last_step), 0.0, 1.0)
        if not any_lane(searching > 0.0):
            return
        earliest, latest = where(is_open, time, earliest), where(is_open, latest, time)
        slope = (closed - last_closed) / (time - last_time)
        slope = where(abs(slope) >= 0.0, smaller(larger(slope, 0.01), 2.0), 0.5)
        wanted = time + smaller(1.5, larger(-3.0, -closed / slope))
        last_time, last_closed = time, closed
        time = where(searching > 0.0, _inside(wanted, earliest, latest), time)
    put(upper, UNSETTLED, searching)


@inline
def _inside(wanted: Lanes, earliest: Lanes, latest: Lanes) -> Lanes:
    """The wanted log time, no later than today, or a bisection if it is NaN or outside the bracket."""
    wanted, last = smaller(0.0, wanted), smaller(latest, 0.0)
    bisected = larger(0.5 * (earliest + last), last - 1.0)
    return where((earliest < wanted) & (wanted < latest), wanted, bisected)
