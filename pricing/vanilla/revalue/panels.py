"""A unit put's premium in every scenario, read from Chebyshev panels whose error is checked.

Gamma jumps at the exercise boundary, so panels start there: their coordinate is the distance in ln S
from it. Under volatility shocks each lane holds the boundary at one volatility, and a panel has the
volatility for a second coordinate. Otherwise all lanes hold one boundary, and sample a panel at once.
"""

from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.chebyshev import NODES, coefficients, needed_terms, series
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.lanes import LANES, any_lane, get, larger, put, smaller, spread, where
from pricing.vanilla.alo.boundary import RATE, VOLATILITY, YIELD
from pricing.vanilla.alo.premium import integrate

EXERCISED = -1.0
"""Stands for the premium where the option is exercised."""

_FIRST_WIDTH = 6.0
"""In standard deviations."""
_MOST_PANELS = 200


class Workspace(NamedTuple):
    blocks: Floats
    """(boundaries, fields, LANES): the upper boundary, and the lower if there is one."""
    tables: Floats
    """`tabulate`'s table for each."""
    log_spots: Floats
    """Each scenario's ln S. Like the next three, it is padded to whole runs of lanes."""
    places: Floats
    """Its volatility, on the scale of `NODES`. Empty if there are no shocks."""
    distances: Floats
    premiums: Floats
    origins: Floats
    """(LANES,) the ln S that distances are measured from, at each lane's volatility."""
    samples: Floats
    """(2·LANES²,) scratch."""
    terms: Floats
    """(LANES²,) a series in the distance for each order in the volatility."""
    counts: Ints
    """(LANES,) how many terms of each series matter."""


@kernel
def read_side(work: Workspace, side: float, allowed: float) -> bool:
    """Set the premiums above `work.origins`, or below for a side of −1. False if they can't be trusted."""
    start, end = _measure(work, side, allowed)
    width = _FIRST_WIDTH * work.blocks[0, VOLATILITY, LANES // 2]
    orders = LANES if len(work.places) else 1
    for _ in range(_MOST_PANELS):
        if start > end:
            return True
        half = 0.5 * min(width, end - start + 1e-12)
        _fit(work, side * (start + half), side * half)
        across_spots, across_volatilities = _tails(work.terms, orders)
        if not across_spots <= allowed:
            width = half
        elif across_volatilities > allowed:
            return False
        else:
            _read(work, orders, start, half, allowed)
            start, width = start + 2.0 * half, 4.0 * half
    return False


@inline
def _measure(work: Workspace, side: float, allowed: float) -> tuple[float, float]:
    """Set the distances, and return the range of those that aren't negative.

    The origins become a short series, without the solver's noise. They may miss the boundary by a little,
    since the price departs from the payoff only with the square of the distance.
    """
    shocked, block = len(work.places) > 0, work.blocks[0]
    count, work.terms[0] = 1, work.origins[0]
    if shocked:
        put(work.terms, 0, coefficients(work.origins, 0, 1))
        gain = abs(block[RATE, 0]) + abs(block[YIELD, 0]) * np.exp(work.origins[0])
        count = needed_terms(work.terms, 0, block[VOLATILITY, 0] * np.sqrt(0.1 * allowed / gain))
        put(work.origins, 0, series(work.terms, 0, count, get(NODES, 0)))
    nearest, farthest = spread(np.inf), spread(-np.inf)
    for run in range(len(work.distances) // LANES):
        origin = series(work.terms, 0, count, get(work.places, run)) if shocked else spread(work.terms[0])
        distance = side * (get(work.log_spots, run) - origin)
        put(work.distances, run, distance)
        nearest, farthest = smaller(distance, nearest), larger(distance, farthest)
    put(work.samples, 0, nearest)
    put(work.samples, 1, farthest)
    start, end = np.inf, -np.inf
    for lane in range(LANES):
        start, end = min(start, work.samples[lane]), max(end, work.samples[LANES + lane])
    return max(start, 0.0), end


@inline
def _fit(work: Workspace, centre: float, half: float) -> None:
    """Set the terms of the panel that reaches `half` to either side of `centre` above the origins."""
    shocked, samples = len(work.places) > 0, work.samples
    for node in range(LANES if shocked else 1):
        place = spread(NODES[node]) if shocked else get(NODES, 0)
        premium = spread(0.0)
        for boundary in range(len(work.blocks)):
            put(work.terms, 0, get(work.origins, 0) + (centre + half * place))
            integrate(work.blocks[boundary], work.tables[boundary], work.terms)
            premium += (1.0 - 2.0 * boundary) * get(work.terms, 0)
        put(samples, node, premium)
        put(samples, LANES + node, coefficients(samples, LANES * node, 1))
    put(work.terms, 0, get(samples, LANES))
    for order in range(LANES if shocked else 0):
        put(work.terms, order, coefficients(samples, LANES * LANES + order, LANES))


@inline
def _tails(terms: Floats, orders: int) -> tuple[float, float]:
    """The size of the last two orders in the distance and in the volatility, which exceeds the error."""
    across_spots = across_volatilities = 0.0
    for order in range(orders):
        across_spots += abs(terms[LANES * order + LANES - 2]) + abs(terms[LANES * order + LANES - 1])
    for term in range(LANES * (LANES - 2), LANES * orders):
        across_volatilities += abs(terms[term])
    return across_spots, across_volatilities


@inline
def _read(work: Workspace, orders: int, start: float, half: float, allowed: float) -> None:
    """Set the premiums of the scenarios in a panel. They are in order of spot, so most runs have none."""
    terms, counts, distances, premiums = work.terms, work.counts, work.distances, work.premiums
    used = 0
    for order in range(orders):
        counts[order] = needed_terms(terms, LANES * order, 0.05 * allowed)
        used = order + 1 if counts[order] else used
    for run in range(len(distances) // LANES):
        distance = get(distances, run)
        inside = (distance >= start) & (distance < start + 2.0 * half + 1e-12)
        if not any_lane(inside):
            continue
        along = where(inside, (distance - start) * (1.0 / half) - 1.0, 0.0)
        place = get(work.places, run) if used > 1 else spread(0.0)
        premium, weight, before = spread(0.0), spread(1.0), place
        for order in range(used):
            premium += weight * series(terms, LANES * order, counts[order], along)
            weight, before = (place + place) * weight - before, weight
        put(premiums, run, where(inside, larger(premium, 0.0), get(premiums, run)))
