"""A column of implied volatilities, as decimals or as percentages."""

from collections.abc import Sequence
from statistics import median

from service.files.contracts.headings import Header
from service.files.notes import Notes, quoted, refusal
from service.files.tables.numbers import NumberFormat
from service.files.tables.sheet import Cell

_HIGHEST_TYPICAL = 5.0
_HIGHEST = 100.0


def read_volatilities(
    cells: Sequence[tuple[Cell, Header]], numbers: NumberFormat, notes: Notes
) -> list[float | None]:
    """Decimals per year. None for a blank, and for the zero that vendors write where they have none."""
    values = [numbers.read(Cell(cell.line, cell.text.removesuffix("%")), "volatility") for cell, _ in cells]
    marked = [
        bool(cell.text) and (cell.text.endswith("%") or "%" in header.heading("volatility"))
        for cell, header in cells
    ]
    bare = [value for value, is_marked in zip(values, marked, strict=True) if value > 0 and not is_marked]
    # Options in their last hours do have volatilities of several hundred percent, but not all of them.
    in_percent = bool(bare) and median(bare) > _HIGHEST_TYPICAL and min(bare) > 1
    if in_percent:
        notes.warn("The volatilities are read as percentages: 20 is 20%.")
    result: list[float | None] = []
    for (cell, _), value, is_marked in zip(cells, values, marked, strict=True):
        volatility = round(value / 100, 14) if is_marked or in_percent else value
        if volatility < 0 or volatility > _HIGHEST:
            raise refusal(
                cell.line, f"{quoted(cell.text)} can't be a volatility. Correct it, or leave it blank."
            )
        result.append(volatility if volatility > 0 else None)
    return result
