"""The expiries of a file's options, with one order of day and month for all."""

from collections.abc import Iterable, Sequence
from datetime import date

from service.files.contracts.row import ContractRow
from service.files.notes import Notes
from service.files.options import DateOrder
from service.files.tables.dates import read_dates, shown_order


def read_expiries(
    rows: Sequence[ContractRow], nearby: Iterable[str], order: DateOrder | None, epoch: date, notes: Notes
) -> dict[str, date]:
    """The date of each text that gives an expiry. `nearby` cells may hold dates that show the order."""
    in_columns: dict[str, int] = {}
    in_symbols: dict[str, int] = {}
    for row in rows:
        if row.option:
            in_symbols.setdefault(row.option.expiry, row.line)
        elif text := row.text("expiry"):
            in_columns.setdefault(text, row.line)
    shown = shown_order([*in_symbols, *nearby])
    dates = read_dates(in_columns, order, notes, epoch=epoch, custom=shown)
    # Symbols are spelled by US brokers, whatever the locale that saved the rest of the file.
    slashed = {text: line for text, line in in_symbols.items() if not text[:4].isdecimal()}
    if slashed and not shown_order(slashed):
        notes.infer("Dates in option symbols are read with the month first, as US brokers write them.")
    dates |= read_dates(slashed, None, notes, custom="month_first")
    return dates | {text: date.fromisoformat(text) for text in in_symbols.keys() - slashed.keys()}
