"""Brokers' statements whose rows must be rearranged to make a table."""

import re
from collections.abc import Iterator
from itertools import chain, pairwise

from pricing.errors import InputError
from service.files.notes import Notes, listed
from service.files.tables.numbers import is_number
from service.files.tables.sheet import Row, cell_at, cleaned, label

_OPEN_POSITIONS = re.compile(r"(?:long|short)?openpositions?(?:summary)?|positions|offenepositionen")
_TICKER = re.compile(r"[$/]?[A-Z0-9./:]{1,12}")
_ROOTLESS_OPTION = re.compile(r"(?:FLEX )?[\d/]+ .* (?:CALL|PUT)\b.*")


def open_positions(rows: Iterator[Row], notes: Notes) -> Iterator[Row]:
    """Interactive Brokers stacks many tables, each row starting with its table's name."""
    others: dict[str, None] = {}
    found = False
    for line, cells in cleaned(rows):
        if _OPEN_POSITIONS.fullmatch(label(cells[0])):
            found = True
            yield line, cells
        elif cells[:3] == ["Account Information", "Data", "Account"]:
            yield line, cells[2:]
        elif cell_at(cells, 1) == "Header":
            others[cells[0]] = None
    if not found:
        raise InputError(
            'The statement has no "Open Positions", and trades don\'t count. Export it with them.'
        )
    notes.infer(f'Only the statement\'s "Open Positions" are read, and not: {listed(others) or "-"}.')


def grouped_by_underlying(rows: Iterator[Row], notes: Notes) -> Iterator[Row]:
    """thinkorswim heads each underlying's rows with its ticker. Its shares go by the company's name."""
    line, headings = next(rows)
    yield line, headings
    labels = list(map(label, headings))
    name, quantity = labels.index("instrument"), labels.index("qty")
    underlying, is_first = "", False
    for (line, cells), (_, below) in pairwise(chain(cleaned(rows), [(0, [])])):
        text, is_held = cell_at(cells, name), is_number(cell_at(cells, quantity))
        if _ROOTLESS_OPTION.fullmatch(text):
            cells[name] = f"{underlying} {text}".strip()
        elif is_first and is_held:
            cells[name] = underlying
        elif _TICKER.fullmatch(text):
            underlying, lower = text, cell_at(below, name)
            restated = is_number(cell_at(below, quantity)) and not _ROOTLESS_OPTION.fullmatch(lower)
            if not is_held or (restated and not _TICKER.fullmatch(lower)):
                notes.leave_out(line, cells, "the total of the rows below")
                is_first = True
                continue
        is_first = False
        yield line, cells
