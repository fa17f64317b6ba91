"""From a file's bytes to the one sheet that holds the table."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import TypeVar

from pricing.errors import InputError
from service.files.limits import MAX_FILE_BYTES, require_within
from service.files.notes import NoTable, Notes, listed, quoted
from service.files.options import ReadOptions
from service.files.tables.archives import Unpacker, is_packed
from service.files.tables.parquet import is_parquet, read_parquet
from service.files.tables.records import is_json, read_json
from service.files.tables.sheet import Sheet
from service.files.tables.text import read_text
from service.files.tables.vendors import translated
from service.files.tables.workbook import read_workbook

Content = TypeVar("Content")


def read_table(data: bytes, options: ReadOptions, read: Callable[[Sheet, Notes], Content]) -> Content:
    """Apply `read`, which raises NoTable for a sheet that holds something else."""
    sheets = read_sheets(data, options)
    if len(sheets) == 1:
        return read(*sheets[0])
    found: list[tuple[str, Content]] = []
    misses: list[str] = []
    for sheet, notes in sheets:
        notes.infer(f"The table is on sheet {quoted(sheet.name)}.")
        try:
            found.append((sheet.name, read(sheet, notes)))
        except NoTable as miss:
            misses.append(miss.message)
        except InputError as error:
            message = f"Sheet {quoted(sheet.name)}: {error.message} To read another sheet, set `sheet`."
            raise type(error)(message, error.loc) from None
        if len(found) > 1:
            names = listed([name for name, _ in found])
            raise InputError(f"More than one sheet holds such a table ({names}). Choose one with `sheet`.")
    if not found:
        raise NoTable(f"None of the file's sheets can be used. On the first: {misses[0]}")
    return found[0][1]


def read_sheets(data: bytes, options: ReadOptions) -> list[tuple[Sheet, Notes]]:
    """A workbook's sheets, a zip's files or a JSON document's lists, each with the notes on reading it."""
    require_within(len(data), MAX_FILE_BYTES, "bytes")
    found = [each for member in Unpacker().members(data) for each in _sheets(*member, options)]
    if options.sheet:
        found = [each for each in found if each[0].name.casefold() == options.sheet.casefold()] or found
    return [(translated(sheet, options, notes), notes) for sheet, notes in found]


def _sheets(path: str, data: bytes, options: ReadOptions) -> Iterator[tuple[Sheet, Notes]]:
    if is_packed(data) or is_json(data):
        sheets = read_workbook(data, options.sheet) if is_packed(data) else read_json(data)
        yield from ((sheet, Notes()) for sheet in sheets)
    else:
        notes = Notes()
        sheet = read_parquet(data) if is_parquet(data) else read_text(data, options, notes)
        yield replace(sheet, name=path), notes
