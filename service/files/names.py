"""Matching a ticker to the same ticker as another source spells it."""

import re
from collections.abc import Iterable
from functools import cached_property
from pathlib import PureWindowsPath

from service.files.currencies import currency_of_exchange, major
from service.files.notes import listed
from service.files.tables.numbers import CURRENCIES
from service.files.tables.sheet import squash

_VENDOR_MARKS = re.compile(
    r"^[$^.]|^(?:NYSE|NASDAQ|AMEX|ARCA): ?|(?: U[SNWQ])? (?:EQUITY|INDEX)$|[. ]US$|\.(?:OQ?|N)$"
    rf"| ?\((?:{CURRENCIES}|[$€£]|P|PENCE)\)$"
)
_SHARE_CLASS = re.compile(r"[-./ _](?=[A-Z]$)")
_SAME_INDEX = {"GSPC": "SPX", "SP500": "SPX", "S&P 500": "SPX", "S&P500": "SPX"}
_FILE_NOISE = frozenset({
    # What the file holds
    "historical", "historicaldata", "historicalprices", "history", "data", "prices", "price", "daily",
    "adjusted", "adj", "close", "quotes", "quote", "chart", "ohlc", "ohlcv", "eod",
    "stock", "stocks", "index", "fund", "etf", "option", "options", "optionchain", "chain", "quotedata",
    "surface", "dividends", "dividend", "splits", "split", "actions",
    # Where it came from
    "yahoo", "yfinance", "nasdaq", "stooq", "wsj", "tiingo", "investing", "marketwatch", "cboe",
    "xnas", "xnys", "arcx", "bats", "nyse", "us", "uk", "de", "com", "csv", "download", "export", "copy",
})  # fmt: skip
_EXTENSIONS = re.compile(r"(?:\.(?:csv|tsv|txt|xlsx|xlsm|dat|json|parquet|gz|zip))+$", re.IGNORECASE)


def plain_ticker(name: str) -> str:
    """In capitals and without a vendor's marks: BRK.B for brk-b and for "BRK/B US Equity"."""
    ticker = _VENDOR_MARKS.sub("", name.upper()) or name
    return _SAME_INDEX.get(ticker) or _SHARE_CLASS.sub(".", ticker)


def ticker_key(name: str) -> str:
    """The same for BRK.B, brk-b, BRKB and "BRK/B US Equity", and for SPX, ^SPX and ^GSPC."""
    return _SHARE_CLASS.sub("", plain_ticker(name))


def name_from_filename(filename: str) -> str | None:
    """The ticker in names such as AAPL.csv, yahoo_SPY (1).csv and aapl_us_d.csv."""
    stem = _EXTENSIONS.sub("", PureWindowsPath(filename).name)
    stem = re.sub(r"chain-ED|\([^()]*\)|\d{4}-\d\d-\d\d", " ", stem[:255]).strip()
    if re.fullmatch(r"[\w^=]+(?:[-.]\w{1,3})?", stem) and "_" not in stem:
        return stem.upper()
    stem = re.sub(r"\b([A-Z]{2,4})_([ABC])\b", r"\1-\2", stem)
    words = [word.strip("-.,") for word in re.split(r"[ _]+|-(?![A-Z]\b)", stem)]
    words = [word for word in words if squash(word) not in _FILE_NOISE and re.search(r"[^\W\d]", word)]
    capitals = [word for word in words if word.isupper() and not word[0].isdigit()]
    return (capitals or words)[0].upper() if words else None


class Names:
    """The names that have prices."""

    def __init__(self, names: Iterable[str] = (), currency: str | None = None) -> None:
        """In a position's `currency`, BARC may stand for BARC.L. Without one, BA may not be BA.L."""
        self.all = dict.fromkeys(names)
        abroad = ((name, currency_of_exchange(name)) for name in (self.all if currency else ()))
        self._local = {
            ticker_key(name.rpartition(".")[0]): name
            for name, code in abroad
            if code and major(code) == major(currency or "")
        }
        self._by_key: dict[str, list[str]] = {}
        for name in self.all:
            self._by_key.setdefault(ticker_key(name), []).append(name)

    @cached_property
    def some(self) -> str:
        """The first few, for a message."""
        return listed(self.all, 3)

    def find(self, ticker: str) -> str | None:
        """The name itself, or the only one that is another spelling of it."""
        if self._local and (local := self._local.get(ticker_key(ticker.rstrip(".")))):
            return local
        if ticker in self.all:
            return ticker
        alike = self._by_key.get(ticker_key(ticker), [])
        if len(alike) > 1:
            alike = [name for name in alike if name.upper() == ticker.upper()]
        return alike[0] if len(alike) == 1 else None
