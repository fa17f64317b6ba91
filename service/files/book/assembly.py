"""Positions, histories and chains, assembled into the body of a margin request."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import Any, TypeVar

import numpy as np

from pricing.errors import InputError
from risk.history.quality import quality_warnings
from service.files.book.history import history_body, join_histories, with_plain_tickers
from service.files.book.inputs import BookSettings, File, Kind, blaming, kind_of
from service.files.book.market import BookMarket
from service.files.book.series import Unpriced, instrument_body, resolve, unexpired
from service.files.chains.reader import read_chain
from service.files.contracts.contract import Contract
from service.files.history.prices import HistoryFile, read_history
from service.files.names import Names
from service.files.notes import FileNotes, LeftOut, Notes, counted, listed, quoted, short_path, shorten
from service.files.positions.reader import Position, read_positions

Read = TypeVar("Read", bound=FileNotes)

_MOST_NAMED = 5


@dataclass(frozen=True, kw_only=True)
class FileReport:
    name: str
    kind: Kind
    inferred: tuple[str, ...]
    left_out: tuple[LeftOut, ...]


@dataclass(frozen=True, kw_only=True)
class Book:
    request: dict[str, Any]
    """The body of POST /v1/margin: market, instruments, history and portfolios."""
    files: tuple[FileReport, ...]
    inferred: tuple[str, ...]
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class _Held:
    file: int
    position: Position
    series: Contract
    """The position's contract; once resolved, on a name of the history."""


def assemble_book(files: Sequence[File], settings: BookSettings | None = None) -> Book:
    """Read the files, or raise an InputError that names the file, the line and the remedy.

    The result depends on what the files say, not on their layout: instruments are sorted, and repeated
    lines add up. The valuation date is the last on which one of the book's underlyings has a price.
    """
    return _Assembly(files, settings or BookSettings()).book()


