"""Histories of prices and of other daily series: wide, long, or one name to a file."""

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import PureWindowsPath

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats, Ints
from risk.history.quality import quality_warnings
from risk.history.series import Dates
from service.files.contracts.headings import columns_by_role, is_chain_header, positions_header
from service.files.currencies import PENCE, currency_in_heading, known_currency
from service.files.history import factors
from service.files.history.actions import action_columns
from service.files.history.columns import HistoryColumns, find_columns
from service.files.history.rows import Body, Quotes
from service.files.history.surfaces import Pivot
from service.files.limits import MAX_CELLS, MAX_NAME_LENGTH, require_within
from service.files.names import Names, name_from_filename
from service.files.notes import FileNotes, NoTable, Notes, counted, listed, quoted, refusal, shorten
from service.files.options import INFER, ReadOptions
from service.files.tables.sheet import Row, Sheet, cell_at, cleaned
from service.files.tables.source import read_table

_HEAD_ROWS = 120
_TITLE_ROWS = 10
_HEAD_CELLS = 200_000
_MOST_CONFLICTS = 2
_CURRENCY_SIGN = re.compile("[€£₹]|[A-Z]{3}")


@dataclass(frozen=True, kw_only=True)
class HistoryFile(FileNotes):
    """Every array has a value for each date, with NaN for a gap."""

    dates: Dates
    """Oldest first."""
    prices: dict[str, Floats]
    """For returns: the adjusted close where the file has one."""
    closes: dict[str, Floats]
    """For spots: the plain close, for the names that have an adjusted one beside it."""
    volumes: dict[str, Floats]
    kind: factors.SeriesKind = "history"
    is_adjusted: bool = False
    """Whether a heading says that the prices are."""
    currencies: dict[str, str] = field(default_factory=dict)
    """Of the prices, where the file tells."""
    rates: dict[str, dict[float, Floats]] = field(default_factory=dict)
    fx: dict[str, Floats] = field(default_factory=dict)
    surfaces: dict[str, dict[Pivot, Floats]] = field(default_factory=dict)

    @property
    def spots(self) -> dict[str, float]:
        """Each name's last plain close."""
        series = self.prices | self.closes
        return {name: float(values[~np.isnan(values)][-1]) for name, values in series.items()}


def read_history(
    data: bytes,
    *,
    underlying: str | None = None,
    filename: str | None = None,
    options: ReadOptions = INFER,
    kind: factors.SeriesKind | None = None,
    check: bool = True,
) -> HistoryFile:
    """Read the table, or raise an InputError that gives the line and the remedy.

    `underlying` names the series of a one-name file, or picks one from a file of several. A one-name file
    is otherwise named by its content, and failing that by `filename`. `check` adds the warnings about stale
    runs and splits. The names of the series tell their `kind`, unless it is given.
    """

    def read(sheet: Sheet, notes: Notes) -> HistoryFile:
        sheet = factors.with_named_series(sheet)
        head = _head(sheet)
        _refuse_other_tables(head)
        layout = find_columns(head, options)
        source = PureWindowsPath(filename or (sheet.name if sheet.delimiter else "")).name
        names = _first_names(layout, head) or [underlying or name_from_filename(source) or ""]
        found = kind or ("history" if options.price_column else factors.series_kind(names, source))
        _describe(layout, head, notes, of_prices=found == "history")
        body = Body(sheet, head, layout, options, notes, signed=found != "history")
        priced = _priced(body.quotes(), notes)
        is_picked = found == "history" or names == [underlying] or (found == "fx" and len(priced) == 1)
        named = _named(priced, underlying if is_picked else None, source, notes)
        history = _on_one_calendar([_one_per_day(quotes, body.has_times, notes) for quotes in named])
        if found != "history":
            fields = factors.factor_fields(history.prices, found, underlying, source, options, notes)
            return replace(history, **fields, **notes.fields())
        notes.extend(quality_warnings(history.dates, history.prices) if check else ())
        stated = _headed_currencies(layout, head) | body.currencies(priced)
        usual = stated.get("") or (PENCE if "pence" in source.lower() else None)
        if len(priced) == 1:
            usual = stated.get(priced[0].name, usual)
        currencies = {name: options.currency or stated.get(name, usual) for name in history.prices}
        return replace(
            history,
            is_adjusted=any(series.adjusted is not None for series in layout.series),
            currencies={name: code for name, code in currencies.items() if code},
            **notes.fields(),
        )

    return read_table(data, options, read)


