"""The polynomial that a tile holds at each node of ln S: its terms, where it is fitted, and its value.

It has 32 terms in the deviation a, the rate r, the yield q and the dividends d, as four vectors of eight:
(1, r, q, d)·(1, a), the same times a², (r², q², d², rq, rd, qd, d³, a⁴), and the same times a.
"""

from functools import cache, reduce
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pricing.numerics.arrays import Floats

TERMS = 32
CHUNK = 208
"""Cells are laid out this many at a time, field after field."""

# The residual that passes with no shift of rate or yield, and what the largest shift of either adds.
_ALLOWED, _AT_CORNER = 1.1e-5, 0.7e-5
_EIGHT = ir.VectorType(ir.FloatType(), 8)
_WORD, _ADDRESS = ir.IntType(32), ir.IntType(64)


def _terms(points: Floats) -> Floats:
    a, r, q, d = points.T
    linear = np.array([np.ones_like(a), r, q, d, a, r * a, q * a, d * a])
    square = np.array([r * r, q * q, d * d, r * q, r * d, q * d, d**3, a**4])
    return np.vstack([linear, linear * a * a, square, square * a]).T


def _neglected(points: Floats) -> Floats:
    """The largest of the terms that are left out."""
    a, r, q, d = points.T
    along = [d**4, d**5, d**6, d**4 * a, d**5 * a, (d * a) ** 2, d**3 * a * a, a**6, d * a**4]
    return np.array([*along, r**3, q**3, d * d * r, d * d * q, d * r * r, d * q * q, d**3 * q]).T


@cache
def design(rate: bool, dividend_yield: bool, incentive: bool) -> tuple[Floats, Floats, Floats]:
    """Where to solve (points, 4), the checks (points, points) and the fit (TERMS, points).

    Each point is the one that those before it say least about. They would fix the neglected terms too, so
    the residuals show the error. A check is a residual over what is allowed there. The fit and the checks
    favour small shifts, which most scenarios have.
    """
    chebyshev, even = np.cos(np.linspace(0.0, np.pi, 11)), np.linspace(-1.0, 1.0, 5)
    axes = (even if rate else [0.0]), (even if dividend_yield else [0.0]), (chebyshev if incentive else [0.0])
    points = np.array(list(product(chebyshev, *axes)))
    terms, shifts = _terms(points), points[:, 1] ** 2 + points[:, 2] ** 2
    weights = 1.0 / (0.2 + shifts)
    # The sines break ties, which rounding would otherwise decide.
    wide = (
        np.hstack([terms, _neglected(points)])
        * (weights**0.25 + 0.01 * np.sin(np.arange(len(points))))[:, None]
    )
    chosen = []
    for _ in range(np.count_nonzero(wide.any(axis=0))):
        chosen.append(int(np.einsum("ij,ij->i", wide, wide).argmax()))
        known = wide[chosen[-1]] / np.linalg.norm(wide[chosen[-1]])
        wide -= np.outer(wide @ known, known)
    fit = np.linalg.pinv(terms[chosen] * np.sqrt(weights[chosen, None])) * np.sqrt(weights[chosen])
    residuals = np.eye(len(chosen)) - terms[chosen] @ fit
    # The fit leans towards each point, and by this much shrinks its residual.
    allowed = (_ALLOWED + _AT_CORNER * shifts[chosen]) * np.maximum(np.linalg.norm(residuals, axis=1), 0.1)
    return points[chosen], residuals / allowed[:, None], np.ascontiguousarray(fit)


@intrinsic
def read_eight(_context: Any, _tiles: Any, _slots: Any, _fields: Any, _out: Any) -> Any:
    """Eight cells' values, in single precision. All the arguments are addresses.

    Each cell's slot is a place among the addresses of `tiles`. At `fields`, `CHUNK` numbers apart, are the
    weights of its four nodes, then a, r, q and d, and then the first node's offset in the tile.
    """

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        def times(left: Any, right: Any) -> Any:
            return builder.fmul(left, right, flags=("contract",))

        def plus(left: Any, right: Any) -> Any:
            return builder.fadd(left, right, flags=("contract",))

        def pick(left: Any, right: Any, *places: int) -> Any:
            return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_WORD, 8), places))

        def item(address: Any, kind: Any, index: Any) -> Any:
            index = _WORD(index) if isinstance(index, int) else index
            return builder.load(builder.gep(builder.inttoptr(address, kind.as_pointer()), [index]), align=4)

        def products(cell: int) -> Any:
            numbers = (item(fields, ir.FloatType(), CHUNK * field + cell) for field in range(8))
            *weights, a, r, q, d = (
                pick(builder.insert_element(ones, each, _WORD(0)), ones, *[0] * 8) for each in numbers
            )
            tile = item(tiles, _ADDRESS, item(slots, _WORD, cell))
            nodes = builder.add(tile, builder.zext(item(fields, _WORD, CHUNK * 8 + cell), _ADDRESS))
            first, second, third, fourth = (
                reduce(
                    plus, (times(weights[node], item(nodes, _EIGHT, 4 * node + vector)) for node in range(4))
                )
                for vector in range(4)
            )
            with_r, q_and_d = pick(ones, r, 0, 9, 2, 3, 4, 13, 6, 7), pick(q, d, 0, 1, 2, 11, 4, 5, 6, 15)
            small = pick(with_r, q_and_d, 0, 1, 10, 11, 4, 5, 14, 15)
            linear, squared = times(small, pick(ones, a, 0, 1, 2, 3, 12, 13, 14, 15)), times(a, a)
            left = pick(pick(small, small, 1, 2, 3, 1, 5, 6, 7, 5), squared, *range(7), 15)
            right = pick(pick(small, small, 1, 2, 3, 2, 7, 7, 7, 7), squared, *range(7), 15)
            square = times(times(left, right), pick(ones, d, 0, 1, 2, 3, 4, 5, 14, 7))
            return plus(
                times(linear, plus(first, times(squared, second))),
                times(square, plus(third, times(a, fourth))),
            )

        tiles, slots, fields, out = arguments
        ones = ir.Constant(_EIGHT, [1.0] * 8)
        sums = [products(cell) for cell in range(8)]
        # Add neighbours within each half twice, and then the halves.
        for evens in ((0, 2, 8, 10, 4, 6, 12, 14),) * 2 + ((0, 1, 2, 3, 8, 9, 10, 11),):
            odds = [place + (1 if len(sums) > 2 else 4) for place in evens]
            sums = [
                plus(pick(*pair, *evens), pick(*pair, *odds))
                for pair in zip(sums[::2], sums[1::2], strict=True)
            ]
        builder.store(sums[0], builder.inttoptr(out, _EIGHT.as_pointer()), align=4)
        return context.get_dummy_value()

    return types.none(*[types.int64] * 4), generate
