"""The body of a price history, as dated quotes for each name."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from itertools import chain
from typing import Any

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from service.files.currencies import currency_code
from service.files.history.columns import HistoryColumns, Series
from service.files.history.labels import DATE
from service.files.limits import MAX_COLUMNS, MAX_PRICE, MIN_PRICE, require_within
from service.files.notes import Notes, counted, not_a_date, quoted, refusal, shorten, wrong_width
from service.files.options import ReadOptions
from service.files.tables.columns import Columns
from service.files.tables.dates import read_dates
from service.files.tables.numbers import is_missing, is_number, number_format
from service.files.tables.sheet import Row, Sheet, cell_at, clean, filled_width, label

_SUMMARY = re.compile(
    r"(?:grand |sub)?(?:totals?|sum|summe|gesamt|average|mean|min|max|count)\b.*|#.*", re.IGNORECASE
)
_NO_DATE = np.iinfo(np.int64).min
_UNIX_ORDINAL = 719_163


@dataclass(frozen=True)
class Quotes:
    """One name's rows that have a price, in the file's order."""

    name: str
    rows: Ints
    lines: Ints
    days: Ints
    """Days since 1970."""
    prices: Floats
    closes: Floats
    volumes: Floats | None

    def take(self, rows: Ints) -> "Quotes":
        arrays = (self.rows, self.lines, self.days, self.prices, self.closes, self.volumes)
        taken: list[Any] = [None if array is None else array[rows] for array in arrays]
        return Quotes(self.name, *taken)

    def priced(self) -> "Quotes":
        """The rows that have a price. A name that has no adjusted close at all goes by its plain one."""
        quotes = replace(self, prices=self.closes) if np.isnan(self.prices).all() else self
        return quotes.take(np.flatnonzero(~np.isnan(quotes.prices)))


class Body:
    def __init__(
        self,
        sheet: Sheet,
        head: list[Row],
        layout: HistoryColumns,
        options: ReadOptions,
        notes: Notes,
        *,
        signed: bool,
    ) -> None:
        """`signed` says that the figures aren't prices, and may be zero or below."""
        self._layout, self._notes, self._signed = layout, notes, signed
        data = head[layout.start :]
        wanted = {c for s in layout.series for c in (s.date, s.close, s.adjusted, s.volume)}
        wanted |= {layout.name_column, layout.currency_column}
        used = {column for column in wanted if column is not None}
        width = max(filled_width(layout.headings) or filled_width(data[0][1]), max(used) + 1)
        self._columns = Columns(chain(data, sheet.rows), used, width)
        self._days = self._read_days(options, sheet.epoch)
        self._dated = {column: np.flatnonzero(days != _NO_DATE) for column, days in self._days.items()}
        if sheet.delimiter:
            self._refuse_shifted_rows(width)
        prices = chain.from_iterable(
            self._columns.cells(c, self._dated[s.date]) for s in layout.series for c in s.price_columns
        )
        nearby = (cell for _, cells in data[:20] for cell in cells[:50])
        self._format = number_format(prices, sheet, options, notes, nearby=nearby)

    def quotes(self) -> list[Quotes]:
        found = [self._read_series(series) for series in self._layout.series]
        if self._layout.name_column is not None:
            found = list(self._by_name(found[0], self._layout.name_column))
        found = [quotes.priced() for quotes in found]
        self._note_unpriced(found)
        return found

    def currencies(self, found: Iterable[Quotes]) -> dict[str, str]:
        """What a column of currencies says in each name's last row."""
        if self._layout.currency_column is None:
            return {}
        texts = self._columns.texts(self._layout.currency_column)
        rows = {quotes.name: quotes.rows[-1] for quotes in found}
        return {name: code for name, row in rows.items() if (code := currency_code(clean(texts[row])))}

    def _read_days(self, options: ReadOptions, epoch: date) -> dict[int, Ints]:
        texts = {
            column: self._columns.texts(column) for column in {series.date for series in self._layout.series}
        }
        first_lines: dict[str, int] = {}
        for cells in texts.values():
            for text, line in zip(cells, self._columns.lines.tolist(), strict=True):
                if text not in first_lines:
                    first_lines[text] = line
        dates = read_dates(first_lines, options.date_order, self._notes, epoch=epoch, daily=True)
        numbers = {text: day.toordinal() - _UNIX_ORDINAL for text, day in dates.items()}
        self.has_times = len(set(numbers.values())) < len(numbers)
        days = {}
        for column, cells in texts.items():
            days[column] = np.array([numbers.get(text, _NO_DATE) for text in cells], dtype=np.int64)
            self._account_for_undated(column, days[column])
        return days

    def _account_for_undated(self, column: int, days: Ints) -> None:
        """Notes, totals and repeated headings are left out. A price without a date is an error."""
        rows = np.flatnonzero(days == _NO_DATE)
        if not len(rows):
            return
        priced = np.zeros(len(rows), dtype=bool)
        for price in (c for s in self._layout.series if s.date == column for c in s.price_columns):
            priced |= [bool(text) and is_number(clean(text)) for text in self._columns.texts(price, rows)]
        last_line = self._columns.lines[days != _NO_DATE].max(initial=0)
        for (line, raw), has_price in zip(self._columns.cells(column, rows), priced, strict=True):
            text = clean(raw)
            footnote = line > last_line and text[:1].isalpha() and not re.search(r"\d", text)
            if has_price and not (footnote or _SUMMARY.fullmatch(text)):
                raise not_a_date(line, text) if text else refusal(line, "a price has no date.")
            if re.match(r"\d+[-/.]\d", text):
                self._notes.warn(
                    "rows_left_out",
                    f"Line {line}: left out {quoted(text)}, which isn't a date with a price beside it.",
                )
            if text or len({series.date for series in self._layout.series}) == 1:
                self._notes.leave_out(line, [text], "repeated heading" if label(text) in DATE else "no date")

    def _refuse_shifted_rows(self, width: int) -> None:
        """With a field too many or too few, a price may stand in another's column."""
        dated = np.unique(np.concatenate(list(self._dated.values())))
        lengths = self._columns.lengths[dated]
        first_price = min(column for series in self._layout.series for column in series.price_columns)
        usual = min(width, int(lengths.max(initial=0)))
        wrong = np.flatnonzero((lengths > width) | ((lengths < usual) & (lengths > first_price)))
        if len(wrong):
            length = lengths[wrong[0]]
            advice = (
                "Put quotes round numbers that hold the separator."
                if length > width
                else "Is the row cut short?"
            )
            raise wrong_width(self._columns.lines[dated[wrong[0]]], length, width, advice)

    def _read_series(self, series: Series) -> Quotes:
        rows = self._dated[series.date]
        columns = [self._read_prices(column, rows) for column in series.price_columns]
        prices, closes = columns[0], columns[-1]
        volumes = (
            None if series.volume is None else self._format.volumes(self._columns.texts(series.volume, rows))
        )
        lines, days = self._columns.lines[rows], self._days[series.date][rows]
        quotes = Quotes(series.name, rows, lines, days, prices, closes, volumes)
        return quotes.take(np.flatnonzero(~(np.isnan(prices) & np.isnan(closes))))

    def _read_prices(self, column: int, rows: Ints) -> Floats:
        lines = self._columns.lines[rows]
        heading = shorten(cell_at(self._layout.headings, column)) or f"column {column + 1}"
        prices = self._format.column(
            self._columns.texts(column, rows), lines.tolist(), f"price under {heading},"
        )
        if self._signed:
            return prices
        # Oil did settle below zero, and -999 marks a gap. Where many are negative, they are returns.
        if 0 < 3 * (negative := prices < 0).sum() <= len(prices):
            self._notes.warn(
                "negative_price",
                f"Left out {counted(negative.sum(), 'negative price')} under {heading}, "
                f"from {prices[negative][0]:g} on line {lines[negative][0]}. "
                "Returns need positive prices, so the move to it is in no scenario.",
            )
            prices[negative] = np.nan
        if (zero := prices == 0).any():
            self._notes.warn(
                "rows_left_out",
                f"Took {counted(zero.sum(), 'zero')} under {heading} for missing prices, "
                f"from line {lines[zero][0]}.",
            )
            prices[zero] = np.nan
        if (wrong := (prices < MIN_PRICE) | (prices > MAX_PRICE)).any():
            raise refusal(
                lines[wrong][0],
                f"{prices[wrong][0]:g} under {heading} can't be a price, which is positive and lies between "
                f"{MIN_PRICE:g} and {MAX_PRICE:g}. Correct it, or set `price_column`.",
            )
        return prices

    def _note_unpriced(self, found: Iterable[Quotes]) -> None:
        priced = np.zeros(self._columns.lines.max() + 1, dtype=bool)
        for quotes in found:
            priced[quotes.lines] = True
        column = self._layout.series[0].date
        rows = self._dated[column][~priced[self._columns.lines[self._dated[column]]]]
        for line, text in self._columns.cells(column, rows):
            self._notes.leave_out(line, [text], "no price")
        if len(rows) and not self._signed:
            self._notes.warn(
                "rows_left_out",
                f"Left out {counted(len(rows), 'row')} with a missing price, "
                f"from line {self._columns.lines[rows[0]]}.",
            )

    def _by_name(self, quotes: Quotes, column: int) -> Iterator[Quotes]:
        """Split a long table. Names that differ only in case are one name."""
        texts = self._columns.texts(column, quotes.rows)
        groups: dict[str, tuple[int, str]] = {}
        codes = {}
        for text in dict.fromkeys(texts):
            name = clean(text)
            if is_missing(name) and not name.isalpha():
                raise refusal(
                    quotes.lines[texts.index(text)], "a price has no name. Fill it in, or set `name_column`."
                )
            codes[text] = groups.setdefault(name.casefold(), (len(groups), name))[0]
            require_within(len(groups), MAX_COLUMNS, "names")
        coded = np.array([codes[text] for text in texts], dtype=np.int64)
        order = np.argsort(coded, kind="stable")
        ends = np.cumsum(np.bincount(coded))
        for (_, name), rows in zip(groups.values(), np.split(order, ends[:-1]), strict=False):
            yield replace(quotes.take(rows), name=name)
