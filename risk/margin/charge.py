"""An amount of margin for each account, which can also say where it comes from."""

from dataclasses import dataclass

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from risk.factors import KINDS
from risk.matrix.aggregation import weighted_losses
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books

CAUSES = (*KINDS, "time", "cross", "add_ons")
"""Each kind of factor moving alone, time passing alone, what their moving together adds, and the rest."""


@dataclass(frozen=True, eq=False, slots=True)
class Charge:
    """Whatever is done to the amounts is done to their parts, so those add up to them under any policy."""

    amounts: Floats
    """(accounts,)"""
    parts: Floats | None
    """(positions, causes), if an explanation was asked for."""
    accounts: Ints
    """Of each position."""

    def __add__(self, other: "Charge") -> "Charge":
        parts = None if self.parts is None or other.parts is None else self.parts + other.parts
        return Charge(self.amounts + other.amounts, parts, self.accounts)

    def __mul__(self, factor: float | np.ndarray) -> "Charge":
        """By one number, or by one for each account."""
        parts = self.parts
        if parts is not None:
            parts = parts * np.broadcast_to(factor, self.amounts.shape)[self.accounts, None]
        # Adding zero turns a negative zero into a plain one.
        return Charge(self.amounts * factor + 0.0, parts, self.accounts)

    def positive(self) -> "Charge":
        return self * (self.amounts > 0)

    def beyond(self, other: "Charge") -> "Charge":
        """What it takes to lift the other to this."""
        parts = None if self.parts is None or other.parts is None else self.parts - other.parts
        return Charge(self.amounts - other.amounts, parts, self.accounts).positive()


def losses_by_cause(
    matrix: LossMatrix, books: Books, scenarios: Ints, weights: Floats, log: PricingLog
) -> Floats:
    """Each position's Σ weight·loss over its account's row of `scenarios`, (positions, causes)."""
    parts = np.zeros((len(books.rows), len(CAUSES)))
    kinds = [kind for kind in KINDS if kind in matrix.scenarios.sources]
    columns, places = np.unique(scenarios, return_inverse=True)
    apart = matrix.under(matrix.scenarios.isolated(columns, kinds), cached=False)
    apart.keeps_blocks = False
    runs = places.reshape(len(books), 1, -1) + len(columns) * np.arange(len(kinds) + 1)[:, None]
    alone = weighted_losses(apart, books, runs, weights, PricingLog())
    parts[:, CAUSES.index("time")] = alone[:, 0]
    parts[:, [CAUSES.index(kind) for kind in kinds]] = alone[:, 1:] - alone[:, :1]
    parts[:, CAUSES.index("cross")] = weighted_losses(matrix, books, scenarios, weights, log) - parts.sum(
        axis=1
    )
    return parts
