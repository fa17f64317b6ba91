"""Stress tests: losses under chosen moves, and what the margin leaves uncovered."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.work import Part
from risk.aggregation import account_losses
from risk.alignment import LONGEST_CLOSURE
from risk.book_work import BookWork, Outcome
from risk.books import Books
from risk.catalogue import Catalogue
from risk.checks import require, some_of
from risk.history import History
from risk.margin.components import measure_margin
from risk.margin.matrices import MarginMatrices
from risk.margin.work import margin_passes
from risk.matrix import LossMatrix, Reading
from risk.portfolio_risk import Details
from risk.scenarios.base import Scenarios
from risk.scenarios.volatility import HistoryShocks, SpotLinkedShocks, VolatilityShocks

# A fall to zero, or of the volatility to zero, leaves this share.
_LEAST_SHARE = 1e-8


@dataclass(frozen=True)
class Move:
    """Log changes of the spot and of implied volatility, by underlying. One that is left out stays."""

    spot: Mapping[str, float]
    volatility: Mapping[str, float]


def shock(
    catalogue: Catalogue, spot: float | Mapping[str, float], volatility: float | Mapping[str, float]
) -> Move:
    """A move from relative changes, such as -0.2: one for all underlyings, or one for each of some."""
    names = catalogue.market.by_id

    def log_changes(changes: float | Mapping[str, float], field: str) -> dict[str, float]:
        by_name = changes if isinstance(changes, Mapping) else dict.fromkeys(names, changes)
        unknown = [name for name in by_name if name not in names]
        require(not unknown, f"The market has no {some_of(unknown)}; it has {some_of(names)}.", field)
        require(min(by_name.values(), default=0) >= -1, "A change can't be below -1, which is -100%.", field)
        return {name: math.log(max(1 + change, _LEAST_SHARE)) for name, change in by_name.items()}

    return Move(log_changes(spot, "spot"), log_changes(volatility, "volatility"))


def replay(
    catalogue: Catalogue, history: History, start: date, end: date, shocks: VolatilityShocks | None
) -> Move:
    """The move from the close of `start` to that of `end`, with the volatility move of `shocks`."""
    market = catalogue.market
    require(start < end, "start must be before end.", "start")
    require(
        market.valuation_date is None or end <= market.valuation_date,
        f"The period ends after the valuation_date, {market.valuation_date}.",
        "end",
    )
    names = dict.fromkeys(name for driver in catalogue.drivers for name in driver)
    spot = {name: _log_change(history, name, start, end) for name in names}
    if isinstance(shocks, HistoryShocks):
        changes = {name: _log_change(shocks.history, shocks.series_of(name), start, end) for name in names}
        return Move(spot, {name: shocks.scale * change for name, change in changes.items()})
    if shocks is None:
        return Move(spot, {})
    linked = shocks if isinstance(shocks, SpotLinkedShocks) else SpotLinkedShocks()
    responses = {name: linked.response(np.array(spot[name]), market.by_id[name].volatility) for name in names}
    return Move(spot, {name: float(response) for name, response in responses.items()})


def _log_change(history: History, name: str, start: date, end: date) -> float:
    prices = []
    for field, day in (("start", start), ("end", end)):
        found = history.price_on(name, day) if name in history.prices else None
        if found is None or np.datetime64(day) - found[0] > LONGEST_CLOSURE:
            raise InputError(f"The history has no price of {name} in the week up to {day}.", (field,))
        prices.append(found[1])
    return math.log(prices[1] / prices[0])


def scenarios_of(moves: Sequence[Move], catalogue: Catalogue, horizon_years: float) -> Scenarios:
    names = catalogue.market.by_id
    return Scenarios(
        returns={name: np.array([move.spot.get(name, 0.0) for move in moves]) for name in names},
        volatility_returns={
            name: np.array([move.volatility.get(name, 0.0) for move in moves]) for name in names
        },
        horizon_years=horizon_years,
    )


@dataclass(frozen=True)
class Cover:
    """The two largest losses beyond margin. A member that has none is not listed."""

    amount: float
    members: list[int]
    scenario: int | None = None


@dataclass(frozen=True, eq=False)
class MemberExposure:
    uncovered: Floats
    """Loss beyond margin, (members, scenarios)."""
    worst_scenarios: Ints
    """Each member's. Where the margin covers all, the scenario of the largest loss."""

    def cover_2(self) -> Cover:
        """With each member in its own worst scenario."""
        return _two_largest(self.uncovered.max(axis=1))

    def cover_2_same_scenario(self) -> Cover:
        worst = int(np.sort(self.uncovered, axis=0)[-2:].sum(axis=0).argmax())
        cover = _two_largest(self.uncovered[:, worst])
        return Cover(cover.amount, cover.members, worst if cover.members else None)


def _two_largest(amounts: Floats) -> Cover:
    members = [member for member in np.argsort(-amounts, kind="stable")[:2].tolist() if amounts[member] > 0]
    return Cover(float(amounts[members].sum()), members)


@dataclass(frozen=True, kw_only=True, eq=False)
class StressFigures:
    initial_margin: Floats
    """(accounts,)"""
    losses: Floats
    """(accounts, scenarios)"""

    def by_member(self, member_of_account: Ints) -> MemberExposure:
        """One account's gain or spare margin never covers another's loss."""
        uncovered, losses = np.zeros((2, member_of_account.max() + 1, self.losses.shape[1]))
        np.add.at(uncovered, member_of_account, np.maximum(self.losses - self.initial_margin[:, None], 0.0))
        np.add.at(losses, member_of_account, self.losses)
        worst = np.where(uncovered.any(axis=1), uncovered.argmax(axis=1), losses.argmax(axis=1))
        return MemberExposure(uncovered, worst)


class StressWork(BookWork[tuple[StressFigures, Outcome]]):
    def __init__(
        self, margin: MarginMatrices, stress: LossMatrix, books: Books, *, whole: bool = False
    ) -> None:
        require(len(books) > 0, "Give at least one portfolio.", "portfolios")
        self._margin, self._stress = margin, stress
        super().__init__([*margin.all, stress], books, whole=whole, passes=margin_passes(margin, books))

    def measure(self, books: Books, reading: Reading) -> Part:
        return {
            "initial_margin": measure_margin(self._margin, books, Details(), reading)["initial_margin"],
            "losses": account_losses(self._stress, books, reading)[1],
        }

    def result(self, figures: Part, outcome: Outcome) -> tuple[StressFigures, Outcome]:
        stressed = StressFigures(initial_margin=figures["initial_margin"], losses=figures["losses"])
        return stressed, outcome.after(self._margin.warnings)
