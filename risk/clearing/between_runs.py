"""The inputs of two margin runs, mixed: some causes as they were before, and the others as they are after."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from pricing.errors import inside
from pricing.vanilla.revalue import Tables
from risk.checks import digest_of, require
from risk.history.series import History
from risk.instruments.terms import Exotic, Future, Instrument, Option, Stock
from risk.margin.component import ScenarioNeed
from risk.margin.matrices import MarginMatrices
from risk.margin.policy import Policy
from risk.market.ageing import moved, moved_dividends
from risk.market.curves import Curve, ZeroCurve
from risk.market.forwards import coming_dividends
from risk.market.fx import cross_rate
from risk.market.market import Market, Underlying
from risk.market.snapshot import MarketSnapshot
from risk.market.update import MarketUpdate
from risk.matrix.loss_matrix import BlockCache
from risk.portfolio.books import Books, Positions
from risk.scenarios.generation import factor_history
from risk.scenarios.scenario_set import ScenarioSet

CAUSES = "trades", "spot", "volatility", "rates", "fx", "time", "scenarios", "policy"

_CAUSE_OF_FIELD = {
    **dict.fromkeys(("spot", "currency", "bid_ask"), "spot"),
    **dict.fromkeys(("dividend_yield", "is_future"), "rates"),
    **dict.fromkeys(("expiry", "terms", "valuation_date", "calendar"), "time"),
    **dict.fromkeys(("daily_volume", "proxy"), "scenarios"),
    "volatility": "volatility",
}
_Key = tuple[str, str]
"""What a field belongs to, and its name."""


@dataclass(frozen=True, eq=False)
class Run:
    """What one margin run was given. Both runs list the same accounts, which may be empty."""

    snapshot: MarketSnapshot
    policy: Policy
    history: History | None
    positions: Sequence[Positions]
    members: Sequence[str]


class BetweenRuns:
    """A state is the set of causes that are as they are after."""

    def __init__(self, before: Run, after: Run, cache: BlockCache | None, tables: Tables | None) -> None:
        self._given_markets = before.snapshot.market, after.snapshot.market
        before = _restated(before, after)
        self._runs, self._cache, self._tables = (before, after), cache, tables
        one, two = self._markets = before.snapshot.market, after.snapshot.market
        differ = f"It is {two.currency} here and {one.currency} before. Give both runs the same."
        require(one.currency == two.currency, differ, "after", "market", "currency")
        dates = one.valuation_date, two.valuation_date
        self._days = (dates[1] - dates[0]).days if dates[0] and dates[1] else 0
        self._changes: dict[str, dict[_Key, dict[str, Any]]] = defaultdict(lambda: defaultdict(dict))
        self._histories: dict[tuple[bool, bool], Any] = {}
        self._compare_markets()
        self._compare_instruments()
        differs = {
            "rates": bool(self._dividends),
            "time": any(self._expired),
            "scenarios": self._scenarios_date_themselves
            or list(one.by_id) != list(two.by_id)
            or not np.array_equal(np.array(one.correlation), np.array(two.correlation)),
            "policy": before.policy != after.policy,
        }
        self.changed = [cause for cause in CAUSES[1:] if cause in self._changes or differs.get(cause)]

    def matrices(self, state: Collection[str]) -> MarginMatrices | None:
        """Of the series that are alive, on the underlyings that have scenarios. None if there are none."""
        market, policy = self._market(state), self._runs["policy" in state].policy
        instruments = [
            self._in(state, ("instrument", item.id), item)
            for item in self._instruments.values()
            if item.id not in self._expired["time" in state] and self._drivers[item.id] <= market.by_id.keys()
        ]
        if not instruments:
            return None
        snapshot = MarketSnapshot(market, instruments)
        bases = self._bases | self._changed(state, ("bases", ""))
        snapshot = MarketUpdate(bases=bases).without_unlisted(snapshot).applied_to(snapshot)
        sides = "scenarios" in state, "policy" in state
        if sides not in self._histories:
            self._histories[sides] = factor_history(self._runs[sides[0]].history, policy.volatility_shocks)
        history, dated = self._histories[sides], market
        if self._scenarios_date_themselves:
            own = self._given_markets[sides[0]]
            underlyings = tuple(replace(each, spot=own.by_id[each.id].spot) for each in market.underlyings)
            dated = replace(market, underlyings=underlyings, valuation_date=own.valuation_date)
        horizon = policy.scenarios.horizon(market, history, policy)

        def scenarios_of(need: ScenarioNeed) -> ScenarioSet:
            made = need.make(policy, dated, history)
            if not made.closes:
                return made
            return replace(made, closes=horizon["closes"], horizon_years=horizon["horizon_years"])

        return MarginMatrices.of(snapshot, policy, history, self._cache, self._tables, scenarios_of)

    def books(self, matrices: MarginMatrices | None, state: Collection[str]) -> tuple[Books, np.ndarray]:
        """Each account before and then after its trades, and whether it holds a name with no scenarios."""
        found = matrices.snapshot.table.rows_of(self._ids) if matrices else [None] * len(self._ids)
        rows = np.array([-1 if row is None else row for row in found], np.int64)[self._places]
        alive = np.array([name not in self._expired["time" in state] for name in self._ids], np.bool_)
        lacking = np.zeros(len(self._members), np.bool_)
        lacking[self._accounts[(rows < 0) & alive[self._places]]] = True
        kept = (rows >= 0) & ~lacking[self._accounts]
        books = Books.from_entries(len(lacking), self._accounts[kept], rows[kept], self._quantities[kept])
        return books.owned_by(self._members), lacking

    def _market(self, state: Collection[str]) -> Market:
        own, underlyings = self._markets["scenarios" in state], []
        for name in own.by_id:
            item = self._in(state, ("underlying", name), self._underlyings[name])
            if name in self._dividends:
                days = self._days * (("rates" in state) - ("time" in state))
                item = replace(item, dividends=moved_dividends(self._dividends[name]["rates" in state], days))
            underlyings.append(item)
        curves = self._curves | self._changed(state, ("curves", ""))
        fx = dict(self._markets["fx" in state].fx)
        for currency in dict.fromkeys(map(own.currency_of, own.by_id)):
            if cross_rate(fx, currency, own.currency) is None:
                rate = cross_rate(self._markets["fx" not in state].fx, currency, own.currency)
                fx |= {currency + own.currency: rate} if rate else {}
        curve, time = curves.pop(own.currency), self._markets["time" in state]
        return replace(
            own,
            underlyings=tuple(underlyings),
            rate=curve,
            rates=curves,
            fx=fx,
            valuation_date=time.valuation_date,
            calendar=time.calendar,
        )

    def _changed(self, state: Collection[str], key: _Key) -> dict[str, Any]:
        changes = (self._changes[cause].get(key, {}) for cause in state if cause in self._changes)
        return {name: figure for each in changes for name, figure in each.items()}

    def _in(self, state: Collection[str], key: _Key, item: Any) -> Any:
        changes = self._changed(state, key)
        return replace(item, **changes) if changes else item

    def _note(self, cause: str, key: _Key, name: str, before: object, after: object) -> None:
        if before != after:
            self._changes[cause][key][name] = after

    def _note_fields(self, key: _Key, before: Any, after: Any, names: Collection[str] = ()) -> None:
        for name in names or (each.name for each in fields(before) if each.name in _CAUSE_OF_FIELD):
            self._note(_CAUSE_OF_FIELD[name], key, name, getattr(before, name), getattr(after, name))

    def _compare_markets(self) -> None:
        one, two = self._markets
        self._underlyings: dict[str, Underlying] = two.by_id | one.by_id
        self._dividends: dict[str, tuple[Any, Any]] = {}
        for name in one.by_id.keys() & two.by_id.keys():
            key, both = ("underlying", name), (one.by_id[name], two.by_id[name])
            self._note_fields(key, both[0], both[1])
            first, second = (coming_dividends(tuple(map(tuple, each.dividends))) for each in both)
            earlier, later = (first, second) if self._days > 0 else (second, first)
            if first == second or moved_dividends(earlier, -abs(self._days)) == later:
                self._note("time", key, "dividends", first, second)
            else:
                self._dividends[name] = first, second
        self._note_fields(("market", ""), one, two, ("valuation_date", "calendar"))
        self._note("fx", ("market", ""), "fx", one.fx, two.fx)
        earlier_curves, later_curves = ({**each.rates, each.currency: each.rate} for each in self._markets)
        self._curves: dict[str, Curve] = later_curves | earlier_curves
        for currency, curve in later_curves.items():
            old = self._curves[currency]
            # The points of a curve may be dates, which come nearer.
            has_aged = (
                isinstance(old, ZeroCurve) and isinstance(curve, ZeroCurve) and old.rates == curve.rates
            )
            self._note("time" if self._days and has_aged else "rates", ("curves", ""), currency, old, curve)
        # A new day's spot is a return that the scenarios learn, whether or not the history has it yet.
        known = [_known(run.history, run.snapshot.market) for run in self._runs]
        self._scenarios_date_themselves = known[0] != known[1] or bool(self._days and "spot" in self._changes)

    def _compare_instruments(self) -> None:
        held = {name for run in self._runs for positions in run.positions for name in positions}
        listed = []
        for when, run in zip(("before", "after"), self._runs, strict=True):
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
        self._expired: tuple[set[str], set[str]] = set(), set()
        for side, run in enumerate(self._runs):
            for name, item in listed[side].items():
                row = run.snapshot.table.row_of(name) or 0
                self._add(
                    side,
                    later_ids[name] if side else name,
                    item,
                    row,
                    name in adjusted or name not in listed[1 - side],
                )
        self._collect_positions(listed, later_ids)

    def _add(self, side: int, name: str, item: Instrument, row: int, is_one_sided: bool) -> None:
        snapshot, key = self._runs[side].snapshot, ("instrument", name)
        item = replace(item, id=name, price=None) if isinstance(item, Future) else replace(item, id=name)
        self._drivers[name] = set(snapshot.table.group_at(row).driver)
        if isinstance(item, Future):
            basis = snapshot.future(row).basis
            self._note("rates", ("bases", ""), name, self._bases.setdefault(name, basis), basis)
        both = [self._instruments.get(name, item), item]
        if is_one_sided and self._days and not isinstance(item, Stock):
            expiry = float(moved(snapshot.table.terms["expiry"][row], self._days if side else -self._days))
            if expiry <= 0:
                self._expired[1 - side].add(name)
            elif not isinstance(item, Exotic):
                both[1 - side] = replace(item, expiry=expiry)
        self._instruments[name] = both[0]
        self._note_fields(key, both[0], both[1])

    def _collect_positions(self, listed: list[dict[str, Instrument]], later_ids: Mapping[str, str]) -> None:
        """A series that expires is held on both sides of the trades, so that its going is time's doing."""
        self._ids = list(self._instruments)
        places = {name: place for place, name in enumerate(self._ids)}
        entries: list[tuple[int, int, float]] = []
        for side, run in enumerate(self._runs):
            for account, positions in enumerate(run.positions):
                for given, quantity in positions.items():
                    if given not in listed[side]:
                        unknown = (
                            f"Unknown instrument: {given}. Add it to the instruments, or correct the id."
                        )
                        require(
                            given in self._expired[side], unknown, ("before", "after")[side], "portfolios"
                        )
                        continue
                    name = later_ids[given] if side else given
                    sides = (0, 1) if name in self._expired[1 - side] else (side,)
                    entries += [(2 * account + each, places[name], quantity) for each in sides]
        columns = np.array(entries).reshape(-1, 3).T
        (self._accounts, self._places), self._quantities = columns[:2].astype(np.int64), columns[2]
        self._members = [
            name for pair in zip(*(run.members for run in self._runs), strict=True) for name in pair
        ]


