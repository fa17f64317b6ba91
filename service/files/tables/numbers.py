"""Numbers as people write them, with one decimal mark for a whole file."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from pricing.numerics.arrays import Floats
from service.files.notes import Notes, quoted, refusal
from service.files.options import DecimalMark, ReadOptions
from service.files.tables.sheet import Cell, Sheet, clean

CURRENCIES = "USD|EUR|GBP|GBX|JPY|CHF|CAD|AUD|NZD|SEK|NOK|DKK|PLN|CZK|HKD|SGD|CNY|INR|KRW|BRL|MXN|ZAR"
_CURRENCY = re.compile(rf"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[€£¥₹₩₽₺₪]|{CURRENCIES}|kr\.?|zł|Fr\.", re.IGNORECASE)
_MISSING = re.compile(
    r"[-–—−.?*]*|@?n[./]?[ad]\.?|n\.v\.|nan|nat|null|none|nil|missing|<na>|\\n|k\.a\.|no data|holiday|closed"
    r"|#n/a.*|#(?:nv|na|value!|ref!|div/0!|num!|name\?|null!|wert!)",
    re.IGNORECASE,
)
_SIGNED = re.compile(
    r"(?P<before>[-+]?) ?(?P<digits>[0-9.,](?:[0-9.,' ]*[0-9.,])?)(?P<power>[eE][-+]?\d{1,3})? ?(?P<after>-?)"
)
# Quick ways past the full grammar, for most cells of a large file.
_WHOLE = re.compile(r"-?[0-9]+")
_DIGIT = re.compile(r"[0-9]")
_WORD = re.compile(r"[0-9] ?[CP] ?[0-9]|[A-Za-z]{4}")
_PUNCTUATION = str.maketrans("−–‐’", "---'")
_DIGITS = {
    # Groups of two before the last three are Indian lakhs and crores.
    "point": re.compile(r"(\d*|[1-9]\d{0,2}(?:[,' ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.(\d*))?"),
    "comma": re.compile(r"(\d*|[1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,(\d*))?"),
}
_GROUP_MARKS = str.maketrans("", "", ".,' ")
_PLAIN_CHARACTERS = str.maketrans("", "", "0123456789.eE+-")
_SCALES = {"K": 1e3, "M": 1e6, "B": 1e9}
_LONGEST_NUMBER = 60
_HIGHEST_VOLUME = 1e18


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text) is not None


def is_number(text: str) -> bool:
    if not _DIGIT.search(text) or _WORD.search(text):
        return False
    return _parse(text, "point") is not None or _parse(text, "comma") is not None


def _parse(text: str, mark: DecimalMark) -> float | None:
    text = text.removeprefix("'")  # It keeps a spreadsheet from converting the cell.
    if not 0 < len(text) <= _LONGEST_NUMBER:
        return None
    if _WHOLE.fullmatch(text):
        return float(text)
    if not (match := _SIGNED.fullmatch(text)):
        text = _CURRENCY.sub("", text.translate(_PUNCTUATION), count=1).strip()
        if text.startswith("(") and text.endswith(")"):
            text = "-" + text[1:-1].strip().removeprefix("-")
        match = _SIGNED.fullmatch(text)
    if not match or (match["before"] and match["after"]):
        return None
    digits = _DIGITS[mark].fullmatch(match["digits"])
    if not digits or not (digits[1] or digits[2]):
        return None
    sign = match["before"] or match["after"]
    value = float(f"{sign}{digits[1].translate(_GROUP_MARKS)}.{digits[2] or 0}{match['power'] or ''}")
    return value if math.isfinite(value) else None


@dataclass(frozen=True)
class NumberFormat:
    mark: DecimalMark
    in_workbook: bool = False
    """A workbook's numeric cells have a point, whatever its text cells have."""

    def parse(self, cell: str) -> float | None:
        """NaN for a mark of a missing value, and None for anything else that isn't a number."""
        text = clean(cell)
        value = _parse(text, self.mark)
        if value is None and self.in_workbook:
            value = _parse(text, "point")
        return math.nan if value is None and is_missing(text) else value

    def read(self, cell: Cell, what: str) -> float:
        """The cell's number, or NaN where it is marked as missing."""
        value = self.parse(cell.text)
        if value is not None:
            return value
        problem = f"the {what} {quoted(cell.text)} isn't a number"
        if is_number(clean(cell.text)):
            problem += f" with a decimal {self.mark}, as the others are. Correct it, or set `decimal`"
        raise refusal(cell.line, problem + ".")

    def column(self, cells: Sequence[str], lines: Sequence[int], what: str) -> Floats:
        plain = self._plain_column(cells)
        if plain is not None:
            return plain
        return np.array([self.read(Cell(*cell), what) for cell in zip(lines, cells, strict=True)])

    def volumes(self, cells: Sequence[str]) -> Floats:
        """Counts, which may be written as 1.5M. Anything else is NaN."""
        values = self._plain_column(cells)
        if values is None:
            values = np.array([self._scaled(cell.strip()) for cell in cells], dtype=float)
        return np.where((values >= 0) & (values <= _HIGHEST_VOLUME), values, np.nan)

    def _scaled(self, text: str) -> float | None:
        scale = _SCALES.get(text[-1:].upper())
        value = self.parse(text[:-1] if scale else text)
        return value * scale if scale and value else value

    def _plain_column(self, cells: Sequence[str]) -> Floats | None:
        """The quick way, for a column of bare digits and blanks."""
        if "N/A" in cells:
            cells = ["" if cell == "N/A" else cell for cell in cells]
        joined = "".join(cells)
        if self.mark == "comma":
            if "." in joined:
                return None
            joined, cells = joined.replace(",", "."), [cell.replace(",", ".") for cell in cells]
        if joined.translate(_PLAIN_CHARACTERS):
            return None
        try:
            values = np.array([float(cell) if cell else math.nan for cell in cells])
        except ValueError:
            return None
        return None if np.isinf(values).any() else values


