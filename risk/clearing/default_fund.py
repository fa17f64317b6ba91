"""The default fund: the two largest members' losses beyond margin, in the worst that can be found."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from functools import partial

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.work import Part
from risk.clearing.stress import Cover, own_worst_scenarios, same_scenario_cover, two_largest
from risk.factors import RiskFactor
from risk.history.factor_history import FactorHistory
from risk.margin.matrices import MarginMatrices
from risk.margin.scenario_needs import past_scenarios
from risk.margin.work import initial_margins, margin_passes
from risk.market.calendar import trading_calendar
from risk.matrix.aggregation import stress_losses
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books
from risk.portfolio.single_names import SingleNameMoves
from risk.portfolio.work import BookWork, Outcome
from risk.scenarios.models.unfiltered import UnfilteredHistorical
from risk.scenarios.scenario_set import ScenarioSet
from risk.scenarios.stress import Move, log_shift, stress_scenarios


class FundScenarios:
    """In one numbering: the caller's moves, each name alone down and up, and every move of the history."""

    def __init__(
        self,
        margin: MarginMatrices,
        history: FactorHistory | None,
        given: Mapping[str, Move],
        horizon_days: int,
        single_names: Mapping[str, float],
    ) -> None:
        """`single_names` has a relative shock for each underlying that is held; all may be zero."""
        self._margin, self._labels, self._sizes = margin, list(given), single_names
        self._given = self._under(list(given.values()), horizon_days) if given else None
        self._single = self._past = None
        if any(single_names.values()):
            moves = [partial(self._alone, sign) for sign in (-1, 1)]
            self._single = SingleNameMoves(margin.base, list(single_names), moves)
        market, horizon = margin.snapshot.market, max(margin.policy.scenarios.horizon_days, 1)
        first = history and history.first_date(market, single_names)
        calendar = trading_calendar(market.calendar)
        if history and first and calendar.between(first, history.today(market)) > horizon:
            model = UnfilteredHistorical(start=first + timedelta(1))
            self._past = margin.base.under(past_scenarios(model, margin.policy, market, history))
        self.counts = {
            "given": len(given),
            "single_name": 2 * len(single_names) if self._single else 0,
            "history": self._past.scenario_count if self._past else 0,
        }
        matrices = self._given, self._single and self._single.matrix, self._past
        self.matrices = [each for each in matrices if each]

    def __len__(self) -> int:
        return sum(self.counts.values())

    def losses(self, books: Books, log: PricingLog) -> Floats:
        single = np.zeros((len(books), self.counts["single_name"] // 2, 2))
        if self._single:
            positions, names, losses = self._single.losses(books, log)
            np.add.at(single, (books.accounts[positions], names), losses)
        given = [stress_losses(self._given, books, log)] if self._given else []
        past = [stress_losses(self._past, books, log)] if self._past else []
        return np.hstack([*given, single.reshape(len(books), -1), *past])

    def label(self, scenario: int) -> str:
        kind, place = self._place(scenario)
        if kind == "given":
            return self._labels[place]
        if kind == "single_name":
            name = list(self._sizes)[place // 2]
            return f"{name} {'-+'[place % 2]}{100 * self._sizes[name]:g}%"
        dates = self._past.scenarios.dates if self._past else None
        assert dates is not None
        return " to ".join(dict.fromkeys(map(str, dates[place, [0, -1]])))

    def find(self, label: str) -> int | None:
        return next((scenario for scenario in range(len(self)) if self.label(scenario) == label), None)

    def one(self, scenario: int) -> tuple[ScenarioSet, int]:
        """A set that has this scenario, and its place there."""
        kind, place = self._place(scenario)
        if kind == "single_name":
            move = self._alone(2 * (place % 2) - 1, list(self._sizes)[place // 2])
            return self._under([move], 0).scenarios, 0
        matrix = self._given if kind == "given" else self._past
        assert matrix is not None
        return matrix.scenarios, place

    def _place(self, scenario: int) -> tuple[str, int]:
        for kind, count in self.counts.items():
            if scenario < count:
                return kind, scenario
            scenario -= count
        raise IndexError(scenario)

    def _alone(self, sign: int, name: str) -> Move:
        return {RiskFactor("spot", name): log_shift(sign * self._sizes[name])}

    def _under(self, moves: Sequence[Move], horizon_days: int) -> LossMatrix:
        margin = self._margin
        return margin.base.under(stress_scenarios(moves, margin.snapshot.market, horizon_days, margin.policy))


@dataclass(frozen=True, kw_only=True, eq=False)
class FundFigures:
    """Arrays with an entry for each member, in its worst scenario."""

    initial_margin: Floats
    scenario: Ints
    loss: Floats
    """Of its accounts that lose."""
    uncovered: Floats
    same_scenario: Cover
    account_margins: Floats

    def cover_2(self) -> Cover:
        """Its scenario is the larger member's."""
        cover = two_largest(self.uncovered)
        return replace(cover, scenario=int(self.scenario[cover.members[0]])) if cover.members else cover


class FundWork(BookWork[tuple[FundFigures, Outcome]]):
    """Its `books` are in the order of `members`. A chunk has whole members, and keeps only their worst."""

    def __init__(self, margin: MarginMatrices, scenarios: FundScenarios, books: Books) -> None:
        self._margin, self._scenarios = margin, scenarios
        self.members = {member: place for place, member in enumerate(dict.fromkeys(books.members))}
        self._order = np.argsort([self.members[member] for member in books.members], kind="stable")
        books = books.taken(self._order)
        passes = margin_passes(margin, books)
        super().__init__([*margin.all, *scenarios.matrices], books, whole=False, passes=passes)
        firsts = first_accounts(books)
        self.batch_starts = firsts[np.unique(firsts // self.batch_size, return_index=True)[1]].tolist()

    def measure(self, books: Books, log: PricingLog) -> Part:
        firsts, margins = first_accounts(books), np.empty(len(books))
        members = np.searchsorted(firsts, np.arange(len(books)), side="right") - 1
        uncovered, losses = np.zeros((2, len(firsts), len(self._scenarios)))
        for first in range(0, len(books), self.batch_size):
            batch, span = books.batch(first, self.batch_size), slice(first, first + self.batch_size)
            margins[span] = initial_margins(self._margin, batch, log)
            found = self._scenarios.losses(batch, log)
            for member, margin, loss in zip(members[span], margins[span], found, strict=True):
                uncovered[member] += np.maximum(loss - margin, 0.0)
                losses[member] += np.maximum(loss, 0.0)
        worst = own_worst_scenarios(uncovered, losses)
        figures = {
            "account_margins": margins,
            "initial_margin": np.add.reduceat(margins, firsts),
            "scenario": worst,
            "loss": losses[range(len(worst)), worst],
            "uncovered": uncovered.max(axis=1),
        }
        largest, scenarios = np.zeros((2, 2, len(self._scenarios))), np.arange(len(self._scenarios))
        for rank in largest:
            member = uncovered.argmax(axis=0)
            rank[:] = uncovered[member, scenarios], member
            uncovered[member, scenarios] = 0.0
        return figures | {"largest": largest, "members": np.array([len(firsts)])}

    def place_of(self, account: int) -> int:
        return int(self._order[account])

    def result(self, figures: Part, outcome: Outcome) -> tuple[FundFigures, Outcome]:
        (amounts, members), counts = figures["largest"].transpose(1, 0, 2), figures["members"]
        same = same_scenario_cover(amounts)
        if same.members:
            places = members[:, same.scenario].astype(np.int64) + (counts.cumsum() - counts).repeat(2)
            same = replace(same, members=places[same.members].tolist())
        arrays = {name: array for name, array in figures.items() if name in FundFigures.__dataclass_fields__}
        warnings = (warning for matrix in self._scenarios.matrices for warning in matrix.warnings)
        return FundFigures(**arrays, same_scenario=same), outcome.after([*self._margin.warnings, *warnings])


def first_accounts(books: Books) -> Ints:
    """Where each member's accounts start."""
    members = books.members
    return np.array([0, *(place for place in range(1, len(members)) if members[place] != members[place - 1])])


def allocated(size: float, uncovered: Floats, margins: Floats) -> Floats:
    """In proportion to the losses beyond margin; if there are none, to the margins, or else equally."""
    weights = next(each for each in (uncovered, margins, np.ones(len(margins))) if each.any())
    return size * weights / weights.sum()
