"""The shifts of one underlying's whole surface."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pricing.lazy import cached_property
from pricing.notices import Notice
from pricing.numerics.arrays import Bools, Floats, Ints, Singles
from pricing.numerics.kernel import kernel
from risk.factors import FactorShifts, Pivot
from risk.scenarios.surface.shapes import DAYS_PER_YEAR, SHAPES, PivotGrid, grid_of, loadings
from risk.scenarios.surface.smile import Smiles

_MONTH_AT_THE_MONEY = (30.0, 0.5)
# The largest shift that `_small_exp` takes.
_SMALL = 2.0


@dataclass(frozen=True, eq=False, kw_only=True)
class SurfaceShifts(FactorShifts):
    """A place moves as the pivots around it do, plus what the model would add to such an interpolation.

    So a pivot moves by its own `values`, and the model matters more the further a place is from any.
    """

    shapes: Floats
    """The model's level, term, skew and curvature, (4, scenarios)."""
    parallel: Floats | None = None
    """Of every option alike, on top of the rest."""
    levels: Mapping[Pivot, float]
    """Today's log volatility at some pivots."""
    limit: float
    """On the size of an option's shift, the parallel one aside."""
    has_history: bool
    """If not, the one pivot is only a view of the model."""
    sliding: Bools | None = None
    """The scenarios in which options move along today's smile. In the others they keep their places."""

    @classmethod
    def of(
        cls,
        shapes: Floats,
        moves: Mapping[Pivot, Floats],
        levels: Mapping[Pivot, float],
        limit: float,
        parallel: Floats | None = None,
        notices: tuple[Notice, ...] = (),
    ) -> Self:
        """From the model's shapes, the pivots' moves with NaN where unknown, and today's log levels."""
        grid = grid_of((*moves,) or (_MONTH_AT_THE_MONEY,))
        values, sliding = np.einsum("pk,ks->ps", grid.loadings, shapes), None
        if moves:
            unknown = np.full(shapes.shape[1], np.nan)
            observed = np.array([moves.get(pivot, unknown) for pivot in grid.pivots])
            values += grid.filled(observed - values, are_moves=True)
            if len({delta for _, delta in levels}) > 1:
                # A pivot moves at constant delta. The model's moves are at constant strike already.
                sliding = np.asarray(np.isfinite(observed).any(axis=0))
        return cls(
            values,
            tuple(grid.pivots),
            grid.main,
            notices,
            shapes=shapes,
            parallel=parallel,
            limit=limit,
            has_history=bool(moves),
            levels=dict(levels),
            sliding=sliding,
        )

    @property
    def headline(self) -> Floats:
        shifts = np.clip(self.values[self.main], -self.limit, self.limit)
        return shifts if self.parallel is None else shifts + self.parallel

    @cached_property
    def moved(self) -> Bools:
        masks = (each != 0 for each in (self.parallel, self.sliding) if each is not None)
        return np.any([self.values.any(axis=0), self.shapes.any(axis=0), *masks], axis=0)

    def taken(self, scenarios: Ints, moving: Bools) -> Self:
        """Options still slide where the surface is not `moving`: that is the spot's doing."""
        return replace(
            super().taken(scenarios, moving),
            shapes=self.shapes[:, scenarios] * moving,
            parallel=None if self.parallel is None else self.parallel[scenarios] * moving,
            sliding=None if self.sliding is None else self.sliding[scenarios],
        )

    def at_places(self, years: Floats, d1: Floats, *, as_factors: bool = False) -> Singles:
        """The shifts at these maturities and deltas, the parallel one aside, (places, scenarios)."""
        weights = loadings(years * DAYS_PER_YEAR, d1)
        if self.has_history:
            around = self._grid.weights(years * DAYS_PER_YEAR, d1)
            weights = np.hstack([weights - around @ self._grid.loadings, around])
        rows = np.vstack([self.shapes, self.values]) if self.has_history else self.shapes
        result = np.empty((len(years), self.shapes.shape[1]), dtype=np.float32)
        _combine(
            weights.astype(np.float32, "C"), rows.astype(np.float32, "C"), self.limit, as_factors, result
        )
        return result

    def factors(
        self, expiry: Floats, d1: Floats, volatility: Floats, growth: Floats, horizon: float
    ) -> Singles:
        """What multiplies each option's volatility, (options, scenarios), as `growth` scales the forward."""
        is_small = self.limit <= _SMALL and self.parallel is None
        if self.sliding is None or not self.sliding.any():
            result = self.at_places(expiry, d1, as_factors=is_small)
            if is_small:
                return result
        else:
            result, returns = np.empty((len(expiry), len(growth)), dtype=np.float32), np.log(growth)
            nodes, expiries = self._smiles.nodes, np.unique(expiry)
            at_nodes = self.at_places(expiries.repeat(len(nodes)), np.tile(nodes, len(expiries)))
            for years, shifts in zip(expiries.tolist(), np.split(at_nodes, len(expiries)), strict=True):
                rows = expiry == years
                result[rows] = self._smiles.log_factors(
                    shifts, years, d1[rows], volatility[rows], returns, horizon
                )
            np.clip(result, -self.limit, self.limit, out=result)
            if not self.sliding.all():
                np.copyto(result, self.at_places(expiry, d1), where=~self.sliding)
        if self.parallel is not None:
            result += self.parallel.astype(np.float32)
        if not is_small:
            return np.exp(result, out=result)
        _small_exp(result.reshape(-1))
        return result

    @property
    def _grid(self) -> PivotGrid:
        return grid_of(self.pivots)

    @cached_property
    def _smiles(self) -> Smiles:
        return Smiles(self.levels)


@kernel
def _combine(weights: Singles, rows: Singles, limit: float, as_factors: bool, result: Singles) -> None:
    """Weights × rows, clipped. Unlike a BLAS product, a row's figures don't depend on the others."""
    largest = np.float32(limit)
    level, term, skew, curvature = rows[0], rows[1], rows[2], rows[3]
    for place in range(len(result)):
        total, own = result[place], weights[place]
        a, b, c, d = own[0], own[1], own[2], own[3]
        for at in range(len(total)):
            total[at] = a * level[at] + b * term[at] + c * skew[at] + d * curvature[at]
        for index in range(len(SHAPES), len(rows)):
            weight, row = own[index], rows[index]
            if weight != 0:
                for at in range(len(total)):
                    total[at] += weight * row[at]
        for at in range(len(total)):
            total[at] = min(max(total[at], -largest), largest)
        if as_factors:
            _small_exp(total)


@kernel
def _small_exp(values: Singles) -> None:
    """In place, several times quicker than NumPy's: a series for eˣ − 1 at an eighth, doubled three times."""
    one = np.float32(1)
    for index in range(len(values)):
        x = values[index] * np.float32(1 / 8)
        rest = np.float32(1 / 24) + x * (np.float32(1 / 120) + x * np.float32(1 / 720))
        less_one = x * (one + x * (np.float32(1 / 2) + x * (np.float32(1 / 6) + x * rest)))
        for _ in range(3):
            less_one *= less_one + np.float32(2)
        values[index] = one + less_one
