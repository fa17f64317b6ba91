"""From the command line's paths and flags to an assembled book."""

import math
import os
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from pricing.errors import InputError
from risk.checks import without_none
from service.api.books.operations import book_answer
from service.api.books.schemas import BookFields
from service.api.uploads import ReadSettings
from service.cli.exits import Code, fail, refusing, with_flags
from service.cli.flags import BookFlags, ReadingFlags, Texts
from service.files import File, ReadOptions
from service.files.book.inputs import Kind, paths_in
from service.files.book.kinds import kind_of
from service.files.limits import MAX_FILE_BYTES
from service.files.notes import FileNotes, listed, quoted
from service.files.tables.records import json_document
from service.progress import progress_bar
from service.report.tables import Answer
from service.schema import Schema
from service.web.faults import readable_faults

Checked = TypeVar("Checked", bound=Schema)

_LEAST_BYTES_WITH_BAR = 2_000_000
_FIGURE = re.compile(r"[A-Za-z]+=[-+]?[\d.]+(?:e-?\d+)?")


class FileReader:
    """Opens files, and gives each the reading flags that apply to it."""

    def __init__(self, flags: ReadingFlags) -> None:
        self._flags: dict[str, list[str]] = {name: values for name, values in vars(flags).items() if values}
        self._opened: list[str] = []

    def open(self, path: str, kind: Kind | None = None, underlying: str | None = None) -> File:
        self._opened.append(path)
        name = "standard input" if path == "-" else path
        return File(
            name=name, data=read_bytes(path), kind=kind, underlying=underlying, options=self._options(path)
        )

    def open_all(self, arguments: Sequence[str], kind: Kind | None) -> list[File]:
        return [self.open(path, kind, name) for name, path in dict.fromkeys(_expanded(arguments))]

    def add(self, option: str, values: list[str]) -> None:
        self._flags[option] = values

    def check_scopes(self) -> None:
        """A flag for a file that isn't there would be ignored."""
        for name, values in self._flags.items():
            for scope in (text.rpartition("=")[0] for text in values):
                if not any(_applies(scope, path) for path in self._opened):
                    message = f"`{name}` is set for {quoted(scope)}, which isn't one of the files."
                    fail(with_flags(message), Code.USAGE)

    def _options(self, path: str) -> ReadOptions:
        chosen = {}
        for name, values in self._flags.items():
            # A value for one file goes before one for all.
            scoped = sorted((text.rpartition("=") for text in values), key=lambda parts: bool(parts[0]))
            for scope, _, value in scoped:
                if _applies(scope, path):
                    chosen[name] = value.replace("-", "_") if name == "date_order" else value
        return checked(ReadSettings, chosen).options()


def load_book(flags: BookFlags, reader: FileReader, *, quiet: bool) -> Answer:
    """In the shape of `BookAnswer`."""
    named, histories = list(flags.positions or ()), list(flags.history or ())
    if not named and len(histories) > 1 and "=" not in histories[-1]:
        named = [histories.pop()]  # --history took the argument that followed its files.
    if not named or not (histories or named[1:] or flags.surface or named[0].lower().endswith(".zip")):
        fail("Give a file of positions, and prices for them: POSITIONS --history FILES…", Code.USAGE)
    fields = _fields(flags)
    reader.add("currency", [text for text in flags.currency or () if os.path.exists(text.rpartition("=")[0])])
    first, *others = named
    positions = reader.open(first, None if first.lower().endswith(".zip") else "positions")
    given_kinds: dict[Kind, Texts] = {
        "chain": flags.chain,
        "rates": flags.rates,
        "fx": flags.fx,
        "surface": flags.surface,
        "actions": flags.actions,
    }
    rest = reader.open_all(others, None)
    for kind, texts in given_kinds.items():
        rest += reader.open_all([text for text in texts or () if not _is_figure(text)], kind)
    # A glob may catch the positions too. One workbook may hold both, and is then named on its own.
    prices = reader.open_all(histories, "history")
    taken = {os.path.realpath(file.name) for file in (positions, *rest)}
    prices = [file for file in prices if os.path.realpath(file.name) not in taken] or prices
    files = [positions, *map(_as_what_it_is, prices), *rest]
    is_short = sum(len(file.data) for file in files) < _LEAST_BYTES_WITH_BAR
    with refusing(), progress_bar("Reading files", hidden=quiet or is_short):
        book = book_answer(files, fields)
    keep_accounts(book["request"], flags.account, [each["id"] for each in book["request"]["portfolios"]])
    return book


