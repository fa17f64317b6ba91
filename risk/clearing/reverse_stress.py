"""A reverse stress test: the smallest multiple of a scenario at which two members exhaust an amount."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pricing.numerics.arrays import Floats
from risk.clearing.default_fund import first_accounts
from risk.clearing.stress import two_largest, two_largest_sums
from risk.factors import FactorShifts, Kind
from risk.matrix.aggregation import account_losses
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books
from risk.scenarios.scenario_set import ScenarioSet
from risk.scenarios.stress import LEAST_SHARE

LARGEST_MULTIPLE = 20
_STEPS_PER_UNIT, _FINE_STEPS = 20, 50
_ADDED: tuple[Kind, ...] = "rate", "carry"
# However large the multiple, what is priced stays a market.
_MOST_ADDED, _MOST_GROWTH = 0.5, 100.0
_ACCOUNTS_AT_ONCE = 10_000


@dataclass(frozen=True, eq=False)
class ReverseStress:
    multiple: float | None
    """None if the largest leaves some of the amount."""
    members: list[int]
    multiples: Floats
    losses: Floats
    """The two largest members' beyond margin, at each of the multiples."""


def reverse_stress(
    matrix: LossMatrix, books: Books, margins: Floats, scenarios: ScenarioSet, scenario: int, amount: float
) -> ReverseStress:
    """The loss needn't grow with the multiple, so the search goes up from zero in small steps."""

    def covers(multiples: Floats) -> tuple[Floats, Floats]:
        scaled = matrix.under(multiplied(scenarios, scenario, multiples), cached=False)
        firsts = range(0, len(books), _ACCOUNTS_AT_ONCE)
        losses = [
            account_losses(scaled, books.batch(at, _ACCOUNTS_AT_ONCE), PricingLog())[1] for at in firsts
        ]
        beyond_margin = np.maximum(np.vstack(losses) - margins[:, None], 0.0)
        uncovered = np.add.reduceat(beyond_margin, first_accounts(books))
        return two_largest_sums(uncovered), uncovered

    def first_past(losses: Floats) -> int | None:
        # Losses are stored in single precision, and the amount may be this very scenario's.
        past = np.flatnonzero((losses >= amount * (1 - 1e-6)) & (losses > 0))
        return int(past[0]) if len(past) else None

    multiples = np.arange(LARGEST_MULTIPLE * _STEPS_PER_UNIT + 1) / _STEPS_PER_UNIT
    losses = covers(multiples)[0]
    if (step := first_past(losses)) is None:
        return ReverseStress(None, [], multiples[:: _STEPS_PER_UNIT // 2], losses[:: _STEPS_PER_UNIT // 2])
    fine = np.linspace(multiples[max(step - 1, 0)], multiples[step], _FINE_STEPS + 1)
    fine_losses, uncovered = covers(fine)
    at = first_past(fine_losses)
    at = _FINE_STEPS if at is None else at
    bracket = slice(max(at - 1, 0), at + 1)
    multiple = float(np.interp(amount, fine_losses[bracket], fine[bracket]))
    end = max(step * 3 // 2, _STEPS_PER_UNIT) + 1
    shown = slice(0, end, math.ceil(end / 50))
    return ReverseStress(multiple, two_largest(uncovered[:, at]).members, multiples[shown], losses[shown])


def multiplied(scenarios: ScenarioSet, scenario: int, multiples: Floats) -> ScenarioSet:
    """Three times a fall of 10% is one of 30%, and a price stops at zero."""

    def relative(shifts: Floats) -> Floats:
        return np.log((1 + multiples * np.expm1(shifts)).clip(LEAST_SHARE, _MOST_GROWTH))

    def source(kind: Kind, _: ScenarioSet, name: str) -> FactorShifts | None:
        if (shifts := scenarios.shifts(kind, name)) is None:
            return None
        once = shifts.taken(np.full(len(multiples), scenario), np.ones(len(multiples), np.bool_))
        if kind in _ADDED:
            return replace(once, values=(multiples * once.values).clip(-_MOST_ADDED, _MOST_ADDED))
        if len(once.pivots) > 1:
            return replace(once, values=multiples * once.values)
        path = once.path
        return replace(once, values=relative(once.values), path=path and (lambda days: relative(path(days))))

    sources = {kind: partial(source, kind) for kind in scenarios.sources}
    return replace(scenarios.isolated(np.full(len(multiples), scenario), []), sources=sources)
