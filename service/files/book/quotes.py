"""What a book's chains say of its underlyings on the valuation date."""

from collections import defaultdict
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np

from pricing.numerics.arrays import Floats
from risk.market.surface import VolatilitySurface
from service.files.book.inputs import LONGEST_CLOSURE
from service.files.book.kinds import Library
from service.files.book.series import Unpriced
from service.files.chains.reader import Quote, implied_spot
from service.files.chains.screening import Screen
from service.files.contracts.contract import Contract
from service.files.notes import Notes, counted, listed, short_path


def quotes_by_underlying(
    library: Library,
    underlyings: Collection[str],
    resolve: Callable[[Contract], Contract],
    today: date,
    notes: Notes,
) -> dict[str, list[Quote]]:
    """On resolved series, and of the valuation date, or else of the last day before, or the first after."""

    def distance(day: date | None) -> tuple[bool, int]:
        return (day or today) > today, abs(((day or today) - today).days)

    resolve = cache(resolve)
    chosen: dict[tuple[str, date | None], list[tuple[str, Quote]]] = defaultdict(list)
    for source, chain in library.chains.items():
        about = f"The chain in {short_path(source.file.name)}"
        days: dict[str, dict[date | None, list[Quote]]] = defaultdict(lambda: defaultdict(list))
        for quote in chain.quotes:
            with suppress(Unpriced):
                if (series := resolve(quote.contract)).symbol in underlyings:
                    days[series.symbol][quote.quoted_on].append(_on(quote, series))
        if not days:
            notes.warn("file_not_used", f"{about} is on nothing that the book holds, and is not used.")
        for name, by_day in days.items():
            day = min(by_day, key=distance)
            if len(by_day) > 1:
                notes.infer(f"{about} has {len(by_day):,} days, of which {day} is used.")
            for quote in by_day[day]:
                chosen[name, quote.contract.expiry].append((about, quote))
    found: dict[str, list[Quote]] = defaultdict(list)
    for (name, _), quotes in chosen.items():
        about, nearest = min(quotes, key=lambda pair: distance(pair[1].quoted_on))
        day = nearest.quoted_on or today
        found[name] += [quote for _, quote in quotes if (quote.quoted_on or today) == day]
        if day != today:
            notes.warn(
                "stale_chain" if distance(day)[1] > LONGEST_CLOSURE else "chain_of_another_day",
                f"{about} is of {day}, but the book is valued on {today}. "
                f"To value it on the chain's day and at its spot, set `valuation_date={day}`.",
                name,
            )
    return found


def _on(quote: Quote, series: Contract) -> Quote:
    """Prices scale as the strike does, from a mini index to the whole."""
    scale = (series.strike or 1) / (quote.contract.strike or 1)
    bid, ask = (price and price * scale for price in (quote.bid, quote.ask))
    return replace(quote, contract=series, bid=bid, ask=ask, spot=quote.spot if scale == 1 else None)


class UnderlyingQuotes:
    def __init__(
        self, quotes: list[Quote], today: date, curve: Callable[[Floats], Floats], dividend_yield: float
    ) -> None:
        self._today, self._curve, self._yield = today, curve, dividend_yield
        self._listing = _listing(quotes)
        self._days: dict[date | None, list[Quote]] = defaultdict(list)
        for quote in quotes:
            self._days[quote.quoted_on].append(quote)

    def spot(self, day: date | None) -> float | None:
        """That of the quotes of this day: what they imply, or else what the file says."""
        quotes, carry = self._days.get(day, []), float(self._curve(np.zeros(1))[0]) - self._yield
        stated = next((quote.spot for quote in quotes if quote.spot), None)
        return implied_spot(quotes, day or self._today, carry) or stated

    def years_to_first_expiry(self) -> float:
        return max(min((self._years(q.contract) for q in self._days[self._today] if q.mid), default=0), 0)

    def spread(self, option: Contract) -> float | None:
        quote = _listed(self._listing, option)
        if quote and quote.ask and quote.bid is not None and quote.bid <= quote.ask:
            return round(quote.ask - quote.bid, 10)
        return None

    def volatilities(
        self, ids: dict[Contract, str], spot: float, realised: float, notes: Notes
    ) -> dict[Contract, float]:
        """For each option its own, or what its quote implies, or its neighbours'."""
        quotes: list[Quote] = []
        placeholders: dict[Contract, float | None] = {}
        for day, given in self._days.items():
            screen = Screen(given, day or self._today, self.spot(day) or spot, self._curve, self._yield)
            wrong = screen.placeholders(realised)
            placeholders |= {given[row].contract: given[row].volatility for row in np.flatnonzero(wrong)}
            quotes += screen.repaired(wrong)
        surface, listing = self._surface(quotes, spot), _listing(quotes)
        found, replaced, unlisted = {}, {}, {}
        for option, name in ids.items():
            quote = _listed(listing, option)
            if quote and quote.contract in placeholders:
                replaced[name] = f"{option.name} ({placeholders[quote.contract]:.3g})"
            elif not (quote and quote.volatility):
                unlisted[name] = option.name
            if quote and quote.volatility:
                found[option] = quote.volatility
            elif surface and option.expiry and option.strike:
                found[option] = surface.at(self._years(option), option.strike)
        if placeholders:
            notes.infer(f"The chain has {counted(len(placeholders), 'placeholder')} among its volatilities.")
        source = "the nearest strikes and expiries" if surface else "the positions or the underlying"
        if replaced:
            text = f"The chain's volatility for {listed(replaced.values())} looks like a placeholder"
            notes.warn(
                "placeholder_volatility",
                f"{text}, so it is taken from its quote or else {source}.",
                *replaced,
            )
        if unlisted:
            text = f"The chain has no volatility for {listed(unlisted.values())}"
            notes.warn("unlisted_series", f"{text}, so it is taken from {source}.", *unlisted)
        return found

    def _surface(self, quotes: list[Quote], spot: float) -> VolatilitySurface:
        rows = [
            (self._years(q.contract), q.contract.strike, q.contract.right == "call", q.volatility)
            for q in quotes
        ]
        table = np.array(rows, dtype=float)
        years, strikes, is_call, volatilities = table[table[:, 0] >= 0].T
        return VolatilitySurface(years, strikes, is_call > 0, volatilities, spot)

    def _years(self, option: Contract) -> float:
        return ((option.expiry or self._today) - self._today).days / 365


def _listing(quotes: list[Quote]) -> dict[object, Quote]:
    return {key: quote for quote in quotes for key in _keys(quote.contract)}


def _listed(listing: dict[object, Quote], option: Contract) -> Quote | None:
    return next(filter(None, map(listing.get, _keys(option))), None)


def _keys(option: Contract) -> list[tuple[object, ...]]:
    """The best match first. One that differs in a lesser term has much the same volatility."""
    terms = (option.expiry, option.strike, option.right)
    lesser = (option.expiry_time, option.multiplier, option.exercise)
    return [terms + lesser[:length] for length in (3, 2, 1, 0)]