class _Assembly:
    def __init__(self, files: Sequence[File], settings: BookSettings) -> None:
        self._files, self._settings, self._notes = files, settings, Notes()
        self._kinds: list[Kind] = []
        for index, file in enumerate(files):
            with blaming(file, index):
                self._kinds.append(kind_of(file))
        self._reports: dict[int, FileReport] = {}
        self._skipped: dict[int, list[LeftOut]] = defaultdict(list)

    def book(self) -> Book:
        as_spelled = self._read("history", _read_prices)
        histories = dict(zip(as_spelled, with_plain_tickers(as_spelled.values()), strict=True))
        known = Names(name for read in histories.values() for name in read.prices)
        books = self._read(
            "positions", lambda file: read_positions(file.data, tickers=known.all, options=file.options)
        )
        chains = self._read("chain", lambda file: read_chain(file.data, options=file.options))
        self._require_both_kinds()
        listed_positions = [
            _Held(index, row, row.contract) for index, read in books.items() for row in read.positions
        ]
        held = self._passing(
            listed_positions, lambda c: resolve(c, known, self._settings.deliverables, self._notes)
        )
        sources = [(self._files[index], read) for index, read in histories.items()]
        today = self._valuation_date(sources, held)
        held = self._passing(held, lambda series: unexpired(series, today))
        underlyings = sorted({item.series.symbol for item in held})
        history = join_histories(sources, underlyings)
        self._check_prices(history, underlyings, today)
        quotes = [(self._files[index], read) for index, read in chains.items()]
        market = BookMarket(underlyings, history, quotes, self._settings, today, known, self._notes)
        instruments = self._instruments(held, market)
        request = {
            "market": market.body(),
            "instruments": list(instruments.values()),
            "history": history_body(history),
            "portfolios": self._portfolios(listed_positions, held, instruments),
        }
        reports = (self._report(index) for index in range(len(self._files)))
        return Book(
            request=request,
            files=tuple(reports),
            inferred=tuple(self._notes.inferred),
            warnings=self._notes.warnings,
        )

    def _read(self, kind: Kind, reader: Callable[[File], Read]) -> dict[int, Read]:
        found = {}
        for index, file in enumerate(self._files):
            if self._kinds[index] == kind:
                with blaming(file, index):
                    read = found[index] = reader(file)
                self._reports[index] = FileReport(
                    name=file.name, kind=kind, inferred=read.inferred, left_out=read.left_out
                )
                for warning in read.warnings:
                    self._notes.warn(f"{short_path(file.name)}: {warning}")
        return found

    def _report(self, index: int) -> FileReport:
        report = self._reports[index]
        rows = sorted([*report.left_out, *self._skipped[index]], key=lambda row: row.line)
        return replace(report, left_out=tuple(rows))

    def _require_both_kinds(self) -> None:
        for kind, what in (("positions", "positions"), ("history", "a price history")):
            if kind not in self._kinds:
                raise InputError(
                    f"None of the files holds {what}. Add one, or set a file's `kind`.", ("files",)
                )
        copies = [
            file.data for file, kind in zip(self._files, self._kinds, strict=True) if kind == "positions"
        ]
        if len(set(copies)) < len(copies):
            self._notes.warn("The same positions were given twice, and are added up.")

    def _passing(self, held: list[_Held], convert: Callable[[Contract], Contract]) -> list[_Held]:
        """Each position with its series converted. Those that can't be are refused, or skipped aloud."""
        convert = cache(convert)
        passed, failed = [], []
        for item in held:
            try:
                passed.append(_Held(item.file, item.position, convert(item.series)))
            except Unpriced as fault:
                failed.append((item, f"{quoted(item.position.contract.name)} {fault}"))
        if failed and not (self._settings.skip_unpriced and passed):
            self._refuse(failed, can_skip=bool(passed))
        for item, cause in failed:
            position = item.position
            text = f"{shorten(position.account)}, {shorten(position.contract.name)}, {position.quantity:g}"
            self._skipped[item.file].append(LeftOut(position.line, text, cause))
        if failed:
            names = listed(list(dict.fromkeys(item.position.contract.name for item, _ in failed)))
            self._notes.warn(
                f"Left out {counted(len(failed), 'position')}, whose risk is not in the result: {names}."
            )
        return passed

    def _refuse(self, failed: list[tuple[_Held, str]], *, can_skip: bool) -> None:
        first = failed[0][0]
        causes = {cause: item.position.line for item, cause in reversed(failed) if item.file == first.file}
        named = sorted(causes.items(), key=lambda pair: pair[1])
        parts = [f"Line {line}: {cause}." for cause, line in named[:_MOST_NAMED]]
        if len(named) > _MOST_NAMED:
            parts.append(f"So for {counted(len(named) - _MOST_NAMED, 'more position')}.")
        if can_skip:
            parts.append("To go on without such positions, set `skip_unpriced`.")
        with blaming(self._files[first.file], first.file):
            raise InputError(" ".join(parts), ("line", first.position.line))

    def _valuation_date(self, sources: list[tuple[File, HistoryFile]], held: list[_Held]) -> date:
        if self._settings.valuation_date:
            return self._settings.valuation_date
        today = join_histories(sources, list({item.series.symbol: None for item in held})).dates[-1].item()
        self._notes.infer(f"The valuation date is {today}, the last of the history.")
        return today

    def _check_prices(self, history: HistoryFile, names: list[str], today: date) -> None:
        used = history.dates <= np.datetime64(today)
        for warning in quality_warnings(
            history.dates[used], {name: history.prices[name][used] for name in names}
        ):
            self._notes.warn(warning)

    def _instruments(self, held: list[_Held], market: BookMarket) -> dict[Contract, dict[str, Any]]:
        """An option's volatility comes from its mark, or else from a chain, or else from its own row."""
        bodies = {series: instrument_body(series) for series in {item.series for item in held}}
        bodies = dict(sorted(bodies.items(), key=lambda pair: pair[1]["id"]))
        marks = self._figures(held, "mark")
        options = [series for series in bodies if series.kind == "option" and series not in marks]
        for series, volatility in (
            self._figures(held, "volatility") | market.chain_volatilities(options)
        ).items():
            if series not in marks:
                bodies[series]["volatility"] = volatility
        for series, mark in marks.items():
            bodies[series]["price"] = mark
        if carried := {series.symbol for series in bodies if series.kind != "stock"}:
            market.note_missing_yields(carried)
            if self._settings.rate is None:
                self._notes.warn(
                    "No interest rate was given, so options and futures are valued at 0%. Set `rate`."
                )
        return bodies

    def _figures(self, held: list[_Held], figure: str) -> dict[Contract, float]:
        found: dict[Contract, float] = {}
        for item in held:
            if value := getattr(item.position, figure):
                # A mark is per 1/100 of a contract, whatever an adjusted one delivers.
                stated = item.position.contract
                value *= (item.series.strike or 1) / (stated.strike or 1) if figure == "mark" else 1
                if found.setdefault(item.series, value) != value:
                    self._notes.warn(f"{shorten(stated.name)} has more than one {figure}. The first is used.")
        return found

    def _portfolios(
        self, listed_positions: list[_Held], held: list[_Held], instruments: dict[Contract, dict[str, Any]]
    ) -> list[dict[str, Any]]:
        accounts: dict[str, dict[str, list[float]]] = {item.position.account: {} for item in listed_positions}
        for item in held:
            lines = accounts[item.position.account].setdefault(instruments[item.series]["id"], [])
            lines.append(item.position.quantity)
        if repeats := len(held) - sum(map(len, accounts.values())):
            self._notes.infer(f"Added {counted(repeats, 'repeated line')} to the same account's position.")
        return [
            {"id": account, "positions": {name: math.fsum(lines[name]) for name in sorted(lines)}}
            for account, lines in accounts.items()
        ]


def _read_prices(file: File) -> HistoryFile:
    # Prices are checked later, and only those that the book uses.
    return read_history(
        file.data, underlying=file.underlying, filename=file.name, options=file.options, check=False
    )
