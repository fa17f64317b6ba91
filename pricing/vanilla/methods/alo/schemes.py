"""The ladder of discretisations, from cheap to converged."""

from functools import cache
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.kernel import kernel


class Rung(NamedTuple):
    nodes: int
    """Times at which the boundary is solved."""
    points: int
    """Quadrature points in each node's equation."""
    price_points: int
    last_step: float
    """The iteration stops after a relative step this small, which leaves an error of about its square."""


LADDER = (
    Rung(2, 3, 6, 0.15),
    Rung(3, 4, 10, 0.06),
    Rung(4, 6, 14, 0.03),
    Rung(5, 8, 20, 0.01),
    Rung(7, 11, 28, 3e-3),
    Rung(10, 16, 44, 1e-3),
    Rung(16, 26, 72, 1e-4),
    Rung(26, 44, 128, 2e-5),
    Rung(40, 72, 224, 3e-6),
)
TOP = len(LADDER) - 1

# Near expiry the depth grows like √(τ·ln τ), which τ^0.47 times a polynomial in τ^¼ follows closely.
_LEADING_POWER = 0.47
_ROOT = 4
# Gauss-Radau nodes for the weight that the price puts on the boundary, so that interpolation errors cancel.
_NODE_WEIGHT_POWER = 6
# The price's points crowd towards today, where the integrand is steep for a spot next to the boundary.
_PRICE_GRADING = 1.5


class Scheme(NamedTuple):
    """A rung's tables. Times are shares of the span over which the boundary is solved."""

    times: Floats
    """(nodes,) time to expiry at each node; the last is 1."""
    root_lags: Floats
    """(points,) square root of the time from a node to each point, as a share of the node's time."""
    weights: Floats
    blend: Floats
    """(nodes, points, nodes): the boundary's depth at each point from those at the nodes."""
    price_lags: Floats
    price_weights: Floats
    price_blend: Floats
    """(price points, nodes)"""
    last_step: float


def _node_times(nodes: int) -> Floats:
    """The eigenvalues of the Jacobi matrix for the weight x^β on (0, 1), and then 1."""
    beta, order = _NODE_WEIGHT_POWER, np.arange(nodes - 1)
    twice = 2 * order + beta
    beside = 2 * order * (order + beta) / (twice * np.sqrt(twice**2 - 1.0))
    roots = np.linalg.eigvalsh(np.diag(beta**2 / (twice * (twice + 2.0))) + np.diag(beside[1:], -1))
    return np.append(0.5 * (roots + 1), 1.0) ** _ROOT


def _blend(known: Floats, wanted: Floats) -> Floats:
    """The weights that interpolate the depth at the wanted times, by Lagrange's formula."""
    nodes, places = known ** (1 / _ROOT), wanted[..., None] ** (1 / _ROOT)
    gaps, apart = places - nodes, nodes[:, None] - nodes + np.eye(len(nodes))
    lagrange = gaps.prod(axis=-1, keepdims=True) / (gaps * apart.prod(axis=1))
    return lagrange * (wanted[..., None] / known) ** _LEADING_POWER


def _rule(points: int, grading: float = 1.0) -> tuple[Floats, Floats]:
    """Gauss-Legendre on (0, 1) in the angle of t = sin², which removes a square root at either end."""
    abscissas, weights = np.polynomial.legendre.leggauss(points)
    shares = 0.5 * (abscissas + 1)
    angles = 0.5 * np.pi * shares**grading
    return np.sin(angles) ** 2, 0.5 * weights * np.sin(2 * angles) * grading * angles / shares


def _packed(rung: Rung) -> Floats:
    """A rung's tables end to end, in the order of `Scheme`."""
    times = _node_times(rung.nodes)
    lags, weights = _rule(rung.points)
    price_lags, price_weights = _rule(rung.price_points, _PRICE_GRADING)
    blend, price_blend = _blend(times, np.outer(times, 1 - lags)), _blend(times, 1 - price_lags)
    tables = (times, np.sqrt(lags), weights, blend, price_lags, price_weights, price_blend, rung.last_step)
    return np.concatenate(tables, axis=None)


class Ladder(NamedTuple):
    """Every rung's tables, so that one call of a kernel can serve options on different rungs."""

    sizes: Ints
    """(rungs, 4): where its tables start, and its nodes, points and price points."""
    numbers: Floats


@cache
def ladder() -> Ladder:
    packed = [_packed(rung) for rung in LADDER]
    starts = np.cumsum([0, *map(len, packed[:-1])])
    sizes = [(start, *rung[:3]) for start, rung in zip(starts, LADDER, strict=True)]
    return Ladder(np.array(sizes, dtype=np.int64), np.concatenate(packed))


@kernel
def scheme_of(tables: Ladder, rung: int) -> Scheme:
    sizes, numbers = tables
    start, nodes, points, price_points = sizes[rung, 0], sizes[rung, 1], sizes[rung, 2], sizes[rung, 3]
    lags = start + nodes
    blend = lags + 2 * points
    price_lags = blend + nodes * points * nodes
    price_blend = price_lags + 2 * price_points
    end = price_blend + price_points * nodes
    return Scheme(
        numbers[start:lags],
        numbers[lags : lags + points],
        numbers[lags + points : blend],
        numbers[blend:price_lags].reshape(nodes, points, nodes),
        numbers[price_lags : price_lags + price_points],
        numbers[price_lags + price_points : price_blend],
        numbers[price_blend:end].reshape(price_points, nodes),
        numbers[end],
    )
