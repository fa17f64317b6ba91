"""The sheets of an .xlsx workbook, as rows of text."""

import io
import re
import warnings
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, time
from functools import partial
from typing import Any

from pricing.errors import InputError
from service.files import limits
from service.files.limits import require_within
from service.files.notes import listed, quoted
from service.files.tables.sheet import Row, Sheet

_INDEX_PARTS = ("styles.xml", "workbook.xml", ".rels", "[Content_Types].xml")
_SHEET_TAG = re.compile(rb"<(?:\w{1,20}:)?sheet\s")
_FORMULA_WITHOUT_VALUE = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")
_THREE_DECIMALS = re.compile(r"-?\d{1,3}\.\d{3}")
# Strict OOXML differs in its namespaces, which openpyxl doesn't know.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"


def read_workbook(data: bytes, wanted: str | None) -> list[Sheet]:
    """The sheet that is wanted, or else every visible one."""
    import openpyxl  # Slow to import, and most files are text.

    # It warns of styles and extensions that it would lose on saving, which we never do.
    warnings.filterwarnings("ignore", module="openpyxl")
    with _refusing_damage():
        lacks_values, is_strict = _inspect(data)
        data = _transitional(data) if is_strict else data
        load = partial(openpyxl.load_workbook, read_only=True, keep_links=False)
        book = load(io.BytesIO(data), data_only=True)
        formulas = load(io.BytesIO(data)) if lacks_values else None
    if wanted is None:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    else:
        sheets = [sheet for sheet in book.worksheets if sheet.title.casefold() == wanted.casefold()]
    if not sheets:
        problem = f"has no sheet {quoted(wanted)}" if wanted else "has no visible sheet"
        raise InputError(f"The workbook {problem}. Set `sheet` to one of: {listed(book.sheetnames)}.")
    read = partial(typed_rows, most_characters=limits.MAX_WORKBOOK_BYTES, usage=Counter())
    return [Sheet(read(_values(sheet, formulas)), None, sheet.title, book.epoch.date()) for sheet in sheets]


@contextmanager
def _refusing_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl, zipfile, the XML parser and Arrow share no narrower class.
        raise InputError("The file is damaged. Save it again.") from error


def _inspect(data: bytes) -> tuple[bool, bool]:
    """Refuse a workbook past the limits. Tell whether a formula may lack its value, and if it is Strict."""
    lacks_values = is_strict = False
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        parts = archive.infolist()
        require_within(len(parts), 100 * limits.MAX_SHEETS, "parts in a workbook")
        unpacked = sum(part.file_size for part in parts)
        require_within(
            unpacked, limits.MAX_WORKBOOK_BYTES, "bytes in an unpacked workbook (CSV may be larger)"
        )
        tags = 0
        for part in parts:
            if part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile(part.filename)
            with archive.open(part) as stream:
                content = stream.read(part.file_size).replace(b"\0", b"")
            if b"<!ENTITY" in content:
                raise InputError("The workbook defines XML entities, as no spreadsheet does. Save it again.")
            lacks_values = lacks_values or _FORMULA_WITHOUT_VALUE.search(content) is not None
            is_strict = is_strict or _STRICT.search(content, 0, 2000) is not None
            count = content.count(b"<")
            tags += count
            require_within(tags, limits.MAX_WORKBOOK_TAGS, "XML tags in a workbook (CSV may be larger)")
            if part.filename.endswith(_INDEX_PARTS):
                require_within(count, limits.MAX_INDEX_TAGS, "styles and names in a workbook")
                require_within(len(_SHEET_TAG.findall(content)), limits.MAX_SHEETS, "sheets")
    return lacks_values, is_strict


def _transitional(data: bytes) -> bytes:
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as strict, zipfile.ZipFile(stream, "w") as plain:
        for part in strict.infolist():
            plain.writestr(part.filename, _STRICT.sub(_TRANSITIONAL, strict.open(part).read(part.file_size)))
    return stream.getvalue()


def _values(sheet: Any, formulas: Any | None) -> Iterator[Sequence[object]]:
    """A formula that was never calculated, as a script leaves =1+1, gives its text and not a blank."""
    sheet.reset_dimensions()  # The declared size is often wrong, in either direction.
    if formulas is None:
        yield from sheet.iter_rows(values_only=True)
        return
    written = formulas[sheet.title]
    written.reset_dimensions()
    for cells, texts in zip(sheet.iter_rows(), written.iter_rows(values_only=True), strict=True):
        # A formula that gave "" has no value either, but has the type of text.
        yield [
            text if cell.value is None and cell.data_type == "n" else cell.value
            for cell, text in zip(cells, texts, strict=True)
        ]


def typed_rows(
    rows: Iterable[Sequence[object]], most_characters: int, usage: Counter[str] | None = None
) -> Iterator[Row]:
    """As text. `usage` totals all sheets: a few bytes can stand for a far-off cell, or repeat a long text."""
    usage = Counter() if usage is None else usage
    with _refusing_damage():
        for line, values in enumerate(rows, 1):
            usage["rows"] += 1
            usage["cells"] += len(values)
            require_within(usage["rows"], limits.MAX_ROWS, "rows")
            require_within(usage["cells"], limits.MAX_CELLS, "cells, empty ones included")
            if values.count(None) == len(values):
                continue
            cells = ["" if value is None else _text(value) for value in values]
            usage["characters"] += sum(map(len, cells))
            require_within(usage["characters"], most_characters, "characters")
            if "".join(cells).strip():
                yield line, cells


def _text(value: object) -> str:
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal keeps 1.234 from being read as a thousand and more.
        return text + "0" if _THREE_DECIMALS.fullmatch(text) else text
    return str(value).replace("\0", "")