def _head(sheet: Sheet) -> list[Row]:
    head, cells = [], 0
    for row in cleaned(islice(sheet.rows, _HEAD_ROWS)):
        head.append(row)
        cells += len(row[1])
        if cells > _HEAD_CELLS:
            break
    return head


def _first_names(layout: HistoryColumns, head: list[Row]) -> list[str]:
    if layout.name_column is None:
        return [series.name for series in layout.series if series.name]
    return sorted({cell_at(cells, layout.name_column) for _, cells in head[layout.start :]} - {""})


def _headed_currencies(layout: HistoryColumns, head: list[Row]) -> dict[str, str]:
    """From a heading such as "Close (EUR)", a row of units, or a sign in the first price."""
    found = {}
    for series in layout.series:
        *above, first = (cell_at(cells, series.price_columns[0]) for _, cells in head[: layout.start + 1])
        units = [text for text in above if text != series.name] + _CURRENCY_SIGN.findall(first)
        if codes := [code for text in units if (code := currency_in_heading(text) or known_currency(text))]:
            found[series.name] = codes[-1]
        elif code := currency_in_heading(series.name):
            found[series.name] = code
    return found


def _refuse_other_tables(head: list[Row]) -> None:
    """Expiries beside strikes would pass for dates beside prices."""
    for line, cells in head[:_TITLE_ROWS]:
        roles = columns_by_role(cells)
        if is_chain_header(cells):
            what = "an option chain"
        elif action_columns(cells):
            what = "corporate actions"
        elif ("expiry" in roles or "account" in roles) and positions_header(line, cells, {}):
            what = "positions"
        else:
            continue
        raise NoTable(f"Line {line}: these are the headings of {what}, not of a price history.")


def _describe(layout: HistoryColumns, head: list[Row], notes: Notes, *, of_prices: bool) -> None:
    def heading(column: int) -> str:
        text = cell_at(layout.headings, column)
        return quoted(text) if text else f"column {column + 1}"

    first = layout.series[0]
    notes.infer(f"The data starts on line {head[layout.start][0]}, with dates in {heading(first.date)}.")
    if not of_prices:
        return
    if layout.name_column is not None:
        notes.infer(f"Names are in {heading(layout.name_column)}.")
    if first.adjusted is not None and first.close is not None:
        notes.infer(f"Returns come from {heading(first.adjusted)}, and the spot from {heading(first.close)}.")
    elif len(layout.series) > 1:
        notes.infer(f"Each of {len(layout.series):,} names has its own column of prices.")
    else:
        notes.infer(f"Prices are in {heading(first.price_columns[0])}.")
    for column in layout.text_columns:
        text = f"Left out the column {heading(column)}, which holds text and not prices."
        notes.warn("column_left_out", text)


def _priced(found: list[Quotes], notes: Notes) -> list[Quotes]:
    priced = [quotes for quotes in found if len(quotes.days)]
    if not priced:
        raise InputError(
            "The file has dates but every price is missing. If they stand elsewhere, set `price_column`."
        )
    if empty := [quotes.name for quotes in found if not len(quotes.days)]:
        notes.warn("column_left_out", f"Left out {listed(empty)}, for which there are no prices.", *empty)
    return priced


def _named(found: list[Quotes], underlying: str | None, filename: str, notes: Notes) -> list[Quotes]:
    names = [quotes.name for quotes in found]
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"Two columns are named {quoted(min(repeated))}. Rename or remove one.")
    if underlying:
        found = [replace(_pick(found, underlying, notes), name=underlying)]
    elif names == [""]:
        if not (name := name_from_filename(filename)):
            raise InputError("The file doesn't say whose prices these are. Name them with `underlying=NAME`.")
        notes.infer(f"The name {shorten(name)} comes from the file's name.")
        found = [replace(found[0], name=name)]
    for quotes in found:
        if not 0 < len(quotes.name) <= MAX_NAME_LENGTH:
            raise InputError(f"The name {quoted(quotes.name)} must have 1 to {MAX_NAME_LENGTH} characters.")
    return found


