"""A unit put's price in every scenario, read from Chebyshev panels whose error is checked.

Gamma jumps at the exercise boundary, so panels start there: their coordinate is the distance in ln S
from it. With one volatility, all lanes hold the same boundary and sample a panel at once. Under shocks
each lane holds the boundary at one volatility, which is a panel's second coordinate. Panels then hold only
the early-exercise premium, which needs far fewer terms than the price.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.chebyshev import NODES, coefficients, needed_terms, series
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.lane_functions import exp
from pricing.numerics.lanes import LANES, any_lane, get, larger, put, smaller, spread, where
from pricing.vanilla.methods.alo.boundary import END, LEVEL, RATE, UNSETTLED, VOLATILITY, YIELD
from pricing.vanilla.methods.alo.premium import european, integrate

_EXERCISED = -1.0
# The first panel's width, in standard deviations.
_FIRST_WIDTH = 5.0
# Of the boundary, in standard deviations. Farther out, the time value outgrows the square of the distance.
_LARGEST_MISS = 0.05
_MOST_PANELS = 200
_LEAST_WIDTH = 1e-12


class Solved(NamedTuple):
    curves: Floats
    """(boundaries, fields, LANES)"""
    upper: Floats
    lower: Floats
    """`tabulate`'s table for each boundary. The lower may be empty."""


class Workspace(NamedTuple):
    """The first four have a number for each scenario, in order of spot and padded to whole runs of lanes."""

    log_spots: Floats
    places: Floats
    """Volatilities, on the scale of `NODES`. Empty if there are no shocks."""
    distances: Floats
    values: Floats
    """Prices, or premiums under shocks. Negative where the option is exercised."""
    origins: Floats
    """(LANES,) the ln S that distances are measured from, at each lane's volatility."""
    samples: Floats
    terms: Floats
    """A series in the distance for each order in the volatility."""
    counts: Ints
    """How many terms of each series matter."""


@inline
def workspace(log_spots: Floats, places: Floats) -> Workspace:
    distances, values = np.empty(len(log_spots)), np.empty(len(log_spots))
    panel = np.empty(LANES), np.empty(2 * LANES * LANES), np.empty(LANES * LANES), np.empty(LANES, np.int64)
    return Workspace(log_spots, places, distances, values, *panel)


@inline
def in_every_lane(solved: Solved, lane: int) -> Solved:
    curves = _repeated(solved.curves.reshape(-1, LANES), lane).reshape(solved.curves.shape)
    return Solved(curves, _repeated(solved.upper, lane), _repeated(solved.lower, lane))


@kernel
def _repeated(block: Floats, lane: int) -> Floats:
    repeated = np.empty(block.shape)
    for row in range(len(block)):
        put(repeated, row, block[row, lane])
    return repeated


