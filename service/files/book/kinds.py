"""What each file holds, and all of them read, with the faults of all."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

from pricing.errors import InputError
from service.files.book.history import with_plain_tickers
from service.files.book.inputs import File, Kind, blaming
from service.files.chains.reader import ChainFile, read_chain
from service.files.contracts.headings import chosen_columns, is_chain_header, positions_header
from service.files.history.actions import ActionsFile, action_columns, read_actions
from service.files.history.labels import DATE
from service.files.history.prices import HistoryFile, read_history
from service.files.notes import FileNotes, NoTable, listed
from service.files.positions.reader import PositionsFile, read_positions
from service.files.positions.sections import is_holding
from service.files.tables.archives import Unpacker
from service.files.tables.dates import looks_like_date
from service.files.tables.numbers import is_number
from service.files.tables.sheet import Sheet, clean, label
from service.files.tables.source import read_sheets

_ROWS_SEARCHED = 2000
_COLUMNS_SEARCHED = 200
_PRECEDENCE: tuple[Kind, ...] = ("positions", "chain", "actions", "history")


@dataclass(frozen=True, eq=False)
class Source:
    """A file, or one of those in a zip."""

    index: int
    """Among the files as they were given."""
    file: File


@dataclass
class Library:
    histories: dict[Source, HistoryFile] = field(default_factory=dict)
    """Of prices, rates, exchange rates and volatilities."""
    positions: dict[Source, PositionsFile] = field(default_factory=dict)
    chains: dict[Source, ChainFile] = field(default_factory=dict)
    actions: dict[Source, ActionsFile] = field(default_factory=dict)
    faults: list[InputError] = field(default_factory=list)
    lacks_prices: bool = False
    """Whether a file that was refused may have held some."""

    def readings(self) -> Iterator[tuple[Source, Kind, FileNotes]]:
        yield from ((source, read.kind, read) for source, read in self.histories.items())
        yield from ((source, "positions", read) for source, read in self.positions.items())
        yield from ((source, "chain", read) for source, read in self.chains.items())
        yield from ((source, "actions", read) for source, read in self.actions.items())

    @contextmanager
    def noting_fault(self, source: Source) -> Iterator[None]:
        try:
            with blaming(source.file, source.index):
                yield
        except InputError as fault:
            self.faults.append(fault)
            self.lacks_prices |= source.file.kind in (None, "history") and fault.loc[2:] != ("kind",)


def read_files(files: Sequence[File]) -> Library:
    library, unpacker, sources = Library(), Unpacker(), []
    for index, file in enumerate(files):
        with library.noting_fault(Source(index, file)):
            for path, data in unpacker.members(file.data):
                member = replace(file, name=f"{file.name}/{path}" if path else file.name, data=data)
                with library.noting_fault(Source(index, member)):
                    sources.append(Source(index, replace(member, kind=file.kind or kind_of(member))))
    for source in sources:
        file = source.file
        hints: dict[str, Any] = {
            "underlying": file.underlying,
            "filename": file.name,
            "options": file.options,
        }
        with library.noting_fault(source):
            if file.kind == "chain":
                library.chains[source] = read_chain(file.data, **hints)
            elif file.kind == "actions":
                library.actions[source] = read_actions(file.data, **hints)
            elif file.kind != "positions":
                # Prices are checked later, and only those that the book uses.
                kind = None if file.kind == "history" else file.kind
                library.histories[source] = read_history(file.data, kind=kind, check=False, **hints)
    renamed = with_plain_tickers(library.histories.values())
    library.histories = dict(zip(library.histories, renamed, strict=True))
    tickers = [name for read in library.histories.values() for name in read.prices]
    for source in sources:
        if (file := source.file).kind == "positions":
            with library.noting_fault(source):
                library.positions[source] = read_positions(file.data, tickers=tickers, options=file.options)
    return library


def kind_of(file: File) -> Kind:
    """Any dated series is a history here. Its reader tells prices from rates and the like."""
    first: list[str] = []
    found = {_kind_of_sheet(sheet, file, first) for sheet, _ in read_sheets(file.data, file.options)}
    if kind := next((kind for kind in _PRECEDENCE if kind in found), None):
        return kind
    raise NoTable(
        "Can't tell what kind of file this is: it isn't positions, prices, an option chain, rates, "
        f"exchange rates, volatilities or corporate actions. It starts with: {listed(first, 6)}. "
        "Remove it, or set its `kind`.",
        ("kind",),
    )


def _kind_of_sheet(sheet: Sheet, file: File, first: list[str]) -> Kind | None:
    chosen = chosen_columns(file.options)
    is_dated, is_holdings, is_headed = bool(file.options.date_column), True, False
    for count, (line, row) in enumerate(islice(sheet.rows, _ROWS_SEARCHED)):
        cells = list(map(clean, row[:_COLUMNS_SEARCHED] if count < 100 or not is_dated else row[:3]))
        filled = [cell for cell in cells if cell]
        first += [] if first else filled
        is_holdings = is_holdings and len(filled) in (2, 3) and is_holding(*filled[-2:]) and not is_dated
        if not is_dated and len(filled) > 1:
            is_dated = any(looks_like_date(cell, counts=is_headed) for cell in [*filled[:40], filled[-1]])
        if any(map(is_number, cells[:3])):
            continue
        is_headed = is_headed or any(label(cell) in DATE for cell in filled)
        if is_chain_header(cells):
            return "chain"
        if positions_header(line, cells, chosen):
            return "positions"
        if action_columns(cells):
            return "actions"
    if "symbol" in chosen or (is_holdings and first and not is_dated):
        return "positions"
    return "history" if is_dated else None