def keep_accounts(request: Answer, accounts: Texts, known: Sequence[str]) -> None:
    """Leaves only the portfolios of --account, if it was given."""
    if not accounts:
        return
    if unknown := [account for account in accounts if account not in known]:
        fail(f"There is no account {quoted(unknown[0])}. The accounts are {listed(known)}.", Code.REFUSED)
    request["portfolios"] = [each for each in request["portfolios"] if each["id"] in accounts]


def file_report(name: str, kind: str, reading: FileNotes) -> Answer:
    """How a file outside the book was read, in the shape of the book's own reports."""
    left_out = [asdict(row) for row in reading.left_out]
    return {"name": name, "kind": kind, "inferred": list(reading.inferred), "left_out": left_out}


def read_bytes(path: str | Path) -> bytes:
    """One byte past the limit at most, which is enough for the reader to refuse it."""
    if path == "-":
        return sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
    try:
        with open(path, "rb") as stream:
            return stream.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        fail(f"Can't read {path}: {error.strerror}.", Code.USAGE)


def read_object(path: str | Path) -> Answer:
    return json_object(read_bytes(path), path)


def json_object(data: bytes, name: str | Path) -> Answer:
    try:
        document = json_document(data)
    except InputError as error:
        fail(f"{name}: {error.message}", Code.REFUSED)
    if not isinstance(document, dict):
        fail(f"{name} must hold a JSON object.", Code.REFUSED)
    return document


def given(**values: Any) -> Answer:
    """The flags that were set. JSON would turn a NaN into null, which means "not set"."""
    for name, value in values.items():
        if isinstance(value, float) and not math.isfinite(value):
            fail(f"The {name.replace('_', ' ')} must be a finite number.", Code.USAGE)
    return without_none(values)


def _expanded(arguments: Sequence[str]) -> Iterator[tuple[str | None, str]]:
    """Each file, with the name given to its prices. Not every shell expands patterns."""
    for argument in arguments:
        name, _, path = ("", "", argument) if os.path.exists(argument) else argument.rpartition("=")
        yield from ((name or None, found) for found in paths_in(path))


def _as_what_it_is(file: File) -> File:
    """A folder may hold chains, actions and strays. Positions count only where they are named."""
    is_workbook = file.name.lower().endswith((".xlsx", ".xlsm"))
    try:
        is_other = not is_workbook and kind_of(file) in ("chain", "actions")
    except InputError:  # The book's reader gives the cause, with those of the other files.
        is_other = True
    return replace(file, kind=None) if is_other else file


def _is_figure(argument: str) -> bool:
    return _FIGURE.fullmatch(argument) is not None and not os.path.exists(argument)


def _applies(scope: str, path: str) -> bool:
    return scope in ("", Path(path).name) or os.path.realpath(scope) == os.path.realpath(path)


def _fields(flags: BookFlags) -> BookFields:
    currencies = {name: code for name, _, code in (text.rpartition("=") for text in flags.currency or ())}
    fields = given(
        currency=currencies.pop("", None),
        currencies={name: code for name, code in currencies.items() if not os.path.exists(name)},
        calendar=flags.calendar,
        rates=_by_name(list(filter(_is_figure, flags.rates or ())), "--rates"),
        fx=_by_name(list(filter(_is_figure, flags.fx or ())), "--fx"),
        proxies=_pairs(flags.proxy, "--proxy"),
        members=_pairs(flags.member, "--member"),
        rate=flags.rate,
        valuation_date=flags.valuation_date,
        spots=_by_name(flags.spot, "--spot"),
        volatilities=_by_name(flags.volatility, "--volatility"),
        dividend_yields=_by_name(flags.dividend_yield, "--dividend-yield"),
        deliverables=_by_name(flags.deliverable, "--deliverable"),
        skip_unpriced=flags.skip_unpriced,
    )
    return checked(BookFields, fields)


def _pairs(texts: Texts, flag: str) -> dict[str, str]:
    if wrong := [text for text in texts or () if "=" not in text]:
        fail(f"{flag} takes NAME=NAME, not {quoted(wrong[0])}.", Code.USAGE)
    return dict(text.rsplit("=", 1) for text in texts or ())


def _by_name(pairs: Texts, flag: str) -> dict[str, float]:
    figures = {}
    for pair in pairs or ():
        name, _, figure = pair.rpartition("=")
        try:
            figures[name] = float(figure if name else "")
        except ValueError:
            fail(f"{flag} takes NAME=NUMBER, not {quoted(pair)}.", Code.USAGE)
    return figures


def checked(schema: type[Checked], values: Answer) -> Checked:
    try:
        return schema.model_validate(values)
    except ValidationError as error:
        faults = readable_faults(error, values)
        fail("\n".join(with_flags(f"`{loc[1]}`: {message}") for loc, message in faults), Code.USAGE)
