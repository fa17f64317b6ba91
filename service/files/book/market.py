"""A book's market on its valuation date: spots from closes and chains, and volatilities from chains."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np

from pricing.errors import InputError
from service.files.book.inputs import BookSettings, File
from service.files.book.series import underlying_of
from service.files.chains.reader import ChainFile, Quote, implied_spot
from service.files.contracts.contract import Contract
from service.files.history.prices import HistoryFile
from service.files.names import Names
from service.files.notes import Notes, counted, listed, quoted, short_path, shorten
from service.files.surface import Surface

_NOTABLE_GAP = 0.005


class BookMarket:
    def __init__(
        self,
        underlyings: Sequence[str],
        history: HistoryFile,
        chains: Sequence[tuple[File, ChainFile]],
        settings: BookSettings,
        today: date,
        known: Names,
        notes: Notes,
    ) -> None:
        self._history, self._today, self._notes = history, today, notes
        self._rate = settings.rate or 0.0
        self._volatilities = _by_name(settings.volatilities, "volatilities", known)
        self._yields = _by_name(settings.dividend_yields, "dividend_yields", known)
        self._quotes: dict[str, list[Quote]] = defaultdict(list)
        self._chain_spots: dict[str, float] = {}
        for file, chain in chains:
            self._take_chain(file, chain, underlyings, known)
        given = _by_name(settings.spots, "spots", known)
        self._spots = {name: given.get(name) or self._spot(name) for name in underlyings}
        self._surfaces = {
            name: Surface(quotes, today, self._spots[name]) for name, quotes in self._quotes.items()
        }

    def body(self) -> dict[str, Any]:
        optional = {"volatility": self._volatilities, "dividend_yield": self._yields}
        underlyings = [
            {"id": name, "spot": spot}
            | {field: given[name] for field, given in optional.items() if name in given}
            for name, spot in self._spots.items()
        ]
        return {"rate": self._rate, "valuation_date": self._today.isoformat(), "underlyings": underlyings}

    def chain_volatilities(self, options: Iterable[Contract]) -> dict[Contract, float]:
        found, interpolated = {}, []
        for option in options:
            surface = self._surfaces.get(option.symbol)
            if surface and option.expiry and option.strike and option.right:
                volatility = surface.listed(option.expiry, option.strike, option.right)
                found[option] = volatility or surface.at(option.expiry, option.strike)
                interpolated += [] if volatility else [option.name]
        if found:
            self._notes.infer(f"The chain gives the volatility of {counted(len(found), 'option')}.")
        if interpolated:
            self._notes.warn(
                f"The chain has no volatility for {listed(interpolated)}, so it is taken from the nearest "
                "strikes and expiries."
            )
        return found

    def note_missing_yields(self, names: Iterable[str]) -> None:
        if missing := sorted(set(names) - self._yields.keys()):
            self._notes.infer(
                f"No dividends are assumed for {listed(missing)}; set `dividend_yields` for any."
            )

    def _take_chain(self, file: File, chain: ChainFile, underlyings: Sequence[str], known: Names) -> None:
        by_name: dict[str | None, list[Quote]] = defaultdict(list)
        for quote in chain.quotes:
            by_name[underlying_of(quote.contract, known)].append(quote)
        used = {name: by_name[name] for name in underlyings if name in by_name}
        about = f"The chain in {short_path(file.name)}"
        if not used:
            self._notes.warn(f"{about} is on nothing that the book holds, and is not used.")
        elif chain.quoted_on not in (None, self._today):
            self._notes.warn(
                f"{about} is of {chain.quoted_on}, but the book is valued on {self._today}. To value it on "
                f"the chain's day and at its spot, set `valuation_date={chain.quoted_on}`."
            )
        for name, quotes in used.items():
            self._quotes[name] += quotes
            if chain.quoted_on == self._today:
                carry = self._rate - self._yields.get(name, 0.0)
                if spot := implied_spot(quotes, self._today, carry) or (
                    len(by_name) == 1 and chain.last_price
                ):
                    self._chain_spots[name] = spot

    def _spot(self, name: str) -> float:
        """The day's close; without one, what the day's chain implies; without that, the last close."""
        day, close = self._last_close(name)
        implied = self._chain_spots.get(name)
        if day == self._today:
            if implied and abs(implied / close - 1) > _NOTABLE_GAP:
                self._notes.warn(f"{shorten(name)} closed at {close:g}, but its chain implies {implied:g}.")
            return close
        if implied:
            self._notes.infer(f"The spot of {shorten(name)}, {implied:g}, is what its chain implies.")
            return implied
        self._notes.warn(
            f"{shorten(name)} has no price on {self._today}, so its spot is the close of {day}, {close:g}. "
            "Set `spots` to change it."
        )
        return close

    def _last_close(self, name: str) -> tuple[date, float]:
        history = self._history
        known = np.flatnonzero(
            ~np.isnan(history.prices[name]) & (history.dates <= np.datetime64(self._today))
        )
        if not len(known):
            raise InputError(
                f"{shorten(name)} has no price on or before {self._today}. Set a later `valuation_date`.",
                ("valuation_date",),
            )
        close = history.closes.get(name, history.prices[name])[known[-1]]
        return history.dates[known[-1]].item(), float(
            history.prices[name][known[-1]] if np.isnan(close) else close
        )


def _by_name(figures: Mapping[str, float], setting: str, known: Names) -> dict[str, float]:
    return {_known_name(ticker, setting, known): figure for ticker, figure in figures.items()}


def _known_name(ticker: str, setting: str, known: Names) -> str:
    if name := known.find(ticker):
        return name
    raise InputError(
        f"`{setting}` names {quoted(ticker)}, but the histories hold only {listed(list(known.all))}.",
        (setting,),
    )
