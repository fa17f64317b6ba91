"""The exercise regions of a batch of unit puts: below one boundary, or between two that may meet."""

from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.lanes import LANES
from pricing.vanilla.methods.alo.boundary import DEPTHS, END, LEVEL, RATE, SIDE, UNSETTLED, VOLATILITY, YIELD
from pricing.vanilla.methods.alo.meeting import solve_boundaries
from pricing.vanilla.methods.alo.premium import integrate, tabulate
from pricing.vanilla.methods.alo.schemes import LADDER, Ladder, ladder, scheme_of
from pricing.vanilla.methods.unit_put import UnitPuts

NO_BOUNDARY = -1
"""In place of a rung, for a put that is never exercised early."""

_KINDS = 2 * len(LADDER)


class Regions(NamedTuple):
    """Puts are solved in blocks, whose lanes have one rung and one number of boundaries."""

    low: Floats
    high: Floats
    """The lowest and highest ln S at which to exercise today; both are −∞ where there is none."""
    converged: Bools
    members: Ints
    """(blocks, LANES) the put in each lane. A block that isn't full repeats its last."""
    rungs: Ints
    boundaries: Ints
    curves: Floats
    """(blocks, most boundaries, fields, LANES)"""

    def premiums(self, log_spots: Floats) -> Floats:
        """What early exercise adds to the European price, at (puts, k) values of ln S."""
        out = np.zeros(log_spots.shape)
        _fill_premiums(self, ladder(), np.ascontiguousarray(log_spots), out)
        return out


def solve_regions(puts: UnitPuts, rungs: Ints | int) -> Regions:
    """A put that has a rung must have some volatility, and be worth exercising early at some spot."""
    count = len(puts.rate)
    rungs = np.full(count, rungs, dtype=np.int64)
    members = _in_blocks(rungs, puts.rate)
    firsts = members[:, 0]
    rungs, boundaries = rungs[firsts], 1 + (puts.rate[firsts] < 0.0)
    # The blocks come in order of rung.
    fields = DEPTHS + LADDER[rungs[-1] if len(rungs) else 0].nodes
    curves = np.empty((len(members), boundaries.max(initial=1), fields, LANES))
    low, high = np.full((2, count), -np.inf)
    regions = Regions(low, high, np.ones(count, dtype=np.bool_), members, rungs, boundaries, curves)
    _solve(regions, ladder(), puts.volatility, puts.rate, puts.carry)
    return regions


@kernel
def _in_blocks(rungs: Ints, rates: Floats) -> Ints:
    members = np.empty((len(rungs) // LANES + _KINDS, LANES), dtype=np.int64)
    blocks = 0
    for kind in range(_KINDS):
        lane = 0
        for put in range(len(rungs)):
            if 2 * rungs[put] + (rates[put] < 0.0) == kind:
                members[blocks, lane] = put
                blocks, lane = blocks + (lane + 1) // LANES, (lane + 1) % LANES
        if lane:
            for spare in range(lane, LANES):
                members[blocks, spare] = members[blocks, lane - 1]
            blocks += 1
    return members[:blocks]


@kernel
def _solve(regions: Regions, tables: Ladder, volatility: Floats, rate: Floats, carry: Floats) -> None:
    for block in range(len(regions.members)):
        members, curves = regions.members[block], regions.curves[block][: regions.boundaries[block]]
        for side in range(len(curves)):
            for lane, put in enumerate(members):
                curves[side, VOLATILITY, lane], curves[side, SIDE, lane] = volatility[put], 1.0 - 2.0 * side
                curves[side, RATE, lane], curves[side, YIELD, lane] = rate[put], carry[put]
        solve_boundaries(curves, scheme_of(tables, regions.rungs[block]))
        _record(regions, members, curves)


@inline
def _record(regions: Regions, members: Ints, curves: Floats) -> None:
    for lane, put in enumerate(members):
        regions.converged[put] = curves[0, UNSETTLED, lane] + curves[-1, UNSETTLED, lane] == 0.0
        if curves[0, END, lane] == 1.0:
            regions.high[put] = curves[0, LEVEL, lane]
            if len(curves) > 1:
                regions.low[put] = curves[1, LEVEL, lane]


@kernel
def _fill_premiums(regions: Regions, tables: Ladder, log_spots: Floats, out: Floats) -> None:
    values = np.empty(LANES)
    for block in range(len(regions.members)):
        members, scheme = regions.members[block], scheme_of(tables, regions.rungs[block])
        for side in range(regions.boundaries[block]):
            curves = regions.curves[block, side]
            table = tabulate(curves, scheme)
            for column in range(log_spots.shape[1]):
                for lane, put in enumerate(members):
                    values[lane] = log_spots[put, column]
                integrate(curves, table, values)
                for lane, put in enumerate(members):
                    if not lane or put != members[lane - 1]:
                        out[put, column] += (1.0 - 2.0 * side) * values[lane]
