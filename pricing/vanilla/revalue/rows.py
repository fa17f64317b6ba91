"""The scenarios that rows are read at, and the rows as they are written."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints, Singles
from pricing.vanilla.options import Options

SINGLE_ROUNDING = 2.0**-24
"""The relative error of a stored loss."""


@dataclass(frozen=True)
class Cells:
    """Some of the scenarios, in order of their spots."""

    columns: Ints
    """Where each stands in a row."""
    spots: Floats
    factors: Floats
    """What each multiplies a volatility by."""
    least_factor: float
    most_factor: float

    @classmethod
    def of(cls, columns: Ints, spots: Floats, factors: Floats) -> "Cells":
        return cls(columns, spots, factors, float(factors.min()), float(factors.max()))

    def __len__(self) -> int:
        return len(self.columns)

    @property
    def width(self) -> float:
        """The range of the factors' logarithms."""
        return float(np.log(self.most_factor / self.least_factor))

    def take(self, chosen: Bools | Ints | slice) -> "Cells":
        return Cells.of(self.columns[chosen], self.spots[chosen], self.factors[chosen])

    def halves(self) -> tuple["Cells", "Cells"]:
        """Those with the lower factors and those with the higher. The factors must differ."""
        middle = np.sqrt(self.least_factor * self.most_factor)
        lower = (self.factors < middle) | (self.factors == self.least_factor)
        return self.take(lower), self.take(~lower)

    def options(self, later: Options, rows: Ints, cells: Ints) -> Options:
        """The option of each of these rows, in the scenario beside it."""
        chosen = later.take(rows)
        return replace(chosen, spot=self.spots[cells], volatility=chosen.volatility * self.factors[cells])


class LossRows(NamedTuple):
    today: Floats
    """Each option's price, before its multiplier."""
    multipliers: Floats
    losses: Singles
    errors: Floats
    """The largest error that a method has reported in each row. NaN once it has failed to apply."""

    def losses_at(self, rows: Ints, values: Floats) -> Floats:
        """From prices at the horizon, (rows, cells)."""
        return self.multipliers[rows, None] * (self.today[rows, None] - values)

    def write(self, rows: Ints, cells: Cells, values: Floats, errors: Floats | float) -> None:
        with np.errstate(over="ignore"):
            self.losses[np.ix_(rows, cells.columns)] = self.losses_at(rows, values)
        errors = np.where(np.isfinite(values).all(axis=1), errors, np.nan)
        self.errors[rows] = np.maximum(self.errors[rows], errors)
