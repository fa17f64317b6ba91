"""Rows of text cells, whichever kind of file they came from."""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from pricing.errors import InputError
from service.files.notes import listed, quoted

_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200c\u200d\u200e\u200f\u2060\u00ad"))
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_NOT_ALPHANUMERIC = re.compile(r"[^\w%]|_")

SPREADSHEET_EPOCH = date(1899, 12, 30)

Row = tuple[int, list[str]]
"""A line number, counted from 1, and that line's cells."""


@dataclass(frozen=True)
class Sheet:
    rows: Iterator[Row]
    """The rows that aren't blank. They can be read once."""
    delimiter: str | None
    """None in a workbook, whose cells can't shift and whose numbers have no locale."""
    name: str = ""
    epoch: date = SPREADSHEET_EPOCH
    """The day from which dates that are bare numbers count."""


class Cell(NamedTuple):
    line: int
    text: str


def clean(cell: str) -> str:
    """Without padding, invisible marks, full-width forms or the ="…" that keeps a spreadsheet off it."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_INVISIBLE)
    cell = cell.strip()
    return cell[2:-1].strip() if cell.startswith('="') and cell.endswith('"') else cell


def cleaned(rows: Iterable[Row]) -> Iterator[Row]:
    return ((line, [clean(cell) for cell in cells]) for line, cells in rows)


def cell_at(cells: Sequence[str], column: int | None) -> str:
    return cells[column] if column is not None and column < len(cells) else ""


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells up to the last that holds something."""
    width = len(cells)
    while width and not cells[width - 1].strip():
        width -= 1
    return width


def squash(text: str) -> str:
    """In lower case, without accents, spaces or punctuation."""
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKD", text[:200]).casefold())


def label(heading: str) -> str:
    """A heading as the vocabularies spell it: "Adj. Close (USD)" and "5. adj close" give "adjclose"."""
    heading = re.sub(r"^\d[a-z]?\. ", "", heading[:200])
    return squash(_BRACKETED.sub("", heading)) or squash(heading)


def vocabulary(words: str) -> dict[str, int]:
    """Labels with their rank, the most trusted first."""
    return {word: rank for rank, word in enumerate(words.split())}


def best_column(labels: Sequence[str], known: dict[str, int]) -> int | None:
    found = [(known[text], column) for column, text in enumerate(labels) if text in known]
    return min(found)[1] if found else None


def find_column(headings: Sequence[str], wanted: str) -> int | None:
    """The column that an option names, by heading or by number."""
    for spell in (str.strip, squash, label):
        for column, heading in enumerate(headings):
            if spell(heading) and spell(heading) == spell(wanted):
                return column
    if re.fullmatch(r"[0-9]{1,5}", wanted) and 1 <= int(wanted) <= len(headings):
        return int(wanted) - 1
    return None


def chosen_column(headings: Sequence[str], wanted: str, option: str) -> int:
    column = find_column(headings, wanted)
    if column is None:
        known = listed([heading for heading in headings if heading], 20) or "not named; give a number"
        raise InputError(
            f"`{option}` is {quoted(wanted)}, but there is no such column. The columns are {known}."
        )
    return column