def number_format(
    cells: Iterable[Cell],
    sheet: Sheet,
    options: ReadOptions,
    notes: Notes,
    *,
    nearby: Iterable[str] = (),
    counts: bool = False,
) -> NumberFormat:
    """The format that `cells` show; if they could be read both ways, the one that `nearby` cells show.

    `counts` says that the cells are mostly whole numbers, so that 1,000 is unlikely to mean 1.
    """
    in_workbook = sheet.delimiter is None
    if options.decimal:
        return NumberFormat(options.decimal, in_workbook)
    mark: DecimalMark | None = None
    doubtful: Cell | None = None
    bare = False
    for cell in cells:
        text = clean(cell.text)
        if "," not in text and (in_workbook or "." not in text):
            bare = bare or is_number(text)
        elif mark := _only_mark(text):
            break
        elif doubtful is None and is_number(text):
            doubtful = Cell(cell.line, text)
    mark = mark or _nearby_mark(nearby, in_workbook)
    if mark is None and doubtful:
        mark = _customary_mark(doubtful, sheet.delimiter, notes, counts=counts, among_bare=bare)
    if mark == "comma":
        notes.infer("Numbers have a decimal comma.")
    return NumberFormat(mark or "point", in_workbook)


def _only_mark(text: str) -> DecimalMark | None:
    with_point, with_comma = _parse(text, "point"), _parse(text, "comma")
    if (with_point is None) == (with_comma is None):
        return None
    return "point" if with_comma is None else "comma"


def _nearby_mark(cells: Iterable[str], in_workbook: bool) -> DecimalMark | None:
    marks = {_only_mark(cell.rstrip("%KMB ")) for cell in cells if "," in cell or not in_workbook} - {None}
    return marks.pop() if len(marks) == 1 else None


def _customary_mark(
    cell: Cell, delimiter: str | None, notes: Notes, *, counts: bool, among_bare: bool
) -> DecimalMark:
    """For a file whose only marks are like the one in 1,234: go by custom where there is one."""
    has_comma = "," in cell.text
    mark: DecimalMark
    if delimiter in (",", None):
        mark = "point"
    elif counts and among_bare and cell.text.rstrip(")- ").endswith("0"):
        mark = "point" if has_comma else "comma"  # Decimals aren't padded with zeros in some rows only.
    elif counts and among_bare and has_comma != (delimiter == ";"):
        mark = "point" if has_comma else "comma"
    elif not counts and has_comma == (delimiter == ";"):
        mark = "comma" if has_comma else "point"
    else:
        raise refusal(
            cell.line,
            f"{quoted(cell.text)} could have a decimal mark or a thousands separator, and nothing in the "
            "file settles it. Set `decimal=point` or `decimal=comma`.",
        )
    other = "comma" if mark == "point" else "point"
    reading = f"{quoted(cell.text)} as {_parse(cell.text, mark):g}"
    note = f"Line {cell.line}: read {reading}; if not, set `decimal={other}`."
    if delimiter == "," and (counts or not has_comma):
        notes.infer(note)
    else:
        notes.warn("doubtful_decimal_mark", note)
    return mark
