"""From a file's bytes to the one sheet that holds the table."""

from collections.abc import Callable
from typing import TypeVar

from pricing.errors import InputError
from service.files.limits import MAX_FILE_BYTES, require_within
from service.files.notes import NoTable, Notes, listed, quoted
from service.files.options import ReadOptions
from service.files.tables.sheet import Sheet
from service.files.tables.text import read_text
from service.files.tables.workbook import is_workbook, read_workbook

Content = TypeVar("Content")


def read_table(data: bytes, options: ReadOptions, read: Callable[[Sheet, Notes], Content]) -> Content:
    """Apply `read`, which raises NoTable for a sheet that holds something else."""
    require_within(len(data), MAX_FILE_BYTES, "bytes")
    if not is_workbook(data):
        notes = Notes()
        return read(read_text(data, options, notes), notes)
    sheets = read_workbook(data, options.sheet)
    if len(sheets) == 1:
        return read(sheets[0], Notes())
    return _read_only_table(sheets, read)


def _read_only_table(sheets: list[Sheet], read: Callable[[Sheet, Notes], Content]) -> Content:
    found: list[tuple[str, Content]] = []
    misses: list[str] = []
    for sheet in sheets:
        try:
            found.append((sheet.name, read(sheet, Notes([f"The table is on sheet {quoted(sheet.name)}."]))))
        except NoTable as miss:
            misses.append(miss.message)
        except InputError as error:
            message = f"Sheet {quoted(sheet.name)}: {error.message} To read another sheet, set `sheet`."
            raise type(error)(message, error.loc) from None
        if len(found) > 1:
            names = listed([name for name, _ in found])
            raise InputError(f"More than one sheet holds such a table ({names}). Choose one with `sheet`.")
    if not found:
        raise NoTable(f"None of the workbook's sheets can be used. On the first: {misses[0]}")
    return found[0][1]
