"""Files of positions and of market data, assembled into the body of a margin request."""

import os
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache, partial
from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from pricing.errors import InputError
from pricing.notices import Notice, prefixed
from risk.history.actions import Action, adjusted
from risk.history.quality import quality_warnings
from service.files.book.factors import book_actions, with_surfaces
from service.files.book.history import history_body, join_histories
from service.files.book.holdings import Holdings
from service.files.book.inputs import BookSettings, File, FileFaults, Kind, paths_in
from service.files.book.kinds import Library, read_files
from service.files.book.market import BookMarket, by_name, known_name
from service.files.book.money import Money, currency_of
from service.files.book.quotes import quotes_by_underlying
from service.files.book.series import in_unit_of, instrument_bodies, resolve, unexpired
from service.files.chains.screening import too_low
from service.files.contracts.contract import Contract
from service.files.history.prices import HistoryFile
from service.files.names import Names
from service.files.notes import LeftOut, Notes, listed, short_path


@dataclass(frozen=True, kw_only=True)
class FileReport:
    name: str
    kind: Kind
    inferred: tuple[str, ...] = ()
    left_out: tuple[LeftOut, ...] = ()
    accounts: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Book:
    request: dict[str, Any]
    """The body of POST /v1/margin: market, instruments, history and portfolios."""
    files: tuple[FileReport, ...]
    inferred: tuple[str, ...]
    warnings: tuple[Notice, ...]


def read_book(*files: str | os.PathLike[str] | File, **settings: Any) -> Book:
    """From paths, folders or patterns, in any order. `settings` are the fields of `BookSettings`."""
    opened: list[File] = []
    for file in files:
        if isinstance(file, File):
            opened.append(file)
        else:
            opened += [File(name=path, data=Path(path).read_bytes()) for path in paths_in(os.fspath(file))]
    if isinstance(day := settings.get("valuation_date"), str):
        settings["valuation_date"] = date.fromisoformat(day)
    return assemble_book(opened, BookSettings(**settings))


def assemble_book(files: Sequence[File], settings: BookSettings | None = None) -> Book:
    """Read the files, or raise an InputError that names the file, the line and the remedy.

    The result depends on what the files say, not on their layout: instruments are sorted, and repeated
    lines add up. The valuation date is the last on which one of the book's underlyings has a price.
    """
    library = read_files(files)
    known = Names(name for read in library.histories.values() for name in read.prices)
    if library.lacks_prices or not (library.positions and known.all):
        FileFaults.raise_any(library.faults)
        what = "a price history" if library.positions else "positions"
        raise InputError(f"None of the files holds {what}. Add one, or set a file's `kind`.", ("files",))
    return _Assembly(library, settings or BookSettings(), known).book(files)


