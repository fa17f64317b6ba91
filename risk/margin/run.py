"""The margin of a batch of accounts, as components that are never negative and add up to it."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.work import Part
from risk.margin.charge import CAUSES, Charge, losses_by_cause
from risk.margin.component import MarginComponent, ScenarioNeed
from risk.margin.policy import Policy
from risk.matrix.aggregation import account_losses
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books, sums_by
from risk.portfolio.measures import tail_weights, var_and_es, worst_scenarios
from risk.portfolio.work import BATCH_CELLS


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
    ) -> None:
        self.policy, self.matrices, self.books, self.log, self.explain = policy, matrices, books, log, explain
        self.snapshot = next(iter(matrices.values())).snapshot
        self.figures: Part = {}
        """Each component's amounts under its name, and whatever else it reports."""
        self.total = self.add_on(np.zeros(len(books.rows)))
        self._components = components
        self._losses: dict[ScenarioNeed, tuple[Floats, Floats]] = {}
        self._measures: dict[ScenarioNeed, tuple[Floats, Floats]] = {}

    def charge(self, components: Iterable[MarginComponent] | None = None) -> Charge:
        for component in self._components if components is None else components:
            charge = component.charge(self)
            self.figures[component.name] = charge.amounts
            self.total += charge
        return self.total

    def losses(self, need: ScenarioNeed) -> tuple[Floats, Floats]:
        """Each position's value, and each account's loss in each scenario."""
        if need not in self._losses:
            self._losses[need] = account_losses(self.matrices[need], self.books, self.log)
        return self._losses[need]

    def var_and_es(self, need: ScenarioNeed) -> tuple[Floats, Floats]:
        if need not in self._measures:
            self._measures[need] = var_and_es(self.losses(need)[1], self.policy.confidence)
        return self._measures[need]

    def measure(self, need: ScenarioNeed, measure: str | None = None, among: Ints | None = None) -> Charge:
        """VaR or ES, by default the policy's, of all scenarios or `among` each account's; maybe negative."""
        is_es, parts = (measure or self.policy.measure) == "es", None
        losses = self.losses(need)[1]
        if among is not None:
            losses = np.take_along_axis(losses, among, axis=1)
        if self.explain:
            weights = tail_weights(losses.shape[1], self.policy.confidence)
            tail = worst_scenarios(losses, len(weights))
            tail = tail if among is None else np.take_along_axis(among, tail, axis=1)
            tail, weights = (tail, weights) if is_es else (tail[:, -1:], np.ones(1))
            parts = losses_by_cause(self.matrices[need], self.books, tail, weights, self.log)
        both = self.var_and_es(need) if among is None else var_and_es(losses, self.policy.confidence)
        return Charge(both[is_es], parts, self.books.accounts)

    def add_on(self, amounts: Floats) -> Charge:
        """From an amount for each position that comes from no scenario."""
        parts = np.outer(amounts, np.array(CAUSES) == "add_ons") if self.explain else None
        return Charge(self.books.totals(amounts), parts, self.books.accounts)

    def measured(self, books: Books) -> Charge:
        """The margin of other books, before caps, buffers and add-ons."""
        measuring = tuple(component for component in self._components if component.measures_losses)
        return MarginRun(self.policy, measuring, self.matrices, books, self.log, self.explain).charge()

    @cached_property
    def standalone(self) -> Standalone:
        apart, places = self.books.by_driver(self.snapshot.table)
        size = max(1, BATCH_CELLS // sum(matrix.scenario_count for matrix in self.matrices.values()))
        margins = [self.measured(apart.batch(first, size)) for first in range(0, len(apart), size)]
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
