"""Chebyshev interpolation on (−1, 1) through `LANES` points, for kernels."""

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import inline
from pricing.numerics.lanes import LANES, Lanes, get, spread

_ANGLES = np.linspace(np.pi, 0.0, LANES)
_ENDS_HALVED = np.array([0.5, *[1.0] * (LANES - 2), 0.5])

NODES = np.cos(_ANGLES)
"""From −1 to 1, both included, so that a spike at an end can't go unseen."""

TRANSFORM = np.cos(np.outer(_ANGLES, range(LANES))) * np.outer(_ENDS_HALVED, _ENDS_HALVED) * 2 / (LANES - 1)
"""(nodes, orders): what the value at each node adds to each coefficient."""


@inline
def coefficients(values: Floats, first: int, stride: int) -> Lanes:
    """The series through values[first], values[first + stride] and so on, an order in each lane."""
    total = spread(0.0)
    for node in range(LANES):
        total += values[first + stride * node] * get(TRANSFORM, node)
    return total


@inline
def series(terms: Floats, first: int, count: int, x: Lanes) -> Lanes:
    """The sum of `count` terms, whose coefficients start at terms[first], by Clenshaw's recurrence."""
    twice, last, before = x + x, spread(0.0), spread(0.0)
    for back in range(1, count + 1):
        last, before = twice * last + (terms[np.uint64(first + count - back)] - before), last
    return last - x * before


@inline
def needed_terms(terms: Floats, first: int, allowed: float) -> int:
    """How many of a series' terms to keep, so that the rest add up to no more than `allowed`."""
    dropped = 0.0
    for order in range(LANES - 1, -1, -1):
        dropped += abs(terms[first + order])
        if dropped > allowed:
            return order + 1
    return 0
