"""What a book is assembled from."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import Literal

from pricing.errors import InputError
from service.files.contracts.headings import chosen_columns, is_chain_header, positions_header
from service.files.notes import NoTable, Notes, short_path
from service.files.options import INFER, ReadOptions
from service.files.tables.numbers import is_number
from service.files.tables.sheet import Sheet, clean
from service.files.tables.source import read_table

Kind = Literal["positions", "history", "chain"]

_ROWS_SEARCHED = 2000
_COLUMNS_SEARCHED = 200


@dataclass(frozen=True, kw_only=True)
class File:
    name: str
    data: bytes
    kind: Kind | None = None
    """If None, it is told from the headings."""
    underlying: str | None = None
    """For a history: the name of its one series, or the one to take from several."""
    options: ReadOptions = INFER


@dataclass(frozen=True, kw_only=True)
class BookSettings:
    """What the files don't say. The mappings are by underlying."""

    rate: float | None = None
    valuation_date: date | None = None
    spots: Mapping[str, float] = field(default_factory=dict)
    volatilities: Mapping[str, float] = field(default_factory=dict)
    dividend_yields: Mapping[str, float] = field(default_factory=dict)
    deliverables: Mapping[str, float] = field(default_factory=dict)
    """For an adjusted root, the shares that one contract delivers."""
    skip_unpriced: bool = False
    """Leave out, with a warning, the positions that would otherwise be refused."""


@contextmanager
def blaming(file: File, index: int) -> Iterator[None]:
    """Name the file in any refusal."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{short_path(file.name)}: {error.message}", ("files", index, *error.loc)) from None


def kind_of(file: File) -> Kind:
    def recognise(sheet: Sheet, _notes: Notes) -> Kind:
        for line, row in islice(sheet.rows, _ROWS_SEARCHED):
            if any(is_number(clean(cell)) for cell in row[:3]):
                continue
            cells = list(map(clean, row[:_COLUMNS_SEARCHED]))
            if is_chain_header(cells):
                return "chain"
            if positions_header(line, cells, chosen_columns(file.options)):
                return "positions"
        raise NoTable("The sheet holds neither positions nor a chain.")

    try:
        return file.kind or read_table(file.data, file.options, recognise)
    except NoTable:
        return "history"
