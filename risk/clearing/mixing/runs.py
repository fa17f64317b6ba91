"""A margin run's inputs, and the same inputs restated for a split."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from risk.history.series import History
from risk.instruments.terms import Exotic
from risk.margin.policy import Policy
from risk.market.snapshot import MarketSnapshot
from risk.portfolio.books import Positions

SIDES = "before", "after"


@dataclass(frozen=True, eq=False)
class Run:
    """What one margin run was given. Both runs list the same accounts, which may be empty."""

    snapshot: MarketSnapshot
    policy: Policy
    history: History | None
    positions: Sequence[Positions]
    members: Sequence[str]


def restated(run: Run, other: Run) -> Run:
    """In the other run's shares, so that a split between them is no cause. No contract's worth changes."""
    market, days = run.snapshot.market, [each.snapshot.market.valuation_date for each in (run, other)]
    if not (days[0] and days[1] and other.history):
        return run
    splits = {
        name: math.prod(each.split or 1 for each in actions if days[0] < each.date <= days[1])
        for name, actions in other.history.actions.items()
    }
    if not (splits := {name: split for name, split in splits.items() if split != 1 and name in market.by_id}):
        return run

    def divided(item: Any, split: float, *names: str) -> Any:
        figures = {name: getattr(item, name, None) for name in names}
        return replace(item, **{name: figure / split for name, figure in figures.items() if figure})

    underlyings, instruments = [], []
    for item in market.underlyings:
        split = splits.get(item.id, 1)
        item = replace(item, dividends=tuple((time, amount / split) for time, amount in item.dividends))
        underlyings.append(divided(divided(item, split, "spot"), 1 / split, "daily_volume"))
    for row, series in enumerate(run.snapshot.instruments(repair=run.policy.repairs_prices)):
        first, *others = run.snapshot.table.group_at(row).driver
        if others and any(name in splits for name in (first, *others)):
            return run
        split = splits.get(first, 1)
        if isinstance(series, Exotic):
            series = replace(series, terms=series.terms.scaled(1 / split))
        series = divided(series, split, "strike", "price", "bid_ask")
        instruments.append(divided(series, 1 / split, "multiplier"))
    return replace(run, snapshot=MarketSnapshot(replace(market, underlyings=tuple(underlyings)), instruments))