class _Assembly:
    def __init__(self, library: Library, settings: BookSettings, priced: Names) -> None:
        self._library, self._priced, self._notes = library, priced, Notes()
        for source, _, read in library.readings():
            prefix = f"{short_path(source.file.name)}: "
            self._notes.extend(prefixed(prefix, warning) for warning in read.warnings)
        self._holdings = Holdings(library, settings, self._notes)
        stated = {
            item.series.underlying or item.series.symbol: proxy
            for item in self._holdings.held
            if (proxy := item.position.proxy)
        }
        # A new listing needs no prices of its own, if it has a spot and a proxy.
        proxied = {*stated, *settings.proxies}
        listings = [name for name in settings.spots if name in proxied and not priced.find(name)]
        self._known = known = Names([*priced.all, *listings])
        proxies = {name: proxy for ticker, proxy in stated.items() if (name := known.find(ticker))}
        proxies |= by_name(settings.proxies, "proxies", known)
        named: dict[str, Any] = {
            setting: by_name(getattr(settings, setting), setting, known)
            for setting in ("spots", "volatilities", "dividend_yields", "currencies")
        }
        proxies = {name: known_name(proxy, "proxies", priced) for name, proxy in proxies.items()}
        proxies = {name: proxy for name, proxy in proxies.items() if name != proxy}
        self._settings = replace(settings, proxies=proxies, **named)

    def book(self, files: Sequence[File]) -> Book:
        library, settings, holdings, notes = self._library, self._settings, self._holdings, self._notes
        names_in = cache(partial(Names, self._known.all))
        holdings.convert(
            lambda series, _, code: resolve(series, names_in(code), settings.deliverables, notes)
        )
        today = self._valuation_date()
        holdings.convert(lambda series, *_: unexpired(series, today))
        FileFaults.raise_any(library.faults + holdings.faults())
        history = self._history()
        positions = defaultdict(list)
        for item in holdings.held:
            positions[item.series.symbol].append(item.position)
        underlyings = sorted(positions)
        currencies = {
            name: settings.currencies.get(name) or currency_of(name, positions[name], history, notes)
            for name in underlyings
        }
        money = Money(currencies, library, settings, today, notes)
        listed_series = partial(resolve, names=self._known, deliverables=settings.deliverables, notes=Notes())
        quotes = quotes_by_underlying(library, positions, listed_series, today, notes)
        market = BookMarket(underlyings, history, quotes, money, settings, today, notes)
        holdings.convert(
            lambda series, stated, code: in_unit_of(
                market.spots[series.symbol], money.of(series.symbol), series, stated, code, notes
            )
        )
        FileFaults.raise_any(holdings.faults())
        actions, announced = book_actions(history, library, notes)
        self._check_prices(history, actions, today)
        instruments = self._instruments(market)
        history = with_surfaces(money.with_histories(history), library, Names(history.prices), notes)
        carried = {series.symbol for series in instruments if series.kind != "stock"}
        request = {
            "market": market.body(carried, announced),
            "instruments": list(instruments.values()),
            "history": history_body(history, actions),
            "portfolios": holdings.portfolios({series: body["id"] for series, body in instruments.items()}),
        }
        return Book(
            request=request,
            files=self._reports(files),
            inferred=tuple(notes.inferred),
            warnings=notes.warnings,
        )

    def _check_prices(self, history: HistoryFile, actions: list[Action], today: date) -> None:
        used, prices = history.dates <= np.datetime64(today), dict(history.prices)
        for name, own in groupby(actions, lambda action: action.underlying):
            prices[name] = adjusted(history.dates, prices[name], list(own))
        until_today = {name: values[used] for name, values in prices.items()}
        self._notes.extend(quality_warnings(history.dates[used], until_today))

    def _history(self) -> HistoryFile:
        """Of the underlyings and their proxies."""
        names = {item.series.symbol for item in self._holdings.held}
        names |= {proxy for name, proxy in self._settings.proxies.items() if name in names}
        sources = [(source.file, read) for source, read in self._library.histories.items()]
        return join_histories(sources, sorted(names & self._priced.all.keys()))

    def _valuation_date(self) -> date:
        if self._settings.valuation_date or not self._holdings.held:
            return self._settings.valuation_date or date.min
        today = self._history().dates[-1].item()
        self._notes.infer(f"The valuation date is {today}, the last of the history.")
        return today

    def _instruments(self, market: BookMarket) -> dict[Contract, dict[str, Any]]:
        """An option's volatility comes from its mark, or else from a chain, or else from its own row."""
        bodies = instrument_bodies({item.series for item in self._holdings.held})
        marks, own = self._holdings.figures("mark"), self._holdings.figures("volatility")
        options = {series: body["id"] for series, body in bodies.items() if series.kind == "option"}
        chains = market.chain_figures(options, marks)
        least = cache(lambda name: too_low(market.realised(name)))
        low = []
        for series, body in bodies.items():
            body |= chains.get(series, {})
            if series in marks:
                body["price"] = marks[series]
            elif series in own and "volatility" not in body:
                if own[series] < least(series.symbol):
                    low.append(body["id"])
                else:
                    body["volatility"] = own[series]
        if low:
            text = f"The volatility given for {listed(low)} is too low to be real"
            self._notes.warn("placeholder_volatility", f"{text}, so the underlying's is used.", *low)
        return bodies

    def _reports(self, files: Sequence[File]) -> tuple[FileReport, ...]:
        """The files of a zip share one."""
        skipped = self._holdings.skipped()
        reports: dict[int, FileReport] = {}
        for source, kind, read in self._library.readings():
            name = files[source.index].name
            report = reports.get(source.index) or FileReport(name=name, kind=kind)
            member = source.file.name.removeprefix(name).lstrip("/")
            inferred = [f"{short_path(member)}: {' '.join(read.inferred)}"] if member else read.inferred
            accounts = [row.account for row in getattr(read, "positions", ())]
            left_out = sorted([*read.left_out, *skipped[source]], key=lambda row: row.line)
            reports[source.index] = replace(
                report,
                kind=kind if accounts else report.kind,
                inferred=(*report.inferred, *inferred),
                left_out=(*report.left_out, *left_out),
                accounts=tuple(dict.fromkeys([*report.accounts, *accounts])),
            )
        return tuple(reports[index] for index in range(len(files)))
