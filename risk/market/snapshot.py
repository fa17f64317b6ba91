"""Today's market together with its instruments' quotes."""

import copy
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from pricing.errors import InputError, inside, require
from pricing.numerics.arrays import Bools, Floats, Ints
from risk.instruments.table import FutureTerms, InstrumentTable, RowGroup, Rows
from risk.instruments.terms import Exotic, Future, Instrument, Option, Stock
from risk.market.forwards import basis_of, futures_price
from risk.market.market import Market
from risk.market.quotes import Quotes, Volatilities
from risk.market.surface import VolatilitySurface


class _Drivers(NamedTuple):
    market: Market
    table: InstrumentTable
    spots: Floats
    pays_cash: Bools


class MarketSnapshot:
    """A price becomes a volatility or a basis in the market in which it is given, and stays that.

    The arrays have an entry for each row of the table, and NaN where it has no such quote.
    """

    def __init__(self, market: Market, instruments: Sequence[Instrument]) -> None:
        require(bool(instruments), "Give at least one instrument.", "instruments")
        self.market, self.table = market, InstrumentTable()
        self.volatilities = self.bases = self.bid_asks = np.empty(0)
        self.quotes: dict[int, Quotes] = {}
        """Of the groups in which some option was given by its price, by their first row."""
        self._drivers: _Drivers | None = None
        self._append(instruments)

    def extended(self, instruments: Sequence[Instrument]) -> "MarketSnapshot":
        """With these after the present rows. Any that it already holds must be unchanged."""
        for index, item in enumerate(instruments):
            if (row := self.table.row_of(item.id)) is not None and not self._holds(row, item):
                raise InputError(
                    f"The matrices already hold {item.id} with other terms. Give this one another id.",
                    ("instruments", index, "id"),
                )
        if not (new := [item for item in instruments if self.table.row_of(item.id) is None]):
            return self
        larger = copy.copy(self)
        larger._append(new)
        return larger

    def diff(self, other: "MarketSnapshot") -> set[str] | None:
        """The underlyings whose figures or quotes differ; None if more than those and `fx` may differ."""
        one, two = self.market, other.market
        shared = "rate", "rates", "valuation_date", "currency", "calendar"
        if (
            self.table is not other.table
            or one.correlation is not two.correlation
            or any(getattr(one, name) != getattr(two, name) for name in shared)
        ):
            return None
        pairs = zip(one.underlyings, two.underlyings, strict=True)
        names = {first.id for first, second in pairs if first is not second and first != second}
        for ours, theirs in ((self.volatilities, other.volatilities), (self.bases, other.bases)):
            if ours is not theirs:
                # By their bits, so that NaN equals NaN.
                rows = np.flatnonzero(ours.view(np.int64) != theirs.view(np.int64))
                names.update(self.table.underlyings_of(rows))
        return names

    def future(self, row: int) -> FutureTerms:
        basis = float(self.bases[row])
        expiry = float(self.table.terms["expiry"][row])
        return FutureTerms(self.table.ids[row], expiry, 0.0 if math.isnan(basis) else basis)

    def future_under(self, group: RowGroup) -> FutureTerms | None:
        row = None if group.future is None else self.table.row_of(group.future)
        return None if row is None else self.future(row)

    def basis_at(self, row: int, price: float) -> float:
        (name,) = self.table.group_at(row).driver
        return basis_of(self.market.by_id[name], self.market.curve_of(name), self.future(row), price)

    def quotes_of(self, group: RowGroup, volatilities: Floats, prices: Floats) -> Quotes:
        (name,), rows = group.driver, self.table.rows(group)
        underlying, curve = self.market.by_id[name], self.market.curve_of(name)
        return Quotes(rows, volatilities, prices, underlying, curve, self.future_under(group))

    def volatilities_of(self, rows: Rows, repair: bool) -> Volatilities:
        """Each option's own, the one that its price implies, or its underlying's."""
        group, given = rows.group, self.volatilities[rows.span]
        places = slice(rows.span.start - group.start, rows.span.stop - group.start)
        quotes, has_none = self.quotes.get(group.start), np.isnan(given)
        if quotes is not None:
            is_quoted = has_none & ~np.isnan(quotes.prices[places])
            quotes, has_none = quotes if is_quoted.any() else None, has_none & ~is_quoted
        given = np.where(has_none, self.market.by_id[group.driver[0]].volatility, given)
        return Volatilities(given, quotes, places, repair)

    def own_volatilities(self, group: RowGroup, repair: bool) -> Floats:
        """NaN for an option that has neither a volatility nor a price."""
        given, quotes = self.volatilities[group.start : group.stop], self.quotes.get(group.start)
        return given if quotes is None else np.where(np.isnan(given), quotes.implied(repair)[0], given)

    def listed_volatility(self, option: Option, repair: bool) -> float | None:
        """From the surface of the series that are listed on the same underlying, if any has its own."""
        for group in self.table.groups:
            if group.kind is Option and (group.future or group.driver[0]) == option.underlying:
                terms, spot = self.table.rows(group).terms, self.market.by_id[group.driver[0]].spot
                own = self.own_volatilities(group, repair)
                surface = VolatilitySurface(terms["expiry"], terms["strike"], terms["is_call"], own, spot)
                return surface.at(option.expiry, option.strike) if surface else None
        return None

    def spots_and_payers(self, rows: Ints) -> tuple[Floats, Bools]:
        """The spot of each row's first underlying, and whether that has cash dividends."""
        known = self._drivers
        if known is None or known.market is not self.market or known.table is not self.table:
            firsts = [self.market.by_id[driver[0]] for driver in self.table.drivers]
            spots, pays = np.array([each.spot for each in firsts]), [bool(each.dividends) for each in firsts]
            known = self._drivers = _Drivers(self.market, self.table, spots, np.array(pays))
        drivers = self.table.driver_of_row[rows]
        return known.spots[drivers], known.pays_cash[drivers]

    def exchange_rates(self, rows: Ints) -> Floats:
        """What one unit of each row's prices is worth in the market's currency."""
        if self.market.is_single_currency:
            return np.ones(len(rows))
        held, places = np.unique(self.table.driver_of_row[rows], return_inverse=True)
        drivers = list(self.table.drivers)
        return np.array([self.market.exchange_rate(drivers[driver][0]) for driver in held])[places]

    def instrument(self, row: int, *, repair: bool | None = None) -> Instrument:
        """The row as callers give it. If `repair` is not None, an option's price is given as a volatility."""
        group, terms = self.table.group_at(row), self.table.terms[row]
        if group.exotic:
            return group.exotic
        (name,) = group.driver
        common: dict[str, Any] = {"id": self.table.ids[row], "underlying": group.future or name}
        common |= {"multiplier": float(terms["multiplier"]), "bid_ask": _known(self.bid_asks[row])}
        if group.kind is Stock:
            return Stock(**common)
        if group.kind is Future:
            future, price = self.future(row), None
            if not math.isnan(self.bases[row]):
                price = futures_price(self.market.by_id[name], self.market.curve_of(name), future)
            return Future(**common, expiry=future.expiry, price=price)
        place, quotes, volatility = row - group.start, self.quotes.get(group.start), self.volatilities[row]
        if quotes and repair is not None and math.isnan(volatility):
            volatility = quotes.implied(repair)[0][place]
        return Option(
            **common,
            is_call=bool(terms["is_call"]),
            is_american=bool(terms["is_american"]),
            strike=float(terms["strike"]),
            expiry=float(terms["expiry"]),
            volatility=_known(volatility),
            price=_known(quotes.prices[place]) if quotes and math.isnan(volatility) else None,
            settlement="physical" if terms["is_physical"] else "cash",
        )

    def instruments(
        self, rows: Sequence[int] | None = None, *, repair: bool | None = None
    ) -> list[Instrument]:
        """Those of these rows, or of all, with the futures that their options are written on."""
        chosen = range(len(self.table)) if rows is None else rows
        futures = self.table.rows_of([name for row in chosen if (name := self.table.group_at(row).future)])
        wanted = dict.fromkeys([*chosen, *futures])
        return [self.instrument(row, repair=repair) for row in wanted if row is not None]

    def _holds(self, row: int, item: Instrument) -> bool:
        held = self.instrument(row)
        if isinstance(item, Option) and item.settlement is None:
            item = replace(item, settlement="physical" if item.is_american else "cash")
        if isinstance(item, Future) and isinstance(held, Future) and item.price and held.price:
            return math.isclose(item.price, held.price) and replace(item, price=held.price) == held
        return item == held

    def _append(self, instruments: Sequence[Instrument]) -> None:
        first, known = len(self.table), len(self.table.groups)
        self.table, ordered = self.table.extended(instruments, self.market.by_id)
        volatilities, prices, bid_asks = (
            np.array([getattr(item, name, None) for item in ordered], dtype=np.float64)
            for name in ("volatility", "price", "bid_ask")
        )
        self.volatilities = np.concatenate([self.volatilities, volatilities])
        self.bid_asks = np.concatenate([self.bid_asks, bid_asks])
        self.bases = np.concatenate([self.bases, np.full(len(ordered), np.nan)])
        self.quotes = {**self.quotes}
        # Futures first, as the options on them need their prices.
        for group in sorted(self.table.groups[known:], key=lambda group: group.kind is not Future):
            span = slice(group.start - first, group.stop - first)
            if group.kind is Exotic:
                currencies = {
                    self.market.by_id[name].currency or self.market.currency for name in group.driver
                }
                mixed = f"The underlyings of {self.table.ids[group.start]} must share one currency."
                require(len(currencies) == 1, mixed, "instruments")
            elif group.kind is Future:
                with inside("instruments", unless=("market",)):
                    for row, price in enumerate(prices[span].tolist(), group.start):
                        self.bases[row] = np.nan if math.isnan(price) else self.basis_at(row, price)
            elif not np.isnan(prices[span]).all():
                self.quotes[group.start] = self.quotes_of(group, volatilities[span], prices[span])


def _known(figure: float) -> float | None:
    return None if math.isnan(figure) else float(figure)
