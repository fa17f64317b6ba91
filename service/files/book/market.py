"""A book's market on its valuation date, and the volatilities of its options."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any, TypeVar

import numpy as np

from pricing.errors import InputError
from risk.history.actions import Action
from service.files.book.inputs import BookSettings
from service.files.book.money import Money
from service.files.book.quotes import UnderlyingQuotes
from service.files.chains.reader import Quote
from service.files.contracts.contract import Contract
from service.files.history.prices import HistoryFile
from service.files.names import Names
from service.files.notes import Notes, counted, listed, quoted, shorten

Figure = TypeVar("Figure")

# A chain's spot may differ by this much, and by this yield until its first expiry.
_NOTABLE_GAP, _UNKNOWN_YIELD = 0.005, 0.03
_RECENT_DAYS = 250


class BookMarket:
    def __init__(
        self,
        underlyings: Sequence[str],
        history: HistoryFile,
        quotes: Mapping[str, list[Quote]],
        money: Money,
        settings: BookSettings,
        today: date,
        notes: Notes,
    ) -> None:
        """The settings go by the history's names."""
        self._history, self._money, self._settings = history, money, settings
        self._today, self._notes = today, notes
        self._chains = {
            name: UnderlyingQuotes(
                found, today, partial(money.zero_rates, name), settings.dividend_yields.get(name, 0.0)
            )
            for name, found in quotes.items()
        }
        self.spots = {name: settings.spots.get(name) or self._spot(name) for name in underlyings}

    def body(self, carried: Collection[str], announced: Iterable[Action]) -> dict[str, Any]:
        """`carried` are the underlyings of options and futures."""
        settings, money = self._settings, self._money
        dividends = defaultdict(list)
        for action in announced:
            name = action.underlying
            if action.date > self._today and action.dividend and name not in settings.dividend_yields:
                dividends[name].append({"time": action.date.isoformat(), "amount": action.dividend})
        if missing := sorted(set(carried) - settings.dividend_yields.keys() - dividends.keys()):
            self._notes.infer(
                f"No dividends are assumed for {listed(missing)}; set `dividend_yields` for any."
            )
        optional: dict[str, Mapping[str, Any]] = {
            "volatility": settings.volatilities,
            "dividend_yield": settings.dividend_yields,
            "dividends": dividends,
            "currency": {name: money.of(name) for name in self.spots if money.of(name) != money.base},
            "proxy": settings.proxies,
        }
        underlyings = [
            {"id": name, "spot": spot}
            | {field: given[name] for field, given in optional.items() if name in given}
            for name, spot in self.spots.items()
        ]
        calendar = {"calendar": settings.calendar} if settings.calendar else {}
        today = {"valuation_date": self._today.isoformat(), "underlyings": underlyings}
        return money.body(carried) | calendar | today

    def chain_figures(
        self, ids: dict[Contract, str], marked: Collection[Contract]
    ) -> dict[Contract, dict[str, Any]]:
        """What the chains give of these options' fields. A marked one needs no volatility."""
        options = defaultdict(list)
        for option in ids:
            options[option.symbol].append(option)
        found: dict[Contract, dict[str, Any]] = {}
        for name in sorted(self._chains.keys() & options.keys()):
            chain = self._chains[name]
            for option in options[name]:
                if (spread := chain.spread(option)) is not None:
                    found[option] = {"bid_ask": spread}
            wanted = {option: ids[option] for option in options[name] if option not in marked}
            volatilities = chain.volatilities(wanted, self.spots[name], self.realised(name), self._notes)
            for option, volatility in volatilities.items():
                found[option] = {"volatility": volatility} | found.get(option, {})
        if count := sum("volatility" in figures for figures in found.values()):
            self._notes.infer(f"The chain gives the volatility of {counted(count, 'option')}.")
        return found

    def realised(self, name: str) -> float:
        """The recent volatility, from the median move, which one jump doesn't raise."""
        if name not in self._history.prices:
            return 0.0
        moves = np.diff(np.log(self._history.prices[name][self._known(name)[-_RECENT_DAYS:]]))
        return float(np.median(np.abs(moves))) / 0.6745 * 252**0.5 if len(moves) > 5 else 0.0

    def _spot(self, name: str) -> float:
        """The day's close; without one, what the day's chain implies; without that, the last close."""
        day, close = self._last_close(name)
        chain = self._chains.get(name)
        implied = chain and chain.spot(self._today)
        if day == self._today:
            if chain and implied:
                allowed = _NOTABLE_GAP + _UNKNOWN_YIELD * chain.years_to_first_expiry()
                if abs(implied / close - 1) > allowed:
                    text = f"{shorten(name)} closed at {close:g}, but its chain implies {implied:g}."
                    self._notes.warn("chain_spot_differs", text, name)
            return close
        if implied:
            self._notes.infer(f"The spot of {shorten(name)}, {implied:g}, is what its chain implies.")
            return implied
        self._notes.warn(
            "spot_of_earlier_day",
            f"{shorten(name)} has no price on {self._today}, so its spot is the close of {day}, {close:g}. "
            "Set `spots` to change it.",
            name,
        )
        return close

    def _known(self, name: str) -> np.ndarray:
        history = self._history
        return np.flatnonzero(~np.isnan(history.prices[name]) & (history.dates <= np.datetime64(self._today)))

    def _last_close(self, name: str) -> tuple[date, float]:
        history, known = self._history, self._known(name)
        if not len(known):
            raise InputError(
                f"{shorten(name)} has no price on or before {self._today}. Set a later `valuation_date`.",
                ("valuation_date",),
            )
        last, prices = known[-1], history.prices[name]
        close = history.closes.get(name, prices)[last]
        return history.dates[last].item(), float(prices[last] if np.isnan(close) else close)


def by_name(figures: Mapping[str, Figure], setting: str, known: Names) -> dict[str, Figure]:
    return {known_name(ticker, setting, known): figure for ticker, figure in figures.items()}


def known_name(ticker: str, setting: str, known: Names) -> str:
    if name := known.find(ticker):
        return name
    raise InputError(
        f"`{setting}` names {quoted(ticker)}, but the histories hold only {listed(known.all)}.",
        (setting,),
    )