def _pick(found: list[Quotes], underlying: str, notes: Notes) -> Quotes:
    name = Names(quotes.name for quotes in found).find(underlying)
    matching = [quotes for quotes in found if quotes.name == name]
    if len(found) == 1:
        if found[0].name and not matching:
            text = f"The file's prices of {quoted(found[0].name)} are used as {shorten(underlying)}."
            notes.warn("renamed_prices", text)
        return found[0]
    if not matching:
        names = listed([quotes.name for quotes in found])
        raise InputError(
            f"The file has several names ({names}), and {quoted(underlying)} isn't one. "
            "Leave out `underlying`."
        )
    notes.warn("column_left_out", f"Read only {shorten(underlying)}, of the file's {len(found):,} names.")
    return matching[0]


def _one_per_day(quotes: Quotes, has_times: bool, notes: Notes) -> Quotes:
    """Oldest first. Of rows with one date, the one on the side of the newer dates is kept."""
    steps = np.diff(quotes.days)
    if (steps > 0).all():
        return quotes
    rows = np.arange(len(quotes.days))
    if (steps < 0).sum() > (steps > 0).sum():
        notes.infer("The newest rows come first.")
        rows = rows[::-1]
    quotes = quotes.take(rows[np.argsort(quotes.days[rows], kind="stable")])
    repeated = np.append(np.diff(quotes.days) == 0, False)
    kept = np.flatnonzero(~repeated)
    dropped = np.flatnonzero(repeated)
    _note_repeats(quotes, dropped, kept[np.searchsorted(kept, dropped)], has_times, notes)
    return quotes.take(kept)


def _note_repeats(quotes: Quotes, dropped: Ints, kept: Ints, has_times: bool, notes: Notes) -> None:
    name, dates = shorten(quotes.name), quotes.days.astype("datetime64[D]")
    for row in dropped:
        notes.leave_out(quotes.lines[row], [name, str(dates[row])], "duplicate date")
    differ = np.flatnonzero(quotes.prices[dropped] != quotes.prices[kept])
    if not len(differ):
        return
    old, new = dropped[differ[0]], kept[differ[0]]
    conflict = (
        f"{name} has conflicting duplicates for {dates[old]}: {quotes.prices[old]:.10g} on line "
        f"{quotes.lines[old]} and {quotes.prices[new]:.10g} on line {quotes.lines[new]}"
    )
    if not has_times and len(differ) > max(_MOST_CONFLICTS, len(dates) // 4):
        raise refusal(
            quotes.lines[new],
            f"{conflict}, and for many other dates. If the rows are of "
            "several names or series, set `name_column`.",
        )
    others = f", and likewise for {counted(len(differ) - 1, 'other row')}" if len(differ) > 1 else ""
    notes.warn("conflicting_duplicates", f"{conflict}. Kept line {quotes.lines[new]}{others}.", quotes.name)


def _on_one_calendar(found: list[Quotes]) -> HistoryFile:
    days = np.unique(np.concatenate([quotes.days for quotes in found]))
    require_within(len(days) * len(found), MAX_CELLS, "dates times names")

    def spread(quotes: Quotes, values: Floats) -> Floats:
        result = np.full(len(days), np.nan)
        result[np.searchsorted(days, quotes.days)] = values
        return result

    prices, closes, volumes = {}, {}, {}
    for quotes in found:
        prices[quotes.name] = spread(quotes, quotes.prices)
        plain = np.where(np.isnan(quotes.closes), quotes.prices, quotes.closes)
        if not np.array_equal(plain, quotes.prices):
            closes[quotes.name] = spread(quotes, plain)
        if quotes.volumes is not None and not np.isnan(quotes.volumes).all():
            volumes[quotes.name] = spread(quotes, quotes.volumes)
    return HistoryFile(dates=days.astype("datetime64[D]"), prices=prices, closes=closes, volumes=volumes)
