"""The currency of each underlying and of the book, with today's exchange rates and curves."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from service.files.book.factors import Joined, Key, cross, exchange_history, note_unused, rate_history
from service.files.book.inputs import LONGEST_CLOSURE, BookSettings
from service.files.book.kinds import Library
from service.files.currencies import PENCE, currency_of_exchange, major
from service.files.history.prices import HistoryFile
from service.files.notes import Notes, listed, shorten
from service.files.positions.reader import Position

_USUAL = "USD"


def currency_of(name: str, positions: Sequence[Position], history: HistoryFile, notes: Notes) -> str | None:
    """What the history says, or else the positions, or else the ticker's exchange."""
    stated = history.currencies.get(name)
    held = {position.currency for position in positions if position.currency}
    if len(codes := {major(code) for code in held | {stated} if code}) > 1:
        raise InputError(
            f"The files have {shorten(name)} in {' and in '.join(sorted(codes))}. "
            "If these are different listings, give each a name and prices of its own. "
            f"Otherwise set `currencies={shorten(name)}=CODE`.",
            ("currencies",),
        )
    if stated or PENCE in held:
        return stated or PENCE
    if codes == {"GBP"} and name in history.prices:
        # Brokers give London's prices in pounds, and vendors in pence.
        last = history.prices[name][~np.isnan(history.prices[name])][-1]
        if prices := [position.price for position in positions if position.price and position.price > 0]:
            is_pence = last / prices[0] > 10
            if is_pence or not currency_of_exchange(name):
                unit = "pence" if is_pence else "pounds"
                notes.infer(f"By the price of its position, the history of {shorten(name)} is in {unit}.")
                return PENCE if is_pence else "GBP"
    guess = currency_of_exchange(name)
    if guess and (not codes or (guess == PENCE and codes == {"GBP"})):
        suffix = name.rpartition(".")[2]
        text = f"Prices of names that end in .{suffix} are taken to be in {guess}; if not, set `currencies`."
        notes.warn("assumed_currency", text, name)
        return guess
    return codes.pop() if codes else None


class Money:
    def __init__(
        self,
        currencies: Mapping[str, str | None],
        library: Library,
        settings: BookSettings,
        today: date,
        notes: Notes,
    ) -> None:
        self._settings, self._today, self._notes = settings, today, notes
        tally = Counter(major(code or _USUAL) for code in currencies.values())
        self.base = base = settings.currency or (
            _USUAL if _USUAL in tally else max(sorted(tally), key=tally.__getitem__)
        )
        if len(tally) > 1 and not settings.currency:
            text = f"The book is in {listed(sorted(tally))}, and the answer in {base}."
            notes.warn("assumed_currency", f"{text} Set `currency` to change it.")
        self._currencies = {name: code or base for name, code in currencies.items()}
        foreign = sorted({major(code) for code in self._currencies.values()} - {base})
        self._fx = {code: exchange_history(library, code, base, notes) for code in foreign}
        self._rates = {code: rate_history(library, code, base, notes) for code in (base, *foreign)}
        for source, read in library.histories.items():
            if read.rates and not any((code or base) in self._rates for code in read.rates):
                note_unused(source.file.name, "rates", "currency", notes)
        given = {**settings.rates, **({} if settings.rate is None else {base: settings.rate})}
        self._curves = {
            code: {0.0: given[code]} if code in given else self._today_of(found, f"curve of {code}")
            for code, found in self._rates.items()
        }

    def of(self, name: str) -> str:
        return self._currencies[name]

    def zero_rates(self, name: str, years: Floats) -> Floats:
        times, rates = zip(*sorted((self._curves[major(self.of(name))] or {0.0: 0.0}).items()), strict=True)
        return np.interp(years, times, rates)

    def with_histories(self, history: HistoryFile) -> HistoryFile:
        fx = {pair: values for found in self._fx.values() for pair, values in found.on(history.dates).items()}
        rates = {code: curve for code, found in self._rates.items() if (curve := found.on(history.dates))}
        return replace(history, fx=fx, rates=rates)

    def body(self, carried: Collection[str]) -> dict[str, Any]:
        """The market's fields. `carried` are the underlyings of options and futures, which need a rate."""
        needed = {major(self.of(name)) for name in carried}
        for code in sorted(code for code in needed if not self._curves[code]):
            which, setting = ("", "rate") if code == self.base else (f" for {code}", f"rates={code}=RATE")
            text = f"No interest rate was given{which}, so options and futures are valued at 0%."
            self._notes.warn("no_rate", f"{text} Set `{setting}`.")
        rates = {code: _curve_body(curve) for code, curve in self._curves.items() if curve or code in needed}
        is_named = self._settings.currency or self._fx or self.base != _USUAL or self._rates[self.base].series
        rate = rates.pop(self.base, 0.0)
        fx = {code + self.base: self._exchange_rate(code) for code in self._fx}
        parts = {"currency": is_named and self.base, "fx": fx, "rates": rates}
        return {"rate": rate} | {field: part for field, part in parts.items() if part}

    def _exchange_rate(self, code: str) -> float:
        pair = code + self.base
        given = cross(self._settings.fx, code, self.base)
        if rate := given or self._today_of(self._fx[code], pair).get(pair):
            return rate
        names = [name for name, currency in self._currencies.items() if major(currency) == code]
        raise InputError(
            f"There is no exchange rate {pair} up to {self._today}, which {listed(names, 3)} in {code} would "
            f"need. Add a file of exchange rates, or set `fx={pair}=RATE`. "
            f"If the whole book is in {code}, set `currency={code}`.",
            ("fx",),
        )

    def _today_of(self, found: Joined[Key], what: str) -> dict[Key, float]:
        day, figures = found.last(self._today) or (self._today, {})
        if (self._today - day).days > LONGEST_CLOSURE:
            text = f"The {what} is that of {day}, but the book is valued on {self._today}."
            self._notes.warn("stale_rate", text)
        elif figures:
            self._notes.infer(f"The {what} is that of {day}.")
        return figures


def _curve_body(curve: dict[float, float]) -> float | list[dict[str, float]]:
    if len(curve) < 2:
        return next(iter(curve.values()), 0.0)
    return [{"time": time, "rate": rate} for time, rate in sorted(curve.items())]
