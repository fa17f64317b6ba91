"""Changes to a market snapshot during the day."""

import copy
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace

import numpy as np

from pricing.errors import InputError, require
from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from pricing.numerics.work import SERIAL, Pool
from risk.checks import some_of
from risk.instruments.table import RowGroup
from risk.instruments.terms import Future, Option, Stock
from risk.market.curves import Curve
from risk.market.fx import cross_rate
from risk.market.snapshot import MarketSnapshot


@dataclass(frozen=True, kw_only=True)
class MarketUpdate:
    """New figures by name. It holds no prices, whose meaning would hang on the market of their moment."""

    spots: Mapping[str, float] = field(default_factory=dict)
    volatilities: Mapping[str, float] = field(default_factory=dict)
    bases: Mapping[str, float] = field(default_factory=dict)
    """Of futures."""
    rates: Mapping[str, Curve] = field(default_factory=dict)
    """The market's own currency included."""
    fx: Mapping[str, float] = field(default_factory=dict)

    @classmethod
    def implied_by(cls, snapshot: MarketSnapshot, repair: bool) -> "MarketUpdate":
        """The volatilities and bases of the instruments that were given by their prices."""
        ids = snapshot.table.ids
        volatilities: dict[str, float] = {}
        for start, quotes in snapshot.quotes.items():
            own = snapshot.own_volatilities(quotes.rows.group, repair)
            volatilities |= {
                ids[start + at]: float(own[at]) for at in np.flatnonzero(~np.isnan(quotes.prices))
            }
        bases = {ids[row]: float(snapshot.bases[row]) for row in np.flatnonzero(~np.isnan(snapshot.bases))}
        return cls(volatilities=volatilities, bases=bases)

    def __or__(self, later: "MarketUpdate") -> "MarketUpdate":
        names = [each.name for each in fields(self)]
        return MarketUpdate(**{name: {**getattr(self, name), **getattr(later, name)} for name in names})

    def applied_to(self, snapshot: MarketSnapshot) -> MarketSnapshot:
        market, updated = snapshot.market, copy.copy(snapshot)
        for name, known in (("spots", market.by_id), ("fx", market.fx)):
            if unknown := [key for key in getattr(self, name) if key not in known]:
                message = f"The market has no {some_of(unknown)}; it has {some_of(known) or 'none'}."
                raise InputError(message, (name, unknown[0]))
        if self.spots or self.rates or self.fx:
            underlyings = market.by_id | {
                name: replace(market.by_id[name], spot=spot) for name, spot in self.spots.items()
            }
            rates = {**market.curves, **self.rates}
            updated.market = replace(
                market,
                underlyings=tuple(underlyings.values()),
                rate=rates[market.currency],
                rates={currency: rates[currency] for currency in rates if currency != market.currency},
                fx={**market.fx, **self.fx},
            )
        updated.volatilities = _with(
            snapshot, snapshot.volatilities, self.volatilities, Option, "volatilities"
        )
        updated.bases = _with(snapshot, snapshot.bases, self.bases, Future, "prices")
        return updated

    def without_unlisted(self, snapshot: MarketSnapshot) -> "MarketUpdate":
        """For a later day, by which some series have expired."""

        def listed(figures: Mapping[str, float]) -> dict[str, float]:
            return {name: each for name, each in figures.items() if snapshot.table.row_of(name) is not None}

        spots = {name: spot for name, spot in self.spots.items() if name in snapshot.market.by_id}
        return replace(self, spots=spots, volatilities=listed(self.volatilities), bases=listed(self.bases))

    def in_terms_of(self, snapshot: MarketSnapshot) -> "MarketUpdate":
        """With each exchange rate quoted as the market quotes it. An unknown currency is refused."""
        market = snapshot.market
        known = {market.currency, *market.rates, *map(market.currency_of, market.by_id)} if self.rates else ()
        for currency in self.rates:
            require(currency in known, f"The market has nothing in {currency}.", "rates", currency)
        fx: dict[str, float] = {}
        for pair, rate in self.fx.items():
            inverse = pair[3:] + pair[:3]
            is_cross = pair not in market.fx and inverse not in market.fx
            require(
                not is_cross or cross_rate(market.fx, pair[:3], pair[3:]) is None,
                f"{pair} is a cross of the market's {some_of(market.fx)}. Update those.",
                *("fx", pair),
            )
            fx |= {inverse: 1 / rate} if inverse in market.fx else {}
            fx |= {pair: rate} if pair in market.fx or is_cross else {}
        return replace(self, fx=fx)

    def with_prices(
        self, prices: Mapping[str, float], snapshot: MarketSnapshot, repair: bool, pool: Pool = SERIAL
    ) -> tuple["MarketUpdate", list[Notice]]:
        """With these prices as spots, bases and volatilities, in the market as this update leaves it."""
        table, update = snapshot.table, self
        by_group: dict[RowGroup, dict[int, float]] = defaultdict(dict)
        rows = table.rows_of(list(prices))
        for (name, price), row in zip(prices.items(), rows, strict=True):
            if row is None or table.group_at(row).exotic:
                raise InputError(f"There is no stock, future or option {name}.", ("prices", name))
            require(name not in self.volatilities, "Give a volatility or a price, not both.", "prices", name)
            require(
                price > 0 or bool(table.terms["is_option"][row]), "It must be above zero.", "prices", name
            )
            by_group[table.group_at(row)][row] = price

        def quoted(kind: type) -> list[tuple[RowGroup, int, float]]:
            groups = (group for group in by_group if group.kind is kind)
            return [(group, *quote) for group in groups for quote in by_group[group].items()]

        for group, row, price in quoted(Stock):
            clash = f"It differs from the spot that is given for {group.driver[0]}."
            require(update.spots.get(group.driver[0], price) == price, clash, "prices", table.ids[row])
            update |= MarketUpdate(spots={group.driver[0]: price})
        moved = update.applied_to(snapshot)
        bases = {table.ids[row]: moved.basis_at(row, price) for _, row, price in quoted(Future)}
        moved = MarketUpdate(bases=bases).applied_to(moved)

        def solve(group: RowGroup) -> tuple[dict[str, float], list[Notice]]:
            places = np.array(list(by_group[group])) - group.start
            given = np.full(group.stop - group.start, np.nan)
            given[places] = list(by_group[group].values())
            others = np.full(len(given), np.nan)
            if repair and len(places) < len(given):
                others = np.where(np.isnan(given), moved.own_volatilities(group, repair), np.nan)
            implied, notices = moved.quotes_of(group, others, given).implied(repair)
            return {table.ids[group.start + place]: float(implied[place]) for place in places}, notices

        try:
            solved = list(pool.map(solve, [group for group in by_group if group.kind is Option]))
        except InputError as error:
            raise InputError(error.message, ("prices",)) from None
        volatilities = {name: figure for found, _ in solved for name, figure in found.items()}
        notices = [notice for _, found in solved for notice in found]
        return update | MarketUpdate(bases=bases, volatilities=volatilities), notices


def _with(snapshot: MarketSnapshot, column: Floats, new: Mapping[str, float], kind: type, loc: str) -> Floats:
    if not new:
        return column
    table, names = snapshot.table, list(new)
    rows = np.array([-1 if row is None else row for row in table.rows_of(names)])
    fits = (rows >= 0) & np.array([group.kind is kind for group in table.groups])[table.group_of_row[rows]]
    if unknown := [names[place] for place in np.flatnonzero(~fits)]:
        raise InputError(f"There is no {kind.__name__.lower()} {some_of(unknown)}.", (loc, unknown[0]))
    column = column.copy()
    column[rows] = list(new.values())
    return column