def _restated(run: Run, other: Run) -> Run:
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
        series = (
            replace(series, terms=series.terms.scaled(1 / split)) if isinstance(series, Exotic) else series
        )
        instruments.append(
            divided(divided(series, split, "strike", "price", "bid_ask"), 1 / split, "multiplier")
        )
    return replace(run, snapshot=MarketSnapshot(replace(market, underlyings=tuple(underlyings)), instruments))


def _series(item: Instrument) -> tuple[object, ...]:
    """What makes two instruments the same, whatever the day and the market."""
    if isinstance(item, Exotic):
        payoff, barrier = item.terms.payoff, item.terms.barrier
        terms = (
            payoff.type,
            payoff.right,
            payoff.strike,
            payoff.weights,
            barrier and (barrier.type, barrier.level),
        )
        return item.underlyings, item.multiplier, item.settlement, terms
    option = (
        (item.is_call, item.strike, item.is_american, item.settlement) if isinstance(item, Option) else ()
    )
    return type(item), item.underlying, item.multiplier, option


def _known(history: History | None, market: Market) -> bytes:
    """A hash of the history up to the valuation date."""
    length = history.length_until(market.valuation_date) if history else 0

    def parts(item: object) -> Iterator[object]:
        if isinstance(item, Mapping):
            for name in sorted(item):
                yield from (name, *parts(item[name]))
        else:
            yield item[:length] if isinstance(item, np.ndarray) else item

    return digest_of(*parts(history and {each.name: getattr(history, each.name) for each in fields(history)}))
