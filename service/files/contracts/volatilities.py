"""A column of implied volatilities, as decimals or as percentages."""

from collections.abc import Sequence
from statistics import median, quantiles

from service.files.contracts.headings import Entry
from service.files.notes import Notes, counted, quoted
from service.files.tables.numbers import NumberFormat

_HIGHEST_TYPICAL = 5.0
_HIGHEST = 100.0
_SENTINELS = (999, 999.99, 9999, 99999)


def read_volatilities(rows: Sequence[Entry], numbers: NumberFormat, notes: Notes) -> list[float | None]:
    """Decimals per year. None for a blank, and for the 0 or the -999 that stands for one."""
    texts = [row.text("volatility") for row in rows]
    parsed = [numbers.parse(text.removesuffix("%")) for text in texts]
    values = [-1.0 if value is None or value in _SENTINELS else value for value in parsed]
    marked = [
        bool(text) and (text.endswith("%") or "%" in row.header.heading("volatility"))
        for text, row in zip(texts, rows, strict=True)
    ]
    bare = [value for value, is_marked in zip(values, marked, strict=True) if value > 0.05 and not is_marked]
    # Options in their last hours do have volatilities of several hundred percent, but not most of them.
    in_percent = bool(bare) and median(bare) > _HIGHEST_TYPICAL and quantiles(bare * 2)[0] > 1
    if in_percent:
        notes.warn("volatilities_in_percent", "The volatilities are read as percentages: 20 is 20%.")
    found = [
        round(value / 100, 14) if is_marked or in_percent else value
        for value, is_marked in zip(values, marked, strict=True)
    ]
    if wrong := [row for row, value in zip(rows, found, strict=True) if value < 0 or value > _HIGHEST]:
        notes.warn(
            "placeholder_volatility",
            f"Line {wrong[0].line}: {quoted(wrong[0].text('volatility'))} can't be a volatility, and is "
            f"taken for a missing one ({counted(len(wrong), 'such cell')}).",
        )
    return [value if 0 < value <= _HIGHEST else None for value in found]
