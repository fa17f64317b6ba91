"""How a surface's factors reach an option, and how missing pivots are filled from the others.

A place on the surface is a maturity in calendar days and a d1, the normal quantile of a call's forward delta.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from pricing.errors import require
from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import inline, kernel
from risk.factors import Pivot

SHAPES = ("level", "term", "skew", "curvature")
DAYS_PER_YEAR = 365.0
# From a month to a year, the VIX's family and S&P 500 options move as maturity to between -0.3 and -0.4.
_DECAY = -0.35
_SHORTEST, _MONTH, _QUARTER, _LONGEST = 7.0, 30.0, 91.0, 1825.0
_WIDEST_D1 = 2.5
_MOST_PIVOTS = 1000


def decay(days: Floats) -> Floats:
    """The size of a move at these maturities, beside one at 30 days."""
    return (np.clip(days, _SHORTEST, _LONGEST) / _MONTH) ** _DECAY


def loadings(days: Floats, d1: Floats) -> Floats:
    """The log change of volatility for a unit of each of SHAPES, (..., 4)."""
    days, wing = np.minimum(np.maximum(days, _SHORTEST), _LONGEST), _WIDEST_D1 * np.tanh(d1 / _WIDEST_D1)
    size = (days / _MONTH) ** _DECAY
    skew = np.sqrt(size) * wing
    found = np.empty((*np.shape(skew), len(SHAPES)))
    found[..., 0], found[..., 1] = size, size * np.log(days / _QUARTER)
    found[..., 2], found[..., 3] = skew, np.sqrt(size) * wing**2
    return found


class PivotGrid:
    """Every maturity of some pivots at every delta of them. Figures are in that order, deltas innermost."""

    def __init__(self, pivots: Sequence[Pivot]) -> None:
        self.days, deltas = (
            np.unique(np.array(axis, dtype=np.float64)) for axis in zip(*pivots, strict=True)
        )
        require(
            len(self.days) * len(deltas) <= _MOST_PIVOTS,
            f"A surface has {len(self.days)} maturities and {len(deltas)} deltas, and their product may be "
            f"at most {_MOST_PIVOTS}. Give every maturity the same deltas, or give fewer.",
            "history",
        )
        self.d1: Floats = ndtri(deltas)
        self.pivots: list[Pivot] = [(days, delta) for days in self.days.tolist() for delta in deltas.tolist()]
        self.loadings = loadings(self.days[:, None], self.d1).reshape(-1, len(SHAPES))
        distances = [abs(np.log(days / 30)) + 100 * abs(delta - 0.5) for days, delta in self.pivots]
        self.main = int(np.argmin(distances))
        """The pivot nearest to a month at the money."""

    def weights(self, days: Floats, d1: Floats) -> Floats:
        """Of each pivot's move at these places, (places, pivots).

        Linear in log maturity and in d1. Beyond the pivots it is flat in d1, and decays with maturity.
        """
        nearest = np.clip(days, self.days[0], self.days[-1])
        across = self.maturity_weights(days) * (decay(days) / decay(nearest))[:, None]
        return (across[:, :, None] * _linear(d1, self.d1)[:, None, :]).reshape(len(days), -1)

    def maturity_weights(self, days: Floats) -> Floats:
        return _linear(np.log(np.maximum(days, self.days[0])), np.log(self.days))

    def filled(self, figures: Floats, *, are_moves: bool) -> Floats:
        """Figures (pivots, cases) with each NaN interpolated as in `weights`: along its own maturity where
        that has a figure, or else across maturities. A case with no figure at all gets zeros."""
        cube = figures.reshape(len(self.days), len(self.d1), -1).copy()
        _fill(cube, np.log(self.days), decay(self.days) ** are_moves, self.d1)
        return cube.reshape(figures.shape)


@lru_cache(maxsize=256)
def grid_of(pivots: tuple[Pivot, ...]) -> PivotGrid:
    return PivotGrid(pivots)


def _linear(places: Floats, nodes: Floats) -> Floats:
    """The weights of linear interpolation that is flat outside the nodes, (places, nodes)."""
    position = np.interp(places, nodes, np.arange(len(nodes)))
    return np.maximum(1 - np.abs(position[:, None] - np.arange(len(nodes))), 0.0)


@kernel
def _fill(cube: Floats, log_days: Floats, sizes: Floats, d1: Floats) -> None:
    flat = np.ones(len(d1))
    for case in range(cube.shape[2]):
        for row in range(len(log_days)):
            _bridge(cube[row, :, case], d1, flat)
        for column in range(len(d1)):
            if not _bridge(cube[:, column, case], log_days, sizes):
                cube[:, column, case] = 0.0


@inline
def _bridge(line: Floats, nodes: Floats, sizes: Floats) -> bool:
    """Fill NaN linearly, and beyond the outermost figures in proportion to `sizes`. False if it has none."""
    last = -1
    for known in range(len(line)):
        if not math.isnan(line[known]):
            for gap in range(last + 1, known):
                if last < 0:
                    line[gap] = line[known] * sizes[gap] / sizes[known]
                else:
                    share = (nodes[gap] - nodes[last]) / (nodes[known] - nodes[last])
                    line[gap] = line[last] + share * (line[known] - line[last])
            last = known
    for gap in range(last + 1 if last >= 0 else len(line), len(line)):
        line[gap] = line[last] * sizes[gap] / sizes[last]
    return last >= 0
