"""Vendors' layouts that the general readers would misread, each translated into a plain table.

To add one, give the headings that mark it and what differs. Headings are spelled as `label` gives them.
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import astuple, dataclass, field, replace
from datetime import date
from itertools import chain, islice

from service.files.limits import MAX_TITLE_ROWS
from service.files.notes import Notes
from service.files.options import ReadOptions
from service.files.tables.dates import possible_dates
from service.files.tables.sheet import Row, Sheet, cell_at, clean, label
from service.files.tables.statements import grouped_by_underlying, open_positions

_LONGEST_WEEKEND = 4
_LEAST_SPLIT = 0.08


@dataclass(frozen=True)
class Vendor:
    name: str
    marks: str
    """Headings that stand in one row. A bar parts alternatives."""
    rename: Mapping[str, str] = field(default_factory=dict)
    keep: Mapping[str, str] = field(default_factory=dict)
    """By column, the pattern of the rows that count."""
    convert: Mapping[str, Callable[[str], str]] = field(default_factory=dict)
    """By column, what makes a cell plain."""
    factors: Mapping[str, int] = field(default_factory=dict)
    """The close is adjusted by these columns, each to its power."""
    returns: str = ""
    """The day's total return, which shows any split that the factors leave out."""
    reshape: Callable[[Iterator[Row], Notes], Iterator[Row]] | None = None
    """For a file that isn't one table. It takes the rows from the headings on."""


def _unsigned(text: str) -> str:
    """A minus flags a day with no trade, whose price is the middle of bid and ask."""
    return text.removeprefix("-")


def _thousandths(text: str) -> str:
    """Padded as in an OSI symbol. No strike is under 0.50, so a small one was divided already."""
    whole = re.fullmatch(r"([0-9]{3,8})(?:[.,]0*)?", re.sub(r"[$]|[,.' ](?=\d{3}\b)", "", text))
    return whole[1].zfill(8) if whole and int(whole[1]) % 10 == 0 and int(whole[1]) >= 500 else text


def _root(text: str) -> str:
    return re.split("[ .]", text)[0]


_INDIAN_SHARES = "|EQ|BE|BZ|SM|ST|SZ|RR|IV|[ABTXZMP]|XT|MT|ZP"

# fmt: off
VENDORS = (
    # Positions
    Vendor("an Interactive Brokers statement", "header fieldname|assetcategory|datadiscriminator",
           reshape=open_positions),
    Vendor("an Interactive Brokers Flex query", "bof", keep={"bof": "(?![BE]O[FAS]$).*"}),
    Vendor("a thinkorswim position statement", "instrument qty days tradeprice|mark",
           reshape=grouped_by_underlying),
    # Prices
    Vendor("Barchart's", "time|date latest open", {"latest": "Close"}),
    Vendor("CRSP's", "prc", {"prc": "Close"}, convert={"prc": _unsigned}, factors={"cfacpr": -1},
           returns="ret"),
    Vendor("CRSP's", "dlyprc", {"dlyprc": "Close", "dlyvol": "Volume", "dlyclose": "Last"},
           convert={"dlyprc": _unsigned}, factors={"dlycumfacpr": -1}, returns="dlyret"),
    Vendor("Compustat's", "prccd", {"prccd": "Close", "cshtrd": "Volume", "curcdd": "Currency"},
           factors={"ajexdi": -1, "trfd": 1}),
    Vendor("OptionMetrics'", "secid close cfadj|return", convert={"close": _unsigned}, factors={"cfadj": 1},
           returns="return"),
    Vendor("Tushare's", "tscode close", {"tscode": "Symbol"}, factors={"adjfactor": 1}),
    Vendor("an Indian bhavcopy", "series symbol|prevclose close|closeprice",
           {"date1": "Date", "tottrdqty": "Volume", "ttltrdqnty": "Volume", "totaltradedquantity": "Volume"},
           keep={"series": _INDIAN_SHARES}),
    Vendor("an Indian bhavcopy", "traddt tckrsymb clspric", {"traddt": "Date", "tckrsymb": "Symbol",
           "clspric": "Close", "ttltradgvol": "Volume"}, {"fininstrmtp": "STK", "sctysrs": _INDIAN_SHARES}),
    Vendor("the ECB's", "key timeperiod obsvalue", {"key": "Symbol", "timeperiod": "Date", "currency": ""}),
    # Chains
    Vendor("OptionMetrics'", "exdate cpflag strikeprice", {"exdate": "Expiry", "ticker": "Underlying",
           "symbol": "Root"}, keep={"ssflag": "0?"}, convert={"strikeprice": _thousandths, "symbol": _root}),
    Vendor("Cboe DataShop's", "bid1545 ask1545", {"bid1545": "Bid", "ask1545": "Ask",
           "impliedvolatility1545": "IV", "activeunderlyingprice1545": "Underlying price"}),
    Vendor("ThetaData's", "strike right msofday|underlyingmsofday", convert={"strike": _thousandths}),
    Vendor("DoltHub's", "actsymbol callput vol", {"actsymbol": "Underlying", "vol": "IV"}),
    Vendor("Alpaca's", "contract bp ap", {"bp": "Bid", "ap": "Ask"}),
)
# fmt: on


