"""Positions, as brokers and back offices export them."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pricing.errors import InputError
from service.files.contracts.contract import Contract
from service.files.contracts.expiries import read_expiries
from service.files.contracts.headings import AMOUNTS, Header, Role, is_chain_header
from service.files.contracts.row import ContractRow
from service.files.contracts.volatilities import read_volatilities
from service.files.currencies import currency_code
from service.files.names import Names
from service.files.notes import FileNotes, NoTable, Notes, listed, quoted, refusal
from service.files.options import INFER, ReadOptions
from service.files.positions.accounts import Owned, apart_by_member, assign_accounts
from service.files.positions.checks import doubts, refuse_shifted_rows
from service.files.positions.repeats import latest_snapshots, without_dated_lots, without_lots
from service.files.positions.sections import Section, read_sections
from service.files.positions.tables import only_positions
from service.files.tables.numbers import NumberFormat, number_format
from service.files.tables.sheet import Cell, Sheet
from service.files.tables.source import read_table

_NEARBY_ROWS = 200
_NUMBERS: tuple[Role, ...] = (*AMOUNTS, "multiplier", "strike")
_DESCRIBED: tuple[Role, ...] = (
    "account", "symbol", "underlying", "right", "strike", "expiry", "multiplier", "side", *AMOUNTS,
    "volatility", "member", "currency", "proxy",
)  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Position:
    """One line of the file."""

    line: int
    account: str
    contract: Contract
    quantity: float
    """Shares or contracts, negative if short."""
    volatility: float | None = None
    mark: float | None = None
    """An option's market price, where `mark_column` was given."""
    price: float | None = None
    """A stock's price in the file, which may show the unit of its history."""
    member: str | None = None
    currency: str | None = None
    proxy: str | None = None


@dataclass(frozen=True, kw_only=True)
class PositionsFile(FileNotes):
    positions: tuple[Position, ...]


def read_positions(
    data: bytes, *, tickers: Iterable[str] = (), options: ReadOptions = INFER
) -> PositionsFile:
    """Read the table, or raise an InputError that gives the line and the remedy.

    `tickers` are the names that have prices, which tell a stock called CASH from a row of cash.
    """
    names = Names(tickers)

    def read(sheet: Sheet, notes: Notes) -> PositionsFile:
        sections = read_sections(sheet, options, names, notes)
        only_positions(sections, sheet.name, notes, vouched=bool(options.quantity_column))
        positions = tuple(_positions(sheet, sections, options, names, notes))
        if not positions:
            reasons = listed(dict.fromkeys(row.reason for row in notes.left_out))
            only = f", only rows of: {reasons}" if reasons else ""
            raise InputError(f"The file holds no positions{only}.")
        return PositionsFile(positions=positions, **notes.fields())

    return read_table(data, options, read)


def _positions(
    sheet: Sheet, sections: list[Section], options: ReadOptions, names: Names, notes: Notes
) -> Iterator[Position]:
    entries = [entry for section in sections for entry in section.entries]
    for header in {entry.header.line: entry.header for entry in entries}.values():
        _describe(header, notes)
    if sheet.delimiter:
        refuse_shifted_rows(entries)
    owned_rows = apart_by_member(list(assign_accounts(sections, notes)))
    owned_rows = latest_snapshots(owned_rows, options, sheet, notes)
    owned_rows = list(without_dated_lots(owned_rows, notes))
    held = list(_securities(without_lots(owned_rows, notes), names, notes))
    rows = [terms for _, terms in held]
    nearby = [cell for entry in entries[:_NEARBY_ROWS] for cell in entry.cells[:50]]
    titles = [cell for section in sections for _, cells in section.titles for cell in cells]
    figures = (Cell(row.line, text) for role in _NUMBERS for row in rows if (text := row.text(role)))
    numbers = number_format(figures, sheet, options, notes, nearby=nearby[:5000], counts=True)
    dates = read_expiries(rows, [*titles[:_NEARBY_ROWS], *nearby], options.date_order, sheet.epoch, notes)
    volatilities = read_volatilities(rows, numbers, notes)
    notes.extend(doubts([owned for owned, _ in held]))
    sums = _Sums()
    for (owned, terms), volatility in zip(held, volatilities, strict=True):
        quantity = terms.quantity(numbers, short=owned.under_short_title)
        if not quantity or (not terms.symbol and sums.is_total(quantity)):
            notes.leave_out(terms.line, terms.cells, "total" if quantity else "zero quantity")
            continue
        sums.add(owned.account, quantity)
        contract = terms.contract(numbers, dates)
        if contract.kind == "stock" and contract.multiplier:
            notes.warn(
                "doubtful_quantity",
                f"Line {terms.line}: a unit of {quoted(contract.symbol)} is {contract.multiplier:g} shares.",
            )
        is_option = contract.kind == "option"
        yield Position(
            line=terms.line,
            account=owned.account,
            contract=contract,
            quantity=quantity,
            volatility=volatility if is_option else None,
            mark=_mark(terms, numbers, notes) if is_option else None,
            price=numbers.parse(terms.text("price")) if contract.kind == "stock" else None,
            member=owned.member or None,
            currency=_currency(terms),
            proxy=terms.text("proxy") or None,
        )


def _mark(terms: ContractRow, numbers: NumberFormat, notes: Notes) -> float | None:
    try:
        return abs(terms.number("mark", numbers) or 0.0) or None
    except InputError as error:
        notes.warn("unreadable_mark", f"{error.message} The option is valued without it.")
        return None


def _currency(terms: ContractRow) -> str | None:
    text = terms.text("currency")
    if text and not currency_code(text):
        raise refusal(terms.line, f"the currency {quoted(text)} isn't a code such as USD, EUR or GBX.")
    return currency_code(text)


def _describe(header: Header, notes: Notes) -> None:
    if is_chain_header(header.headings):
        raise NoTable("This is an option chain, not a file of positions.")
    if header.line:
        columns = (f"{role} in {quoted(header.heading(role))}" for role in _DESCRIBED if header.has(role))
        notes.infer(f"Columns: {', '.join(columns)}.")


def _securities(rows: Iterable[Owned], names: Names, notes: Notes) -> Iterator[tuple[Owned, ContractRow]]:
    for owned in rows:
        terms = ContractRow(owned.entry)
        if terms.is_bond:
            notes.leave_out(terms.line, terms.cells, "a bond, which isn't modelled")
            left_out = f"Line {terms.line}: left out the bond {quoted(terms.symbol)}"
            notes.warn("position_left_out", f"{left_out}; its risk is not in the result.", owned.account)
        elif terms.is_cash and not terms.option and not names.find(terms.symbol):
            notes.leave_out(terms.line, terms.cells, "cash")
        else:
            yield owned, terms


class _Sums:
    """Running totals, by which a row of totals is known even if it has no label."""

    def __init__(self) -> None:
        self._account = ""
        self._of_account = self._of_all = 0.0
        self._rows = 0

    def add(self, account: str, quantity: float) -> None:
        self._of_account = quantity + (self._of_account if account == self._account else 0.0)
        self._of_all += quantity
        self._rows += 1
        self._account = account

    def is_total(self, quantity: float) -> bool:
        totals = (self._of_account, self._of_all)
        return self._rows > 1 and any(math.isclose(quantity, total) for total in totals)
