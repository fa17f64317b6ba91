"""Delimited text: its encoding, its separator and its rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator

from pricing.errors import InputError
from service.files.limits import MAX_CELLS, MAX_COLUMNS, MAX_ROWS, require_within
from service.files.notes import Notes, quoted, refusal
from service.files.options import ReadOptions
from service.files.tables.sheet import Row, Sheet

_DELIMITERS = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ",", "space": " "}
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Python's registry also holds transforms such as zlib and punycode.
_CHARACTER_SETS = re.compile("utf-(?:8|16|32)|ascii|cp|iso8859|mac|gb|big5|shift|euc|koi")
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF",
}
_MARKUP = re.compile(
    r'\s*(?:(?P<JSON>\{\s*"|\[\s*[\[{])|(?P<HTML>(?i:<!doctype|<html|<table))|(?P<XML><\?xml))'
)
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*[\r\n]', re.IGNORECASE)
_STRAY = re.compile("[\udc80-\udcff]")
_MOST_STRAY_BYTES = 1000
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_LINES = 200


def read_text(data: bytes, options: ReadOptions, notes: Notes) -> Sheet:
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"The file is {kind}. Save it as CSV or as .xlsx.")
    text = _decode(data, options.encoding, notes).lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("The file isn't text. Save it as CSV or as .xlsx, or name its `encoding`.")
    if not text or text.isspace():
        raise InputError("The file is empty.")
    if markup := _MARKUP.match(text[:1000]):
        raise InputError(f"The file holds {markup.lastgroup}, not a table. Save it as CSV or as .xlsx.")
    if declared := _SEPARATOR_LINE.match(text):
        text = text[declared.end() - 1 :]
    if options.delimiter:
        delimiter = _DELIMITERS[options.delimiter]
    elif declared and declared[1] in _DELIMITERS.values():
        delimiter = declared[1]
    else:
        name = _likely_delimiter(text[:_SAMPLE_CHARACTERS])
        notes.infer(f"Fields are separated by {name}s.")
        delimiter = _DELIMITERS[name]
    require_within(text.count(delimiter), MAX_CELLS, "cells")
    require_within(max(text.count("\n"), text.count("\r")), MAX_ROWS, "rows")
    return Sheet(_rows(text.encode(), delimiter), delimiter)


def _decode(data: bytes, encoding: str | None, notes: Notes) -> str:
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if not (marked or encoding) and (mixed := _mostly_utf8(data)):
        notes.warn("mixed_encoding", "The text is UTF-8 but for a few bytes, which are read as cp1252.")
        return mixed
    chosen = marked or (_character_set(encoding) if encoding else _unmarked_encoding(data))
    try:
        text = data.decode(chosen)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise refusal(line, f"this isn't {chosen} text. Save it as UTF-8, or name its `encoding`.") from None
    if not encoding and not chosen.startswith("utf-8"):
        notes.infer(f"The text is in {chosen}; if names look wrong, give the `encoding`.")
    return text


def _mostly_utf8(data: bytes) -> str | None:
    """The text, if a line in cp1252 was pasted into UTF-8. As cp1252, all its accents would be garbled."""
    if data.isascii():
        return None
    text = data.decode(errors="surrogateescape")
    stray = len(data) - len(data.decode(errors="ignore").encode())
    if not 0 < stray <= min(_MOST_STRAY_BYTES, len(data) - len(text)):
        return None
    return _STRAY.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", errors="replace"), text)


def _character_set(encoding: str) -> str:
    try:
        name = codecs.lookup(encoding).name
    except (LookupError, ValueError):
        name = ""
    if not _CHARACTER_SETS.match(name):
        raise InputError(f"`encoding` is {quoted(encoding)}, which isn't known. Try utf-8, utf-16 or cp1252.")
    return name


def _unmarked_encoding(data: bytes) -> str:
    start = data[:400]
    for offset, name in enumerate(("utf-16-be", "utf-16-le")):
        if start[offset::2].count(0) > len(start) / 4:
            return name
    try:
        data.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _likely_delimiter(sample: str) -> str:
    """Commas also occur in numbers, dates and titles, so any other separator that most lines have wins."""
    lines = [re.sub(r'"[^"]*"', "x", line).strip(" ") for line in sample.splitlines()[:_SAMPLE_LINES]]
    lines = [line for line in lines if line and not line.startswith("#")]
    tallies = {
        name: Counter(line.count(mark) for line in lines if mark in line)
        for name, mark in _DELIMITERS.items()
    }
    commas = tallies["comma"]
    other = max(("tab", "semicolon", "pipe"), key=lambda name: tallies[name].total())
    if not tallies[other]:
        return "space" if not commas and tallies["space"].total() >= max(len(lines), 2) else "comma"
    if not commas:
        return other
    comma_count, comma_lines = commas.most_common(1)[0]
    count, lines_alike = tallies[other].most_common(1)[0]
    commas_fit_better = comma_lines > lines_alike and comma_count > count
    return "comma" if commas_fit_better or 2 * tallies[other].total() < commas.total() else other


def _rows(utf8: bytes, delimiter: str) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(utf8), "utf-8", newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line, width = 1, 0
    try:
        for cells in reader:
            if reader.line_num > line:
                _refuse_swallowed_rows(line, cells, delimiter, width)
            if cells and (cells[0].strip() or "".join(cells).strip()):
                width = len(cells)
                require_within(width, MAX_COLUMNS, "columns")
                yield line, cells
            line = reader.line_num + 1
    except csv.Error:
        raise refusal(line, "a cell is too long, or a quotation mark is never closed.") from None


def _refuse_swallowed_rows(line: int, cells: list[str], delimiter: str, width: int) -> None:
    """A cell may hold a line break, but not whole rows of the table."""
    for cell in cells:
        if any(part.count(delimiter) >= max(width - 1, 1) for part in cell.split("\n")[1:]):
            raise refusal(line, "a quotation mark is never closed, which hides the rows after it.")
