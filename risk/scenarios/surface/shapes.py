"""How a surface's factors reach an option, and how missing pivots are filled from the others.

A place on the surface is a maturity in calendar days and a d1, the normal quantile of a call's forward delta.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from pricing.numerics.arrays import Floats
from risk.checks import require
from risk.factors import Pivot

SHAPES = ("level", "term", "skew", "curvature")
DAYS_PER_YEAR = 365.0
# The VIX's family and S&P 500 options both move about as maturity to this power, from 9 days to a year.
_DECAY = -0.4
_SHORTEST, _MONTH, _QUARTER, _LONGEST = 7.0, 30.0, 91.0, 1825.0
_WIDEST_D1 = 2.5
_MOST_PIVOTS = 1000


def decay(days: Floats) -> Floats:
    """The size of a move at these maturities, beside one at 30 days."""
    return (np.clip(days, _SHORTEST, _LONGEST) / _MONTH) ** _DECAY


def loadings(days: Floats, d1: Floats) -> Floats:
    """The log change of volatility for a unit of each of SHAPES, (..., 4)."""
    days, d1 = np.broadcast_arrays(days, d1)
    size, wing = decay(days), _WIDEST_D1 * np.tanh(d1 / _WIDEST_D1)
    tilt = np.log(np.clip(days, _SHORTEST, _LONGEST) / _QUARTER)
    return np.stack([size, size * tilt, np.sqrt(size) * wing, np.sqrt(size) * wing**2], axis=-1)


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
        result = figures.copy()
        cases = np.flatnonzero(np.isnan(figures).any(axis=0) & ~np.isnan(figures).all(axis=0))
        if len(cases):
            cube = figures[:, cases].reshape(len(self.days), len(self.d1), -1)
            cube = _bridged(cube.swapaxes(0, 1), self.d1, np.ones_like(self.d1)).swapaxes(0, 1)
            cube = _bridged(cube, np.log(self.days), decay(self.days) ** are_moves)
            result[:, cases] = cube.reshape(len(figures), -1)
        return np.nan_to_num(result, copy=False)


def _linear(places: Floats, nodes: Floats) -> Floats:
    """The weights of linear interpolation that is flat outside the nodes, (places, nodes)."""
    position = np.interp(places, nodes, np.arange(len(nodes)))
    return np.maximum(1 - np.abs(position[:, None] - np.arange(len(nodes))), 0.0)


def _bridged(cube: Floats, nodes: Floats, sizes: Floats) -> Floats:
    """NaN along the first axis filled linearly, and beyond the last figure in proportion to `sizes`."""
    missing, count = np.isnan(cube), len(nodes)
    own = np.arange(count)[:, None, None]
    below = np.maximum.accumulate(np.where(missing, -1, own), axis=0)
    above = np.minimum.accumulate(np.where(missing, count, own)[::-1], axis=0)[::-1]
    below = np.where(below < 0, np.minimum(above, count - 1), below)
    above = np.where(above == count, below, above)
    low, high = np.take_along_axis(cube, below, 0), np.take_along_axis(cube, above, 0)
    share = (nodes[own] - nodes[below]) / np.where(above == below, 1.0, nodes[above] - nodes[below])
    return np.where(above == below, low * sizes[own] / sizes[below], low + share * (high - low))
