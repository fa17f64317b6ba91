"""Stress tests: what the margin leaves uncovered in chosen scenarios."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.errors import require
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.work import Part
from risk.margin.matrices import MarginMatrices
from risk.margin.work import initial_margins, margin_passes
from risk.matrix.aggregation import stress_losses
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books
from risk.portfolio.work import BookWork, Outcome


@dataclass(frozen=True)
class Cover:
    """The two largest losses beyond margin. A member that has none is not listed."""

    amount: float
    members: list[int]
    scenario: int | None = None


def two_largest(amounts: Floats) -> Cover:
    members = [member for member in np.argsort(-amounts, kind="stable")[:2].tolist() if amounts[member] > 0]
    return Cover(float(amounts[members].sum()), members)


def two_largest_sums(uncovered: Floats) -> Floats:
    """In each scenario, from (members, scenarios)."""
    return np.sort(uncovered, axis=0)[-2:].sum(axis=0)


def same_scenario_cover(uncovered: Floats) -> Cover:
    worst = int(two_largest_sums(uncovered).argmax())
    cover = two_largest(uncovered[:, worst])
    return replace(cover, scenario=worst) if cover.members else cover


def own_worst_scenarios(uncovered: Floats, losses: Floats) -> Ints:
    """Each member's. Where the margin covers all, the scenario of the largest loss."""
    return np.where(uncovered.any(axis=1), uncovered.argmax(axis=1), losses.argmax(axis=1))


@dataclass(frozen=True, kw_only=True, eq=False)
class StressFigures:
    initial_margin: Floats
    """(accounts,)"""
    losses: Floats
    """(accounts, scenarios)"""

    def by_member(self, member_of_account: Ints) -> tuple[Floats, Ints]:
        """The loss beyond margin, (members, scenarios), and each member's worst scenario.

        One account's gain or spare margin never covers another's loss.
        """
        uncovered, losses = np.zeros((2, member_of_account.max() + 1, self.losses.shape[1]))
        np.add.at(uncovered, member_of_account, np.maximum(self.losses - self.initial_margin[:, None], 0.0))
        np.add.at(losses, member_of_account, self.losses)
        return uncovered, own_worst_scenarios(uncovered, losses)


class StressWork(BookWork[tuple[StressFigures, Outcome]]):
    def __init__(
        self, margin: MarginMatrices, stress: LossMatrix, books: Books, *, whole: bool = False
    ) -> None:
        require(len(books) > 0, "Give at least one portfolio.", "portfolios")
        self._margin, self._stress = margin, stress
        super().__init__([*margin.all, stress], books, whole=whole, passes=margin_passes(margin, books))

    def measure(self, books: Books, log: PricingLog) -> Part:
        return {
            "initial_margin": initial_margins(self._margin, books, log),
            "losses": stress_losses(self._stress, books, log),
        }

    def result(self, figures: Part, outcome: Outcome) -> tuple[StressFigures, Outcome]:
        stressed = StressFigures(initial_margin=figures["initial_margin"], losses=figures["losses"])
        return stressed, outcome.after(self._margin.warnings)