def translated(sheet: Sheet, options: ReadOptions, notes: Notes) -> Sheet:
    head = list(islice(sheet.rows, MAX_TITLE_ROWS))
    for index, (_, cells) in enumerate(head):
        labels = {label(cell) for cell in cells[:200] if not cell[:1].isdigit()}
        for vendor in VENDORS:
            if all(labels.intersection(mark.split("|")) for mark in vendor.marks.split()):
                notes.infer(f"The layout is {'that of ' * vendor.name.startswith('a')}{vendor.name}.")
                rows = chain(head[index:], sheet.rows)
                body = vendor.reshape(rows, notes) if vendor.reshape else _plain(vendor, rows, options, notes)
                return replace(sheet, rows=chain(head[:index], body))
    return replace(sheet, rows=chain(head, sheet.rows))


def _plain(vendor: Vendor, rows: Iterator[Row], options: ReadOptions, notes: Notes) -> Iterator[Row]:
    line, headings = next(rows)
    at = {label(heading): column for column, heading in enumerate(headings)}
    chosen = {label(value) for value in astuple(options) if value}
    headings = [text if label(text) in chosen else vendor.rename.get(label(text), text) for text in headings]
    kept = [(at[name], re.compile(pattern)) for name, pattern in vendor.keep.items() if name in at]
    converted = [(at[name], convert) for name, convert in vendor.convert.items() if name in at]
    is_adjusted = at.keys() & {*vendor.factors, vendor.returns} - {""} and not options.price_column
    adjusted = _Adjustment(vendor, at, headings) if is_adjusted else None
    yield line, headings + ["Adjusted close"] * bool(adjusted)
    for line, cells in rows:
        if not all(pattern.fullmatch(clean(cell_at(cells, column))) for column, pattern in kept):
            notes.leave_out(line, cells, "another series or kind of record")
            continue
        for column, convert in converted:
            cells[column : column + 1] = [convert(clean(text)) for text in cells[column : column + 1]]
        if adjusted:
            cells = [*cells, *[""] * (len(headings) - len(cells)), adjusted.close(cells)]
        yield line, cells


class _Adjustment:
    """Adjusted closes, row by row."""

    def __init__(self, vendor: Vendor, at: dict[str, int], headings: list[str]) -> None:
        labels = list(map(label, headings))
        self._close = labels.index("close")
        self._factors = {at[name]: power for name, power in vendor.factors.items() if name in at}
        self._return = at.get(vendor.returns) if vendor.returns else None
        self._date = next((at[name] for name in ("date", "dlycaldt", "caldt") if name in at), None)
        self._security = next((at[name] for name in ("permno", "secid", "ticker") if name in at), None)
        self._before: dict[str, tuple[set[date], float, float]] = {}
        self._mark = "."

    def close(self, cells: list[str]) -> str:
        price = self._number(cells, self._close)
        for column, power in self._factors.items():
            factor = self._number(cells, column)
            price *= factor**power if 1e-12 < factor < 1e12 else 1
        if not 0 < price < math.inf:
            return ""
        if self._return is not None:
            price *= self._correction(cells, price)
        return f"{price:.12e}".replace(".", self._mark)

    def _correction(self, cells: list[str], price: float) -> float:
        security, days = cell_at(cells, self._security), possible_dates(cell_at(cells, self._date))
        earlier, before, correction = self._before.get(security, (set(), price, 1.0))
        follows = any(0 < (day - last).days <= _LONGEST_WEEKEND for day in days for last in earlier)
        gap = (1 + self._number(cells, self._return)) * before / price
        if follows and gap > 0 and abs(gap - 1) > _LEAST_SPLIT:
            correction *= gap
        self._before[security] = days, price, correction
        return correction

    def _number(self, cells: list[str], column: int | None) -> float:
        text = cell_at(cells, column)
        if column == self._close and (mark := re.search(r"([.,])\d*$", text)):
            self._mark = mark[1]
        try:
            return float(text.replace(",", "" if "." in text else "."))
        except ValueError:
            return math.nan
