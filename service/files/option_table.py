"""A table of options to price, one to a row, with the field names of the pricing request."""

import math
import re
from dataclasses import dataclass
from itertools import islice
from typing import Any

from pricing.errors import InputError
from service.files.contracts.headings import role_of
from service.files.contracts.row import EXERCISES, RIGHTS
from service.files.limits import MAX_CELLS, MAX_POSITION_ROWS, MAX_TITLE_ROWS, require_within
from service.files.notes import FileNotes, NoTable, Notes, quoted, refusal, wrong_width
from service.files.options import INFER, ReadOptions
from service.files.tables.dates import read_dates
from service.files.tables.numbers import NumberFormat, is_missing, is_number, number_format
from service.files.tables.sheet import Cell, Sheet, cell_at, cleaned, filled_width, label, squash
from service.files.tables.source import read_table

_FIELDS = {
    "name": "name id label symbol",
    "right": "type",
    "spot": "spot spotprice underlyingprice stockprice",
    "expiry": "years time timetoexpiry",
    "rate": "rate interestrate riskfreerate riskfree r",
    "volatility": "vol sigma",
    "dividend_yield": "dividendyield divyield divyld yield q",
    "dividends": "dividends",
    "price": "price marketprice premium",
}
_FIELD_OF = {word: field for field, words in _FIELDS.items() for word in words.split()}
_SHARED_ROLES = ("right", "strike", "expiry", "exercise", "volatility")
_NUMBERS = ("spot", "strike", "rate", "volatility", "dividend_yield", "price")
# Columns that can't change a price, among them those that the command itself writes.
_HARMLESS = re.compile(
    r"(?:\w+(?:id|no|ref)|no|ref|row|index|unnamed0|qty|quantity|position|notional|multiplier|volume|openinterest"
    r"|bid|ask|last|delta|gamma|vega|theta|rho|method|reason|notes?|comments?|account|desk|ticker|underlying)?"
)
_TERM_LIKE = re.compile(
    r"div|dvd|yi?e?ld|rate|borrow|carry|repo|vol|exer|style|amer|euro|barrier|payoff|exp|date"
)
_MOST_YEARS = 100


@dataclass(frozen=True, kw_only=True)
class OptionTable(FileNotes):
    lines: tuple[int, ...]
    names: tuple[str, ...]
    options: tuple[dict[str, Any], ...]
    """The fields that each row fills in."""


def read_option_table(data: bytes, *, options: ReadOptions = INFER) -> OptionTable:
    return read_table(data, options, lambda sheet, notes: _read(sheet, options, notes))


def _read(sheet: Sheet, options: ReadOptions, notes: Notes) -> OptionTable:
    records = _records(sheet, notes)
    if not records:
        raise InputError("The table has headings but no options. Add a row for each.")
    cells = (Cell(line, row[field]) for line, row in records.items() for field in _NUMBERS if field in row)
    nearby = (row.get("expiry", "") for row in islice(records.values(), 100))
    numbers = number_format(cells, sheet, options, notes, nearby=nearby)
    expiries = {row["expiry"]: line for line, row in reversed(records.items()) if "expiry" in row}
    times: dict[str, Any] = {text: numbers.parse(text) for text in expiries}
    dated = {
        text: line for text, line in expiries.items() if times[text] is None or times[text] > _MOST_YEARS
    }
    for text, day in read_dates(dated, options.date_order, notes, epoch=sheet.epoch).items():
        times[text] = day.isoformat()
    return OptionTable(
        lines=tuple(records),
        names=tuple(row.get("name", "") for row in records.values()),
        options=tuple(_option(line, row, numbers, times) for line, row in records.items()),
        **notes.fields(),
    )


def _field(heading: str) -> str | None:
    if heading.startswith("#"):
        return None
    role = role_of(heading)
    return role if role in _SHARED_ROLES else _FIELD_OF.get(label(heading).rstrip("%"))


def _records(sheet: Sheet, notes: Notes) -> dict[int, dict[str, str]]:
    """Each line's cells by field, without the blank ones."""
    rows = cleaned(sheet.rows)
    head = islice(rows, MAX_TITLE_ROWS)
    headings = next((cells for _, cells in head if "strike" in map(_field, cells)), None)
    if headings is None:
        raise NoTable("Found no headings. They are right, spot, strike, expiry, rate, volatility and so on.")
    columns = {
        field: column for column, text in reversed(list(enumerate(headings))) if (field := _field(text))
    }
    # A decimal is expected, so a heading in percent must not pass unseen.
    in_percent = {field for field, column in columns.items() if "%" in headings[column]}
    unused = {
        column: heading
        for column, heading in enumerate(headings)
        if column not in columns.values() and _field(heading) != "name" and not heading.startswith("#")
    }
    records = {}
    for count, (line, cells) in enumerate(rows, 1):
        require_within(count, MAX_POSITION_ROWS, "options")
        require_within(count * len(cells), MAX_CELLS, "cells")
        if sheet.delimiter and filled_width(cells) > len(headings):
            raise wrong_width(line, len(cells), len(headings))
        if not any(map(is_number, cells)):
            notes.leave_out(line, cells, "a note")
            continue
        for column in [column for column in unused if not is_missing(cell_at(cells, column))]:
            _pass_over(line, unused.pop(column), cells[column], notes)
        texts = {field: cell_at(cells, column) for field, column in columns.items()}
        records[line] = {
            field: text.removesuffix("%") + "%" if field in in_percent else text
            for field, text in texts.items()
            if not is_missing(text)
        }
    return records


def _pass_over(line: int, heading: str, text: str, notes: Notes) -> None:
    """A column that may hold a term is refused, since the price without it would look right."""
    if _HARMLESS.fullmatch(label(heading)):
        notes.infer(f"The column {quoted(heading)} is not used.")
    elif is_number(text.rstrip("%")) or squash(text) in EXERCISES or _TERM_LIKE.search(label(heading)):
        raise refusal(
            line,
            f"the column {quoted(heading)} would not be used. Give it one of the headings "
            f"{', '.join(_FIELDS)}, strike and exercise, each once, or put # before its heading to pass "
            "it over.",
        )
    else:
        notes.warn("column_left_out", f"The column {quoted(heading)} is not used.")


def _option(line: int, row: dict[str, str], numbers: NumberFormat, times: dict[str, Any]) -> dict[str, Any]:
    def number(field: str, text: str) -> float:
        value = numbers.read(Cell(line, text.removesuffix("%")), field)
        if math.isnan(value):
            raise refusal(line, f"the {field} {quoted(text)} isn't a number.")
        return round(value / 100, 14) if text.endswith("%") else value

    option: dict[str, Any] = {field: number(field, row[field]) for field in _NUMBERS if field in row}
    for field, words in (("right", RIGHTS), ("exercise", EXERCISES)):
        if field in row:
            option[field] = words.get(squash(row[field]), row[field])
    if "expiry" in row:
        option["expiry"] = times[row["expiry"]]
        if option["expiry"] is None:
            raise refusal(line, f"the expiry {quoted(row['expiry'])} isn't a date or a number of years.")
    if "dividends" in row:
        pairs = (payment.partition(":") for payment in row["dividends"].split())
        option["dividends"] = [
            {
                "time": number("dividend", time) if is_number(time) else time,
                "amount": number("dividend", amount),
            }
            for time, _, amount in pairs
        ]
    return option
