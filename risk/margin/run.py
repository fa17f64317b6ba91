"""The margin of a batch of accounts, as components that are never negative and add up to it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pricing.lazy import cached_property
from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.numerics.work import Part
from pricing.vanilla.revalue.shocked import uses_tables
from risk.margin.charge import CAUSES, Charge, losses_by_cause
from risk.margin.component import MarginComponent, ScenarioNeed
from risk.margin.policy import Policy
from risk.margin.refinement import TIGHT, Correction, correction, tabled_sizes, weighted
from risk.matrix.aggregation import account_losses
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books, sums_by
from risk.portfolio.measures import tail_weights, var_and_es, worst_scenarios
from risk.portfolio.work import BATCH_CELLS

_ALL = slice(None)


class Standalone(NamedTuple):
    """Each account split into a book for each underlying."""

    books: Books
    places: Ints
    """Of their positions among the accounts'."""
    margins: Charge


class MarginRun:
    """What components work with. With `explain`, every charge carries its parts."""

    def __init__(
        self,
        policy: Policy,
        components: tuple[MarginComponent, ...],
        matrices: Mapping[ScenarioNeed, LossMatrix],
        books: Books,
        log: PricingLog,
        explain: bool = False,
        may_refine: Bools | bool = True,
    ) -> None:
        self.policy, self.matrices, self.books, self.log, self.explain = policy, matrices, books, log, explain
        self.snapshot = next(iter(matrices.values())).snapshot
        self.figures: Part = {}
        """Each component's amounts under its name, and whatever else it reports."""
        self.total = self.add_on(np.zeros(len(books.rows)))
        self._components, self._may_refine = components, may_refine
        self._corrections: dict[ScenarioNeed, dict[int, Correction]] = {}
        self._losses: dict[ScenarioNeed, tuple[Floats, Floats]] = {}
        self._measures: dict[ScenarioNeed, tuple[Floats, Floats]] = {}

    def charge(self) -> Charge:
        for component in self._components:
            charge = component.charge(self)
            self.figures[component.name] = charge.amounts
            self.total += charge
        return self.total

    def losses(self, need: ScenarioNeed) -> tuple[Floats, Floats]:
        """Each position's value, and each account's loss in each scenario."""
        if need not in self._losses:
            self._losses[need] = account_losses(self.matrices[need], self.books, self.log)
        return self._losses[need]

    def var_and_es(self, need: ScenarioNeed, among: Ints | None = None) -> tuple[Floats, Floats]:
        if among is not None:
            return var_and_es(np.take_along_axis(self.losses(need)[1], among, 1), self.policy.confidence)
        if need not in self._measures:
            self._measures[need] = var_and_es(self.losses(need)[1], self.policy.confidence)
        return self._measures[need]

    def measure(self, need: ScenarioNeed, measure: str | None = None, among: Ints | None = None) -> Charge:
        """VaR or ES, by default the policy's, of all scenarios or `among` each account's; maybe negative."""
        is_es, parts = (measure or self.policy.measure) == "es", None
        if need not in self._corrections:
            self._refine(need, among)
        if self.explain:
            tails, weights = self._tails(need, among), self._weights(need, among)
            tails, weights = (tails, weights) if is_es else (tails[:, -1:], np.ones(1))
            parts = losses_by_cause(self.matrices[need], self.books, tails, weights, self.log)
            parts[:, CAUSES.index("cross")] += weighted(self._corrections[need], self.books, tails, weights)
        return Charge(self.var_and_es(need, among)[is_es], parts, self.books.accounts)

    def es_corrections(self, need: ScenarioNeed) -> Floats:
        """What closer pricing added to each position's mean loss in the tail."""
        return weighted(self._corrections[need], self.books, self._tails(need), self._weights(need))

    def _weights(self, need: ScenarioNeed, among: Ints | None = None) -> Floats:
        count = self.matrices[need].scenario_count if among is None else among.shape[1]
        return tail_weights(count, self.policy.confidence)

    def _tails(
        self, need: ScenarioNeed, among: Ints | None = None, accounts: Ints | slice = _ALL, more: int = 0
    ) -> Ints:
        """The scenarios of these accounts' tails, worst first, and `more` of the next worst."""
        losses, count = self.losses(need)[1][accounts], len(self._weights(need, among)) + more
        if among is None:
            return worst_scenarios(losses, min(count, losses.shape[1]))
        places = worst_scenarios(np.take_along_axis(losses, among[accounts], 1), min(count, among.shape[1]))
        return np.take_along_axis(among[accounts], places, 1)

    def _refine(self, need: ScenarioNeed, among: Ints | None) -> None:
        corrections = self._corrections[need] = {}
        if not uses_tables(self.policy.pricer):
            return
        (values, losses), sizes = self.losses(need), self._tabled_sizes
        is_tight = np.abs(self.var_and_es(need, among)[1]) < TIGHT * np.sqrt(self.books.totals(sizes**2))
        if not len(
            tight := np.flatnonzero(is_tight & self._may_refine & np.isfinite(self.books.totals(values)))
        ):
            return
        # A few more, as the order near the tail's end may change.
        tails = self._tails(need, among, tight, more=2 + len(self._weights(need, among)) // 4)
        for account, scenarios in zip(tight.tolist(), tails, strict=True):
            span = self.books.span(account)
            positions = span.start + np.flatnonzero(sizes[span])
            corrections[account] = correction(self.matrices[need], self.books, positions, scenarios, self.log)
            losses[account, scenarios] += corrections[account].amounts.sum(axis=0)
        self._measures.pop(need, None)

    @cached_property
    def _tabled_sizes(self) -> Floats:
        return tabled_sizes(self.snapshot, self.books)

    def add_on(self, amounts: Floats) -> Charge:
        """From an amount for each position that comes from no scenario."""
        parts = np.outer(amounts, np.array(CAUSES) == "add_ons") if self.explain else None
        return Charge(self.books.totals(amounts), parts, self.books.accounts)

    def measured(self, books: Books, may_refine: Bools | bool = True) -> Charge:
        """The margin of other books, before caps, buffers and add-ons."""
        measuring = tuple(component for component in self._components if component.measures_losses)
        return MarginRun(
            self.policy, measuring, self.matrices, books, self.log, self.explain, may_refine
        ).charge()

    @cached_property
    def standalone(self) -> Standalone:
        apart, places = self.books.by_driver(self.snapshot.table)
        size = max(1, BATCH_CELLS // sum(matrix.scenario_count for matrix in self.matrices.values()))
        # The error of a tight part is lost in the margin of an account that is not tight.
        refined = [account for corrections in self._corrections.values() for account in corrections]
        is_tight = np.isin(self.books.accounts[places[apart.starts[:-1]]], refined)
        margins = [
            self.measured(apart.batch(first, size), is_tight[first : first + size])
            for first in range(0, len(apart), size)
        ]
        amounts = np.concatenate([np.empty(0), *(margin.amounts for margin in margins)])
        parts = np.concatenate(
            [np.empty((0, len(CAUSES))), *(m.parts for m in margins if m.parts is not None)]
        )
        return Standalone(apart, places, Charge(amounts, parts if self.explain else None, apart.accounts))

    def gathered(self, charge: Charge) -> Charge:
        """Each account's sum of a charge on the standalone books."""
        apart, places, _ = self.standalone
        amounts = sums_by(self.books.accounts[places[apart.starts[:-1]]], charge.amounts, len(self.books))
        return Charge(
            amounts, None if charge.parts is None else charge.parts[places.argsort()], self.books.accounts
        )
