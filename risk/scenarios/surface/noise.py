"""Heavy-tailed moves with no seed: one fixed lattice of points, dealt out to each name's scenarios.

Random draws would move a 99% ES by a tenth. Here every name has the same points beside the same ranks of its
own return, so its figures don't depend on what it is called. Only among scenarios of nearly equal return does
the deal differ from name to name, which gives each name moves of its own.
"""

from functools import cache, lru_cache

import numpy as np
from scipy.special import fdtri, ndtri

from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.kernel import inline, kernel
from risk.scenarios.splitmix import splitmix64

DIMENSIONS = 4
DEGREES_OF_FREEDOM = 5
# Of the variance of the draws that guide the deal, and each axis's say in it. Two names' levels then
# correlate by about 0.5, a little under what 20 large stocks show, and their other shapes by about 0.3.
_COMMON_SHARE, _EMPHASIS = 0.85, np.array([2.0, 1.0, 1.0, 1.0])
_WIDEST_HAND = 48
# Guides are kept for runs of this many keys, which the floor and the next day's margin use again.
_RUN = 512
_GOLDEN = (5**0.5 - 1) / 2


def dealt_noise(name: str, returns: Floats, keys: Ints) -> Floats:
    """Student's t points of unit variance, (4, scenarios). `keys` are the scenarios' dates or numbers."""
    points, edges = lattice(len(returns))
    first, last = int(keys.min()) // _RUN, int(keys.max()) // _RUN
    guides = np.concatenate([_guides(name, run) for run in range(first, last + 1)])
    noise = np.empty((DIMENSIONS, len(returns)))
    _deal(points, edges, guides, keys - first * _RUN, np.array(returns, np.float64), returns.argsort(), noise)
    return noise


@lru_cache(maxsize=16)
def lattice(count: int) -> tuple[Floats, Ints]:
    """The points, (count, 4), in hands from the lowest return to the highest, and the hands' edges.

    Radii are the law's quantiles. Directions and places come from Kronecker sequences, so that the largest
    points are spread evenly over both, and each point lies next to its opposite.
    """
    pairs = (count + 1) // 2
    steps = np.arange(pairs) + 0.5
    squares = DIMENSIONS * fdtri(DIMENSIONS, DEGREES_OF_FREEDOM, 1 - steps / pairs)
    radii = np.sqrt(squares * (DEGREES_OF_FREEDOM - 2) / DEGREES_OF_FREEDOM)
    share, first, second = np.outer(np.sqrt([7, 3, 2]), steps) % 1
    circles = radii * np.sqrt([share, 1 - share]) * np.exp(2j * np.pi * np.array([first, second]))
    half = np.ascontiguousarray(circles.T[np.argsort(steps * _GOLDEN % 1)]).view(np.float64)
    points = np.stack([half, -half], axis=1).reshape(-1, DIMENSIONS)[:count]
    # Hands are narrow in the tails, where neighbouring returns differ most.
    depths = [0]
    while (deeper := depths[-1] + min(max(depths[-1] // 4, 1), _WIDEST_HAND)) < count / 2:
        depths.append(deeper)
    edges = np.array([*depths, *(count - depth for depth in reversed(depths))])
    hands = np.repeat(np.arange(len(edges) - 1), np.diff(edges))
    return points[np.lexsort((-np.round((points**2).sum(axis=1), 9), hands))], edges


@kernel
def _deal(
    points: Floats, edges: Ints, guides: Floats, keys: Ints, returns: Floats, order: Ints, noise: Floats
) -> None:
    """In each hand, the largest point left goes to the free scenario whose guide reaches furthest its way.

    `order` is by rank, and is used up.
    """
    _break_ties(returns, order)
    hand = np.empty((DIMENSIONS + 1, 2 * _WIDEST_HAND + 2))
    one, two, three, four, reaches = hand[0], hand[1], hand[2], hand[3], hand[4]
    for number in range(len(edges) - 1):
        first, size = edges[number], edges[number + 1] - edges[number]
        for place in range(size):
            for axis in range(DIMENSIONS):
                hand[axis, place] = guides[keys[order[first + place]], axis]
        for place in range(size):
            point = first + place
            a, b, c, d = points[point, 0], points[point, 1], points[point, 2], points[point, 3]
            # Unsigned, so that the loop needs no check for a negative place, and runs in vectors.
            for free in range(np.uint64(place), np.uint64(size)):
                reaches[free] = a * one[free] + b * two[free] + c * three[free] + d * four[free]
            best, furthest = np.uint64(place), -np.inf
            for free in range(np.uint64(place), np.uint64(size)):
                best = np.uint64(free) if reaches[free] > furthest else best
                furthest = max(reaches[free], furthest)
            chosen = first + np.int64(best)
            for axis in range(DIMENSIONS):
                noise[axis, order[chosen]] = points[point, axis]
                hand[axis, best] = hand[axis, place]
            order[chosen] = order[point]


@inline
def _break_ties(returns: Floats, order: Ints) -> None:
    """Make the order a stable sort's, which would take four times as long."""
    starts, taken, start = np.empty(len(order), np.int64), np.zeros(len(order), np.int64), 0
    for rank in range(len(order)):
        start = start if returns[order[rank]] == returns[order[start]] else rank
        starts[order[rank]] = start
    for scenario, first in enumerate(starts):
        order[first + taken[first]] = scenario
        taken[first] += 1


@lru_cache(maxsize=2048)
def _guides(name: str, run: int) -> Floats:
    return (
        _COMMON_SHARE**0.5 * _normals("", run) + (1 - _COMMON_SHARE) ** 0.5 * _normals(f"/{name}", run)
    ) * _EMPHASIS


@lru_cache(maxsize=64)
def _normals(label: str, run: int) -> Floats:
    """Four normal numbers for each key, from the quarters of its SplitMix64 hash under the label."""
    bits = splitmix64(np.arange(run * _RUN, (run + 1) * _RUN), label)
    return _normal_quantiles().take(bits.astype("<u8").view("<u2")).reshape(-1, DIMENSIONS)


@cache
def _normal_quantiles() -> Floats:
    return ndtri((np.arange(2**16) + 0.5) / 2**16)
