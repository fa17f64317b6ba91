"""Option chains: Cboe's layout, with a call and a put on each row, or one series to a row."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from itertools import islice
from statistics import median

from pricing.errors import InputError
from service.files.contracts.contract import Contract
from service.files.contracts.expiries import read_expiries
from service.files.contracts.headings import Entry, Header, Role, columns_by_role, is_chain_header
from service.files.contracts.row import ContractRow
from service.files.contracts.volatilities import read_volatilities
from service.files.limits import MAX_POSITION_CELLS, MAX_POSITION_ROWS, require_within
from service.files.notes import FileNotes, NoTable, Notes, counted, refusal
from service.files.options import INFER, ReadOptions
from service.files.tables.dates import dates_within
from service.files.tables.numbers import NumberFormat, is_number, number_format
from service.files.tables.sheet import Cell, Row, Sheet, cleaned, filled_width, label
from service.files.tables.source import read_table

_TITLE_ROWS = 30
_LAST_PRICE = re.compile(r"last(?: price)?: *(\S+)", re.IGNORECASE)
_PARITY_STRIKES = 5


@dataclass(frozen=True, kw_only=True)
class Quote:
    contract: Contract
    volatility: float | None
    mid: float | None
    """Halfway between bid and ask, if there is a bid."""


@dataclass(frozen=True, kw_only=True)
class ChainFile(FileNotes):
    quotes: tuple[Quote, ...]
    quoted_on: date | None
    last_price: float | None
    """The underlying's price in the title, which may be from after the options stopped trading."""


def read_chain(data: bytes, *, options: ReadOptions = INFER) -> ChainFile:
    """Read CSV, TSV or xlsx, or raise an InputError that gives the line and the remedy."""
    return read_table(data, options, lambda sheet, notes: _read(sheet, options, notes))


def implied_spot(quotes: list[Quote], today: date, carry: float) -> float | None:
    """By put-call parity at the first expiry's strikes nearest the money, where early exercise matters least.

    `carry` is the rate less the dividend yield.
    """
    mids = {(q.contract.expiry, q.contract.strike, q.contract.right): q.mid for q in quotes if q.mid}
    pairs = sorted(
        (expiry, abs(call - put), strike + call - put)
        for (expiry, strike, right), call in mids.items()
        if right == "call"
        and expiry
        and strike
        and expiry >= today
        and (put := mids.get((expiry, strike, "put")))
    )
    if not pairs:
        return None
    first = pairs[0][0]
    forward = median(forward for expiry, _, forward in pairs[:_PARITY_STRIKES] if expiry == first)
    return round(forward * math.exp(-carry * (first - today).days / 365), 6) if forward > 0 else None


def _read(sheet: Sheet, options: ReadOptions, notes: Notes) -> ChainFile:
    rows = cleaned(sheet.rows)
    titles: list[str] = []
    for line, cells in islice(rows, _TITLE_ROWS):
        if is_chain_header(cells):
            sides = _sides(line, cells)
            break
        titles += cells[:20]
    else:
        raise NoTable("Found no option chain: it needs headings for the series, their Strike and their IV.")
    entries = list(_entries(rows, sides, sheet.delimiter, notes))
    series = [ContractRow(entry) for entry in entries]
    numbers = number_format(
        (Cell(terms.line, terms.text(role)) for terms in series for role in ("volatility", "strike")),
        nearby=(cell for entry in entries[:100] for cell in entry.cells[:50]),
        chosen=options.decimal,
        delimiter=sheet.delimiter,
        notes=notes,
    )
    dates = read_expiries(series, titles, options.date_order, notes)
    cells_of_volatility = [(Cell(e.line, e.header.text(e.cells, "volatility")), e.header) for e in entries]
    volatilities = read_volatilities(cells_of_volatility, numbers, notes)
    quotes = tuple(
        Quote(contract=terms.contract(numbers, dates), volatility=volatility, mid=_mid(entry, numbers))
        for entry, terms, volatility in zip(entries, series, volatilities, strict=True)
    )
    _check(quotes, entries, notes)
    quoted_on = next((days[0] for title in titles if (days := dates_within(title))), None)
    last = next((match[1] for title in titles if (match := _LAST_PRICE.match(title))), "")
    return ChainFile(
        quotes=quotes,
        quoted_on=quoted_on,
        last_price=price if (price := numbers.parse(last)) and price > 0 else None,
        inferred=tuple(notes.inferred),
        left_out=notes.left_out,
        warnings=notes.warnings,
    )


def _sides(line: int, headings: list[str]) -> list[Header]:
    """A header for each series on a row. Cboe's layout has most columns twice, once for each side."""
    columns = columns_by_role(headings)
    symbols = [column for column, heading in enumerate(headings) if label(heading) in ("calls", "puts")]
    shared: dict[Role, list[int]] = {role: columns[role] for role in ("strike", "expiry") if role in columns}
    paired = {role: sorted(found) for role, found in columns.items() if len(found) == len(symbols)}
    sides = [
        Header(
            line,
            headings,
            {role: [found[side]] for role, found in paired.items()} | shared | {"symbol": [symbol]},
        )
        for side, symbol in enumerate(symbols)
    ] or [Header(line, headings, columns)]
    if not all(side.has("volatility") for side in sides):
        raise refusal(line, "the chain has no column of implied volatilities (IV). Download it with them.")
    if not all(side.has("symbol", "underlying", "root") for side in sides):
        raise refusal(line, "the chain has no column of option symbols or of underlyings. Add one.")
    return sides


def _entries(
    rows: Iterator[Row], sides: list[Header], delimiter: str | None, notes: Notes
) -> Iterator[Entry]:
    width = filled_width(sides[0].headings)
    last_needed = max(side.columns["volatility"][0] for side in sides)
    for count, (line, cells) in enumerate(rows, 1):
        require_within(count * len(sides), MAX_POSITION_ROWS, "series in a chain")
        require_within(count * max(width, len(cells)), MAX_POSITION_CELLS, "cells in a chain")
        if sum(map(is_number, cells[:width])) < 2 and not any(
            ContractRow(Entry(line, cells, s)).option for s in sides
        ):
            notes.leave_out(line, cells, "a title or a note")
        elif delimiter and (filled_width(cells) > width or len(cells) <= last_needed):
            raise refusal(
                line, f"{counted(len(cells), 'field')} where the table has {width}. Correct the row."
            )
        else:
            named = [side for side in sides if len(sides) == 1 or side.text(cells, "symbol")]
            yield from (Entry(line, cells, side) for side in named)


def _mid(entry: Entry, numbers: NumberFormat) -> float | None:
    bid, ask = (numbers.parse(entry.header.text(entry.cells, role)) for role in ("bid", "ask"))
    return (bid + ask) / 2 if bid and ask and 0 < bid <= ask else None


def _check(quotes: tuple[Quote, ...], entries: list[Entry], notes: Notes) -> None:
    seen: dict[Contract, float | None] = {}
    for quote, entry in zip(quotes, entries, strict=True):
        if quote.contract.kind != "option":
            raise refusal(entry.line, "the row doesn't name an option. Correct it or remove it.")
        if seen.setdefault(quote.contract, quote.volatility) != quote.volatility:
            notes.warn(
                f"Line {entry.line}: {quote.contract.name} has conflicting duplicates. The last is used."
            )
    with_volatility = sum(quote.volatility is not None for quote in quotes)
    if not with_volatility:
        raise InputError("No series in the chain has an implied volatility.")
    notes.infer(f"The chain lists {len(quotes):,} series, of which {with_volatility:,} have a volatility.")
