"""Which rows of a positions file are positions, and whose: headers, sections, totals, cash and notes."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain, islice, zip_longest

from service.files.contracts.headings import (
    AMOUNTS,
    Entry,
    Header,
    Role,
    chosen_columns,
    positions_header,
    role_of,
)
from service.files.contracts.symbols import is_ticker, parse_option, resembles_option
from service.files.limits import MAX_POSITION_CELLS, MAX_POSITION_ROWS, require_within
from service.files.names import Names
from service.files.notes import NoTable, Notes, listed, quoted, refusal
from service.files.options import ReadOptions
from service.files.tables.numbers import CURRENCIES, is_number
from service.files.tables.sheet import Row, Sheet, cleaned, filled_width, label

_ROWS_ABOVE_HEADER = 2000
_LONGEST_LABEL = 300
_TOTAL = re.compile(
    r"\b(?:sub|grand)?-?totals?\b|^(?:sum|summe|gesamt\w*|net liquidation.*)\W*$", re.IGNORECASE
)
_CASH = re.compile(
    rf"^\W?cash\b|\bcash\W*$|cash balance|money market|\bsweep\b|^pending activity|^margin (?:balance|debit)"
    rf"|^(?:{CURRENCIES})(?:[-_. ]?cash)?$|^cur:|\*\*$|^[a-z]{{3}}xx$|^bargeld|^us dollars?$|\bdeposits?$",
    re.IGNORECASE,
)
# "Total Return Fund" and "Cash account", but not "Account total".
_NAMES_AN_ACCOUNT = re.compile(
    r"^(?!.*totals?\W*$)(?!totals? (?:for|of) )"
    r"(?:account ?:|positions for|.*\b(?:return|account|trust|ira)\b)",
    re.IGNORECASE,
)
_SEPARATORS = re.compile(r"\s*[,;|\t]\s*")
_CLOSING_WORD = re.compile(r"end|eof|notes?|disclaimer|disclosures?|confidential", re.IGNORECASE)
_TYPICAL_HEADINGS = ("symbol", "description", "currency", "date", "instrument")


@dataclass
class Section:
    """The rows under one run of titles."""

    titles: list[Row] = field(default_factory=list)
    header: Header | None = None
    """The header, if it stands among the titles and not in an earlier section."""
    follows_total: bool = False
    entries: list[Entry] = field(default_factory=list)

    def is_above_header(self, line: int) -> bool:
        return self.header is not None and line < self.header.line


def read_sections(sheet: Sheet, options: ReadOptions, names: Names, notes: Notes) -> list[Section]:
    chosen = chosen_columns(options)
    head = list(_bounded(cleaned(islice(sheet.rows, _ROWS_ABOVE_HEADER))))
    has_header = any(positions_header(line, cells, chosen) for line, cells in head)
    splitter = _Splitter(None if has_header else _unheaded(head, chosen, notes), chosen, names, notes)
    for line, cells in _bounded(chain(head, cleaned(sheet.rows))):
        splitter.take(line, cells)
    return splitter.sections


def _bounded(rows: Iterator[Row]) -> Iterator[Row]:
    cells = 0
    for count, row in enumerate(rows, 1):
        cells += len(row[1])
        require_within(count, MAX_POSITION_ROWS, "rows of positions")
        require_within(cells, MAX_POSITION_CELLS, "cells of positions")
        yield row


def _unheaded(head: list[Row], chosen: Mapping[Role, str], notes: Notes) -> Header:
    """Without headings, only [account,] symbol, quantity is taken for granted."""
    rows = [cells[: filled_width(cells)] for _, cells in head]
    width = max(map(len, rows), default=0)
    columns: dict[Role, list[int]] = {}
    is_numbered = all(re.fullmatch("[1-9][0-9]{0,3}", heading) for heading in chosen.values())
    if is_numbered and {"symbol", "quantity"} <= chosen.keys():
        columns = {role: [int(number) - 1] for role, number in chosen.items()}
    elif not chosen and width in (2, 3) and all(len(row) == width and is_holding(*row[-2:]) for row in rows):
        roles: tuple[Role, ...] = ("account", "symbol", "quantity")
        columns = {role: [column] for column, role in enumerate(roles[-width:])}
        notes.infer(f"There are no headings, so the columns are taken for {listed(columns)}.")
    if not columns:
        line, widest = max(head[:20], key=lambda row: filled_width(row[1]), default=(1, []))
        wanted = "".join(f", `{role}_column` is {quoted(heading)}" for role, heading in chosen.items())
        raise NoTable(
            f"Line {line}: found no headings for symbols and quantities{wanted}; this line has "
            f"{listed(filter(None, widest), 20)}. Name them with `symbol_column` and "
            "`quantity_column`.",
            ("line", line),
        )
    return Header(0, [""] * width, columns)


def is_holding(symbol: str, quantity: str) -> bool:
    return is_number(quantity) and bool(parse_option(symbol) or (symbol[:1].isalpha() and is_ticker(symbol)))


class _Splitter:
    """Takes the rows in order. Each ends in a section, in the notes, or in a refusal."""

    def __init__(self, header: Header | None, chosen: Mapping[Role, str], names: Names, notes: Notes) -> None:
        self.sections = [Section()]
        self._header, self._chosen, self._names, self._notes = header, chosen, names, notes
        self._first_header = header
        self._after_total = False

    def take(self, line: int, cells: list[str]) -> None:
        filled = [cell for cell in cells if cell]
        if not filled:
            return
        if self._header and self._is_plain_position(cells, self._header):
            self._keep(Entry(line, cells, self._header))
        elif header := self._as_header(line, cells):
            if self._first_header and header.columns != self._first_header.columns:
                self._notes.leave_out(line, cells, "new headings")
            self._header = self._open_section().header = header
            self._first_header = self._first_header or header
        elif header := self._with_second_row(line, cells):
            self._header = header
        elif self._header and len(filled) == 1 and self._is_unsplit_position(filled[0], self._header):
            raise refusal(
                line,
                f"{quoted(filled[0])} looks like a position, but stands in one cell. Separate its fields as "
                "the other rows do, or remove it.",
            )
        elif self._is_title(cells, filled):
            self._open_section().titles.append((line, cells))
        elif self._header is None:
            self._notes.leave_out(line, cells, "outside the table of positions")
        elif self._is_other_header(filled, self._header.text(cells, "symbol")):
            text = f"Line {line}: left out a table that has no column of quantities."
            self._notes.warn("table_left_out", text)
            self._notes.leave_out(line, cells, "other headings")
            self._header = None
        elif reason := self._reason_to_leave_out(line, cells, self._header):
            self._after_total |= reason == "total"
            self._notes.leave_out(line, cells, reason)
        else:
            self._keep(Entry(line, cells, self._header))

    def _keep(self, entry: Entry) -> None:
        self._after_total = False
        self.sections[-1].entries.append(entry)

    def _is_plain_position(self, cells: list[str], header: Header) -> bool:
        """Most rows are, and need none of the other tests."""
        symbol = header.text(cells, "symbol")
        is_known = symbol in self._names.all or parse_option(symbol) is not None
        return is_known and is_number(header.text(cells, "quantity"))

    def _as_header(self, line: int, cells: list[str]) -> Header | None:
        first = self._first_header
        if first and cells[: filled_width(cells)] == first.headings[: filled_width(first.headings)]:
            return Header(line, cells, first.columns)
        if self._header and self._header.has_amount(cells):
            return None
        # A column's number fits any row, so it can only find the first header.
        if first and any(heading.isdecimal() for heading in self._chosen.values()):
            return None
        return positions_header(line, cells, self._chosen)

    def _with_second_row(self, line: int, cells: list[str]) -> Header | None:
        """Long and Short may stand in a row of their own, under Quantity."""
        above = self._header
        if above is None or line != above.line + 1 or not {"long", "short"} <= set(map(role_of, cells)):
            return None
        merged = [lower or upper for lower, upper in zip_longest(cells, above.headings, fillvalue="")]
        return positions_header(line, merged, self._chosen)

    def _open_section(self) -> Section:
        if self.sections[-1].entries or self._after_total:
            self.sections.append(Section(follows_total=self._after_total))
            self._after_total = False
        return self.sections[-1]

    def _is_unsplit_position(self, text: str, header: Header) -> bool:
        """A row that was pasted in with another separator, or is quoted as a whole, is no title."""
        cells = [cell.strip('"') for cell in _SEPARATORS.split(text[:_LONGEST_LABEL])]
        symbol = header.text(cells, "symbol") or header.text(cells, "underlying")
        return header.has_amount(cells) and self._is_instrument(symbol)

    def _is_title(self, cells: list[str], filled: list[str]) -> bool:
        if role_of(filled[0]) == "account" and len(filled) == 2 and not self._is_instrument(filled[1]):
            return True
        if self._header is None:
            return not any(map(is_number, filled)) or len(filled) == 1
        if self._header.has_amount(cells):
            return False
        if len(filled) == 1:
            is_summary = self._summary(filled[0]) and not _NAMES_AN_ACCOUNT.search(filled[0][:_LONGEST_LABEL])
            return not (is_summary or self._is_instrument(filled[0]) or resembles_option(filled[0]))
        return re.match(r"#|positions for |account ?:", filled[0], re.IGNORECASE) is not None

    def _is_instrument(self, text: str) -> bool:
        return self._names.find(text) is not None or parse_option(text) is not None

    def _is_other_header(self, filled: list[str], symbol: str) -> bool:
        if len(filled) < 3 or any(map(is_number, filled)) or self._is_instrument(symbol):
            return False
        is_typical = any(label(cell) in _TYPICAL_HEADINGS for cell in filled)
        return is_typical or sum(map(bool, map(role_of, filled))) > 1

    def _summary(self, text: str) -> str | None:
        """CASH and USD are tickers too, if there are prices for them."""
        text = text[:_LONGEST_LABEL]
        reason = "total" if _TOTAL.search(text) else "cash" if _CASH.search(text) else None
        return None if reason and self._is_instrument(text) else reason

    def _reason_to_leave_out(self, line: int, cells: list[str], header: Header) -> str | None:
        symbols = [text for role in ("symbol", "underlying", "root") if (text := header.text(cells, role))]
        symbol = symbols[0] if symbols else ""
        if symbol and (reason := self._summary(symbol)):
            return reason
        description = header.text(cells, "description")
        if not symbol and not self._is_instrument(description):
            # An account may be called "Total Return", so its column speaks only for a row with no name.
            account = header.text(cells, "account") if description else None
            if reason := next(filter(None, (self._summary(cell) for cell in cells if cell != account)), None):
                return reason
        symbol = symbol or description
        has_amount = any(header.text(cells, role) for role in AMOUNTS)
        is_named = self._is_instrument(symbol) or (is_ticker(symbol) and not _CLOSING_WORD.fullmatch(symbol))
        if is_named or resembles_option(symbol) or (has_amount and any(map(is_number, cells))):
            return None
        return "no quantity" if symbol and any(map(is_number, cells)) else "a note"