@inline
def read_row(solved: Solved, work: Workspace, sign: float, log_strike: float, allowed: float) -> bool:
    """Set `work.values`, and say whether they can be trusted.

    Panels lie above the upper boundary and below the lower, or on both sides of where the two have met.
    """
    curves = solved.curves
    is_open = curves[0, END, 0] == 1.0
    for run in range(len(work.values) // LANES):
        put(work.values, run, _EXERCISED)
    for boundary in range(len(curves)):
        for lane in range(LANES):
            if curves[boundary, UNSETTLED, lane] != 0.0 or (curves[0, END, lane] == 1.0) != is_open:
                return False
        side = 1.0 - 2.0 * boundary
        put(work.origins, 0, get(curves[boundary if is_open else 0], LEVEL))
        start, end = _measure(curves[0], work, side, sign, log_strike, allowed)
        if not _cover(solved, work, side, start, end, allowed):
            return False
    return True


@inline
def _measure(
    block: Floats, work: Workspace, side: float, sign: float, log_strike: float, allowed: float
) -> tuple[float, float]:
    """Set the distances, and return the range of those that aren't negative.

    The origins become a short series, without the solver's noise. They may miss the boundary by a little,
    since the price departs from the payoff only with the square of the distance.
    """
    log_spots, places, distances, _, origins, samples, terms, _ = work
    count, terms[0] = 1, origins[0]
    if len(places):
        put(terms, 0, coefficients(origins, 0, 1))
        gain = abs(block[RATE, 0]) + abs(block[YIELD, 0]) * math.exp(origins[0])
        miss = min(math.sqrt(0.1 * allowed / gain), _LARGEST_MISS)
        count = needed_terms(terms, 0, block[VOLATILITY, 0] * miss)
        put(origins, 0, series(terms, 0, count, get(NODES, 0)))
    nearest, farthest = spread(math.inf), spread(-math.inf)
    for run in range(len(distances) // LANES):
        origin = series(terms, 0, count, get(places, run)) if len(places) else spread(terms[0])
        distance = side * (sign * (log_strike - get(log_spots, run)) - origin)
        put(distances, run, distance)
        nearest, farthest = smaller(distance, nearest), larger(distance, farthest)
    put(samples, 0, nearest)
    put(samples, 1, farthest)
    start, end = math.inf, -math.inf
    for lane in range(LANES):
        start, end = min(start, samples[lane]), max(end, samples[LANES + lane])
    return max(start, 0.0), end


@inline
def _cover(solved: Solved, work: Workspace, side: float, start: float, end: float, allowed: float) -> bool:
    """Lay panels from `start` to `end`. The width is halved after a failed check, and else doubled."""
    width = _FIRST_WIDTH * solved.curves[0, VOLATILITY, LANES // 2]
    orders = LANES if len(work.places) else 1
    for _ in range(_MOST_PANELS):
        if start > end:
            return True
        half = 0.5 * min(width, end - start + _LEAST_WIDTH)
        _fit(solved, work, side * (start + half), side * half)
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
def _fit(solved: Solved, work: Workspace, centre: float, half: float) -> None:
    """Set the terms of the panel that reaches `half` to either side of `centre` above the origins."""
    shocked, samples, terms, block = len(work.places) > 0, work.samples, work.terms, solved.curves[0]
    for node in range(LANES if shocked else 1):
        log_spot = get(work.origins, 0) + (
            centre + half * (spread(NODES[node]) if shocked else get(NODES, 0))
        )
        value = spread(0.0)
        if not shocked:
            rate, log_stock = get(block, RATE), log_spot - get(block, YIELD)
            value = european(exp(-rate), exp(log_stock), log_stock + rate, get(block, VOLATILITY))
        for boundary in range(len(solved.curves)):
            put(terms, 0, log_spot)
            integrate(solved.curves[boundary], solved.lower if boundary else solved.upper, terms)
            value += (1.0 - 2.0 * boundary) * get(terms, 0)
        put(samples, node, value)
        put(samples, LANES + node, coefficients(samples, LANES * node, 1))
    put(terms, 0, get(samples, LANES))
    for order in range(LANES if shocked else 0):
        put(terms, order, coefficients(samples, LANES * LANES + order, LANES))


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
    """Set the values of the scenarios in a panel. They are in order of spot, so most runs have none."""
    _, places, distances, values, _, _, terms, counts = work
    used = 0
    for order in range(orders):
        counts[order] = needed_terms(terms, LANES * order, 0.05 * allowed)
        used = order + 1 if counts[order] else used
    for run in range(len(distances) // LANES):
        distance = get(distances, run)
        inside = (distance >= start) & (distance < start + 2.0 * half + _LEAST_WIDTH)
        if not any_lane(inside):
            continue
        along = where(inside, (distance - start) * (1.0 / half) - 1.0, 0.0)
        place = get(places, run) if used > 1 else spread(0.0)
        value, weight, before = spread(0.0), spread(1.0), place
        for order in range(used):
            value += weight * series(terms, LANES * order, counts[order], along)
            weight, before = (place + place) * weight - before, weight
        put(values, run, where(inside, larger(value, 0.0), get(values, run)))
