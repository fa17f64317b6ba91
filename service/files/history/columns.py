"""Where the dates, names and prices of a history stand, judged from its first rows."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from pricing.errors import InputError
from service.files.history.labels import CURRENCY, DATE, NAME, Field, Role, fields_of
from service.files.notes import NoTable, listed, quoted, refusal
from service.files.options import ReadOptions
from service.files.tables.dates import looks_like_date
from service.files.tables.numbers import is_missing, is_number
from service.files.tables.sheet import (
    Row,
    best_column,
    cell_at,
    chosen_column,
    filled_width,
    find_column,
    label,
)

_NAME_IN_TITLE = re.compile(r"#? ?(?:symbol|ticker|security|underlying) ?[:=,] ?([^,]+)", re.IGNORECASE)
_BLOOMBERG_NAME = re.compile(r"\S+(?: \w\w)? (?:Equity|Index|Comdty|Curncy)")
_ROW_COUNTERS = ("", "index", "unnamed0", "row", "no")
_HEADER_ROWS = 8
_DATES_ACROSS = 10


@dataclass(frozen=True)
class Series:
    """The columns of one name, or of every name where the layout has a name column."""

    name: str
    date: int
    close: int | None
    adjusted: int | None = None
    volume: int | None = None

    @property
    def price_columns(self) -> list[int]:
        """The column for returns first, and the one for the spot last."""
        return [column for column in (self.adjusted, self.close) if column is not None]


@dataclass(frozen=True)
class HistoryColumns:
    start: int
    """How many rows stand above the data."""
    headings: list[str]
    name_column: int | None
    series: list[Series]
    text_columns: list[int]
    """Columns of a wide table that were passed over."""

    @property
    def currency_column(self) -> int | None:
        return best_column(list(map(label, self.headings)), CURRENCY)


def find_columns(head: list[Row], options: ReadOptions) -> HistoryColumns:
    rows = [cells for _, cells in head]
    _refuse_dates_across(head)
    date_column, start = _find_dates(rows, options.date_column)
    if start == len(rows):
        raise NoTable(
            "No row has both a date and a price. If the `delimiter` or `date_column` is unusual, set it."
        )
    table = _Table(head[:start], rows[start:], date_column)
    name_column = table.name_column(options.name_column)
    if series := table.by_fields(options.price_column, name_column):
        return HistoryColumns(start, table.headings, name_column, series, [])
    texts = [
        c for c in range(table.width) if c not in (*table.date_columns, name_column) and table.holds_text(c)
    ]
    return HistoryColumns(start, table.headings, name_column, table.by_names(name_column), texts)


def _refuse_dates_across(head: list[Row]) -> None:
    for (line, cells), (_, below) in pairwise(head[:_HEADER_ROWS]):
        across = cells[1:_DATES_ACROSS]
        is_dated = len(across) > 2 and all(map(looks_like_date, across))
        if is_dated and not any(map(looks_like_date, below[:_DATES_ACROSS])):
            raise refusal(line, "the dates run across the table. Transpose it, so that each date has a row.")


def _find_dates(rows: list[list[str]], chosen: str | None) -> tuple[int, int]:
    """The date column, and the index of the first row of data."""
    headed: dict[int, tuple[int, int]] = {}
    for index, cells in enumerate(rows):
        if chosen:
            column = find_column(cells, chosen)
            found = {} if column is None else {column: -1}
        else:
            found = {column: DATE[text] for column, cell in enumerate(cells) if (text := _word(cell)) in DATE}
        below = -1 if chosen and chosen.isdecimal() else index
        for column, rank in found.items():
            headed.setdefault(column, (rank, below + 1))
    for column in sorted(headed, key=lambda column: headed[column][0])[:10]:
        start = _first_data_row(rows, column, headed[column][1], counts=True)
        if start < len(rows):
            return column, start
    if chosen:
        raise NoTable(
            f"`date_column` is {quoted(chosen)}, but no such column holds dates with prices beside them."
        )
    tally = Counter(column for cells in rows for column, cell in _outer(cells) if looks_like_date(cell))
    if not tally:
        raise NoTable(
            "Found no column of dates with prices beside them. "
            "Name it with `date_column`, or set the `delimiter`."
        )
    column = tally.most_common(1)[0][0]
    return column, _first_data_row(rows, column, 0, counts=False)


def _word(cell: str) -> str:
    return "" if cell[:1].isdigit() and cell[-1].isdigit() else label(cell)


def _outer(cells: list[str]) -> list[tuple[int, str]]:
    """An unnamed date column is among the first few, or is the last."""
    numbered = list(enumerate(cells[: filled_width(cells)]))
    return numbered[:10] + numbered[10:][-1:]


def _first_data_row(rows: list[list[str]], column: int, earliest: int, *, counts: bool) -> int:
    def is_dated(cells: list[str]) -> bool:
        return looks_like_date(cell_at(cells, column), counts=counts)

    def beside(cells: list[str]) -> list[str]:
        return cells[:column] + cells[column + 1 :]

    def is_data(cells: list[str]) -> bool:
        """Also a row with a broken date or price, which must be refused and not taken for a title."""
        text = cell_at(cells, column)
        if is_dated(cells):
            return earliest > 0 or all(map(is_missing, beside(cells)))
        is_broken = bool(re.match(r"\d+[-/.]\w+[-/.]\d", text)) if text else earliest > 0
        return is_broken and any("." in cell and is_number(cell) for cell in beside(cells))

    below = range(earliest, len(rows))
    priced = (i for i in below if is_dated(rows[i]) and any(map(is_number, beside(rows[i]))))
    dated = (i for i in below if earliest and is_dated(rows[i]) and len(rows[i]) > 1)
    start = next(priced, None)
    if start is None:
        return next(dated, len(rows))
    while start > earliest and is_data(rows[start - 1]):
        start -= 1
    return start


class _Table:
    """The rows above the data and the first rows of it."""

    def __init__(self, above: list[Row], data: list[list[str]], date_column: int) -> None:
        self.date_column = date_column
        self.data = [cells for cells in data if looks_like_date(cell_at(cells, date_column), counts=True)]
        self.dates = [cells[date_column] for cells in self.data]
        self.has_repeated_dates = len(set(self.dates)) < len(self.dates)
        self.width = max(map(len, [*data, *(cells for _, cells in above[-_HEADER_ROWS:])]))
        self.titles = [cells for _, cells in above]
        self.header = [self._aligned(cells) for cells in self.titles[-_HEADER_ROWS:]]
        self.fields = [fields_of(cells) for cells in self.header]
        self.main = max(range(len(self.header)), key=self._heading_score, default=None)
        self.headings = [""] * self.width if self.main is None else self.header[self.main]
        self.line = 1 if self.main is None else above[self.main - len(self.header)][0]
        self.date_columns = [column for column in range(self.width) if self._holds_dates(column)]

    def _aligned(self, cells: list[str]) -> list[str]:
        # R writes no heading over its row names.
        short = self.date_column == 0 and {len(row) for row in self.data} == {len(cells) + 1}
        if short and len(cells) > 1 and label(cells[0]) not in DATE and all(row[-1] for row in self.data):
            cells = ["", *cells]
        return cells + [""] * (self.width - len(cells))

    def _heading_score(self, index: int) -> tuple[bool, bool, int, int]:
        cells = self.header[index]
        others = {cell for column, cell in enumerate(cells) if cell and column != self.date_column}
        titled = label(cells[0]) in NAME and label(cells[self.date_column]) not in DATE
        prices = not titled and any(_is_price(field) for field in self._beside_dates(index))
        return prices, bool(others) and label(cells[self.date_column]) in DATE, len(others), index

    def _beside_dates(self, index: int) -> list[Field | None]:
        return [field for column, field in enumerate(self.fields[index]) if column != self.date_column]

    def _values(self, column: int) -> list[str]:
        return [text for cells in self.data[:20] if not is_missing(text := cell_at(cells, column))]

    def _holds_dates(self, column: int) -> bool:
        """Some sheets give each name its own dates, under a repeat of the same heading."""
        if column == self.date_column:
            return True
        heading = label(self.headings[column])
        if heading.rstrip("0123456789") != label(self.headings[self.date_column]):
            return False
        values = self._values(column)
        return bool(values) and all(looks_like_date(text, counts=heading in DATE) for text in values)

    def holds_text(self, column: int) -> bool:
        values = self._values(column)
        return bool(values) and not any(is_number(text) for text in values)

    def _dates_for(self, column: int) -> int:
        return max((found for found in self.date_columns if found < column), default=self.date_column)

    def name_column(self, chosen: str | None) -> int | None:
        if chosen:
            return chosen_column(self.headings, chosen, "name_column")
        labels = [
            "" if column in self.date_columns else label(text) for column, text in enumerate(self.headings)
        ]
        column = best_column(labels, NAME)
        # India's exchanges write the market segment under "Series".
        if column is not None and labels[column] == "series" and set(self._values(column)) <= {"EQ", "BE"}:
            return None
        if column is not None and self._values(column) and not self._is_amount_or_counter(column):
            return column
        texts = [
            column
            for column in range(self.width)
            if column not in self.date_columns
            and self.holds_text(column)
            and not re.search(r"\d[:%]|\d[-/]\d", self._values(column)[0])
        ]
        if len(texts) == 1 and (self.main is None or self._tells_rows_apart(texts[0])):
            return texts[0]
        return None

    def _tells_rows_apart(self, column: int) -> bool:
        keys = {(day, cell_at(cells, column)) for day, cells in zip(self.dates, self.data, strict=True)}
        return self.has_repeated_dates and len(keys) == len(self.data)

    def _is_amount_or_counter(self, column: int) -> bool:
        """A ticker such as CODE in a wide file, or an id that numbers the rows."""
        values = self._values(column)
        if not all(map(is_number, values)):
            return False
        steps = {int(b) - int(a) for a, b in pairwise(values) if a.isdecimal() and b.isdecimal()}
        is_counter = bool(steps) and 0 not in steps and not self.has_repeated_dates
        return is_counter or not all(map(str.isdecimal, values))

    def by_fields(self, chosen: str | None, name_column: int | None) -> list[Series]:
        """The series of a table whose headings say Close, Volume and so on."""
        fields: list[Field | None] = (
            [None] * self.width if self.main is None else list(self.fields[self.main])
        )
        for column in (*self.date_columns, name_column):
            if column is not None:
                fields[column] = None
        if chosen:
            fields = self._with_chosen_price(fields, chosen)
        elif self._is_ticker_among_tickers(fields):
            return []
        prices = {column: field for column, field in enumerate(fields) if field and _is_price(field)}
        if not prices:
            return []
        names = self._names_over(prices) if name_column is None else [""] * self.width
        all_named = all(field.name for field in prices.values())
        joined = name_column is None and all_named
        groups: dict[str, dict[Role, tuple[int, int]]] = {}
        for column, field in enumerate(fields):
            if field and (all_named or not field.name):
                roles = groups.setdefault(field.name if joined else names[column], {})
                if _is_price(field) and roles.get(field.role, (None,))[0] == field.rank:
                    raise refusal(
                        self.line,
                        f"more than one column is headed {quoted(self.headings[column])}, and no row names "
                        "them. Add the names above, or give one column's number as `price_column`.",
                    )
                roles[field.role] = min(roles.get(field.role, (field.rank, column)), (field.rank, column))
        series = []
        for name, roles in groups.items():
            close, adjusted, volume = (
                roles[role][1] if role in roles else None for role in ("close", "adjusted", "volume")
            )
            if (price := close if adjusted is None else adjusted) is not None:
                series.append(Series(name, self._dates_for(price), close, adjusted, volume))
        return series

    def _with_chosen_price(self, fields: list[Field | None], chosen: str) -> list[Field | None]:
        picked = chosen_column(self.headings, chosen, "price_column")
        kept = [None if _is_price(field) else field for field in fields]
        for column, heading in enumerate(self.headings):
            if column == picked or (heading == self.headings[picked] and not chosen.isdecimal()):
                known = fields[column]
                kept[column] = Field("close", 0, known.name if known else "")
        return kept

    def _is_ticker_among_tickers(self, fields: list[Field | None]) -> bool:
        """NAV, PX and MID are tickers too."""
        prices = [text for text, field in zip(self.headings, fields, strict=True) if _is_price(field)]
        unknown = [self.headings[column] for column in self._amount_columns(None) if not fields[column]]
        short = all(len(text) <= 3 and text.isupper() for text in prices)
        return short and bool(unknown) and all(len(text) <= 5 and text.isupper() for text in unknown)

    def _names_over(self, prices: dict[int, Field]) -> list[str]:
        """Each column's name, from another row of the header or from a title."""
        repeated = len(set(prices.values())) < len(prices)
        for index in reversed(range(len(self.header))):
            cells = self.header[index]
            if index == self.main:
                continue
            labelled = label(cells[self.date_column]) in NAME
            given = ["" if labelled and c == self.date_column else text for c, text in enumerate(cells)]
            names = _filled_rightwards(given)
            if not all(names[column] for column in prices):
                continue
            if repeated:
                fits = len({(names[column], field) for column, field in prices.items()}) == len(prices)
            else:
                over_all = (
                    self.width > 2 and len(set(cells[1:])) == 1 and not cells[0] and index < (self.main or 0)
                )
                fits = (
                    (labelled and label(cells[self.date_column]) != "name")
                    or over_all
                    or _BLOOMBERG_NAME.fullmatch(names[min(prices)]) is not None
                )
            if fits:
                return names
        titles = (
            _NAME_IN_TITLE.fullmatch(",".join(filter(None, cells)).replace(":,", ":"))
            for cells in self.titles
        )
        return [next((title[1].strip() for title in titles if title), "")] * self.width

    def _amount_columns(self, name_column: int | None) -> list[int]:
        return [
            column
            for column, heading in enumerate(self.headings)
            if column not in self.date_columns
            and column != name_column
            and not (self.holds_text(column) and len(self.data) > 1)
            and (heading or self._values(column))
            and not (column < self.date_column and self.main is not None and label(heading) in _ROW_COUNTERS)
        ]

    def by_names(self, name_column: int | None) -> list[Series]:
        """The series of a table in which every column of numbers is a price."""
        columns = self._amount_columns(name_column)
        names = [self.headings[column] for column in columns]
        known = [] if self.main is None else [c for c in columns if self.fields[self.main][c]]
        if not columns:
            raise InputError(
                "Found dates but no column of prices. Name it with `price_column`, or set the `delimiter`."
            )
        volumes = [column for column in columns if label(self.headings[column]) == "volume"]
        if len(columns) == 2 and len(volumes) == 1 and known == volumes:
            (price,) = set(columns) - set(volumes)
            name = self.headings[price] if name_column is None else ""
            return [Series(name, self._dates_for(price), price, volume=volumes[0])]
        if (
            len(known) >= 3
            or (len(known) == len(columns) and not all(map(str.isupper, names)))
            or (len(columns) > 1 and (name_column is not None or not any(names)))
        ):
            choices = listed([name or column + 1 for name, column in zip(names, columns, strict=True)])
            raise refusal(
                self.line,
                f"can't tell which column is the closing price. Set `price_column` to one of: {choices}.",
            )
        if len(columns) > 1 and not all(names):
            raise refusal(
                self.line, f"column {columns[names.index('')] + 1} holds numbers but has no name. Add one."
            )
        return [
            Series(name if name_column is None else "", self._dates_for(column), column)
            for name, column in zip(names, columns, strict=True)
        ]


def _is_price(field: Field | None) -> bool:
    return field is not None and field.role in ("close", "adjusted")


def _filled_rightwards(cells: list[str]) -> list[str]:
    """A name over several columns, as a merged cell leaves it, stands in the first alone."""
    filled = [""]
    for cell in cells:
        filled.append(cell or filled[-1])
    return filled[1:]
