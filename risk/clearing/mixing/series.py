"""The instruments and the positions of two runs, mixed. Side 0 is before, and side 1 after."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from pricing.errors import inside, require
from pricing.numerics.arrays import Bools
from risk.clearing.mixing.changes import Changes, State
from risk.clearing.mixing.runs import SIDES, Run
from risk.instruments.table import InstrumentTable
from risk.instruments.terms import Exotic, Future, Instrument, Option, Stock
from risk.market.ageing import moved
from risk.market.market import Market
from risk.market.snapshot import MarketSnapshot
from risk.market.update import MarketUpdate
from risk.portfolio.books import Books

_BASES = "bases", ""


class MixedSeries:
    def __init__(self, before: Run, after: Run, days: int, changes: Changes) -> None:
        """`after` is `days` later. What differs is noted in `changes`."""
        self._runs, self._days, self._changes = (before, after), days, changes
        held = {name for run in self._runs for positions in run.positions for name in positions}
        listed = []
        for when, run in zip(SIDES, self._runs, strict=True):
            rows = sorted(row for row in run.snapshot.table.rows_of(list(held)) if row is not None)
            with inside(when):
                found = run.snapshot.instruments(rows, repair=run.policy.repairs_prices)
            listed.append({item.id: item for item in found})
        # An id whose terms were adjusted stands for two series.
        adjusted = {
            name for name, item in listed[0].items() if _series(item) != _series(listed[1].get(name, item))
        }
        later_ids = {name: f"{name} (adjusted)" if name in adjusted else name for name in listed[1]}
        self._instruments: dict[str, Instrument] = {}
        self._drivers: dict[str, set[str]] = {}
        self._bases: dict[str, float] = {}
        self.expired: tuple[set[str], set[str]] = set(), set()
        """On each side's date."""
        for side, items in enumerate(listed):
            for name, item in items.items():
                is_one_sided = name in adjusted or name not in listed[1 - side]
                self._add(side, later_ids[name] if side else name, item, is_one_sided)
        self._collect_positions(listed, later_ids)

    def snapshot(self, state: State, market: Market) -> MarketSnapshot | None:
        """Of the series that are alive, on the market's underlyings. None if there are none."""
        instruments = [
            self._changes.applied(state, ("instrument", item.id), item)
            for item in self._instruments.values()
            if item.id not in self.expired["time" in state] and self._drivers[item.id] <= market.by_id.keys()
        ]
        if not instruments:
            return None
        snapshot = MarketSnapshot(market, instruments)
        bases = self._bases | self._changes.made_in(state, _BASES)
        return MarketUpdate(bases=bases).without_unlisted(snapshot).applied_to(snapshot)

    def books(self, state: State, table: InstrumentTable | None) -> tuple[Books, Bools]:
        """Each account before and then after its trades, and whether it holds a name with no scenarios."""
        found = table.rows_of(self._ids) if table else [None] * len(self._ids)
        rows = np.array([-1 if row is None else row for row in found], np.int64)[self._places]
        alive = np.array([name not in self.expired["time" in state] for name in self._ids], np.bool_)
        lacking = np.zeros(len(self._members), np.bool_)
        lacking[self._accounts[(rows < 0) & alive[self._places]]] = True
        kept = (rows >= 0) & ~lacking[self._accounts]
        books = Books.from_entries(len(lacking), self._accounts[kept], rows[kept], self._quantities[kept])
        return books.owned_by(self._members), lacking

    def _add(self, side: int, name: str, item: Instrument, is_one_sided: bool) -> None:
        snapshot = self._runs[side].snapshot
        row = snapshot.table.row_of(item.id) or 0
        item = replace(item, id=name, price=None) if isinstance(item, Future) else replace(item, id=name)
        self._drivers[name] = set(snapshot.table.group_at(row).driver)
        if isinstance(item, Future):
            basis = snapshot.future(row).basis
            self._changes.note("rates", _BASES, name, self._bases.setdefault(name, basis), basis)
        both = [self._instruments.get(name, item), item]
        if is_one_sided and self._days and not isinstance(item, Stock):
            expiry = float(moved(snapshot.table.terms["expiry"][row], self._days if side else -self._days))
            if expiry <= 0:
                self.expired[1 - side].add(name)
            elif not isinstance(item, Exotic):
                both[1 - side] = replace(item, expiry=expiry)
        self._instruments[name] = both[0]
        self._changes.note_fields(("instrument", name), both[0], both[1])

    def _collect_positions(self, listed: list[dict[str, Instrument]], later_ids: Mapping[str, str]) -> None:
        """A series that expires is held on both sides of the trades, so that its going is time's doing."""
        self._ids = list(self._instruments)
        places = {name: place for place, name in enumerate(self._ids)}
        entries: list[tuple[int, int, float]] = []
        for side, run in enumerate(self._runs):
            for account, positions in enumerate(run.positions):
                for given, quantity in positions.items():
                    if given not in listed[side]:
                        text = f"Unknown instrument: {given}. Add it to the instruments, or correct the id."
                        require(given in self.expired[side], text, SIDES[side], "portfolios")
                        continue
                    name = later_ids[given] if side else given
                    sides = (0, 1) if name in self.expired[1 - side] else (side,)
                    entries += [(2 * account + each, places[name], quantity) for each in sides]
        columns = np.array(entries).reshape(-1, 3).T
        self._accounts, self._places = columns[:2].astype(np.int64)
        self._quantities = columns[2]
        pairs = zip(*(run.members for run in self._runs), strict=True)
        self._members = [name for pair in pairs for name in pair]


def _series(item: Instrument) -> tuple[object, ...]:
    """What makes two instruments the same, whatever the day and the market."""
    if isinstance(item, Exotic):
        payoff, barrier = item.terms.payoff, item.terms.barrier
        pays = payoff.type, payoff.right, payoff.strike, payoff.weights
        knocks = barrier and (barrier.type, barrier.level)
        return item.underlyings, item.multiplier, item.settlement, pays, knocks
    terms = (item.is_call, item.strike, item.is_american, item.settlement) if isinstance(item, Option) else ()
    return type(item), item.underlying, item.multiplier, terms
