"""Matching a ticker to the same ticker as another source spells it."""

import re
from collections.abc import Iterable
from functools import cached_property

from service.files.notes import listed
from service.files.tables.numbers import CURRENCIES

_VENDOR_MARKS = re.compile(
    r"^[$^.]|^(?:NYSE|NASDAQ|AMEX|ARCA): ?|(?: U[SNWQ])? (?:EQUITY|INDEX)$|[. ]US$|\.(?:OQ?|N)$"
    rf"| ?\((?:{CURRENCIES}|[$€£]|P)\)$"
)
_SHARE_CLASS = re.compile(r"[-./ _](?=[A-Z]$)")
_SAME_INDEX = {"GSPC": "SPX", "SP500": "SPX", "S&P 500": "SPX", "S&P500": "SPX"}


def plain_ticker(name: str) -> str:
    """In capitals and without a vendor's marks: BRK.B for brk-b and for "BRK/B US Equity"."""
    ticker = _VENDOR_MARKS.sub("", name.upper()) or name
    return _SAME_INDEX.get(ticker) or _SHARE_CLASS.sub(".", ticker)


def ticker_key(name: str) -> str:
    """The same for BRK.B, brk-b, BRKB and "BRK/B US Equity", and for SPX, ^SPX and ^GSPC."""
    return _SHARE_CLASS.sub("", plain_ticker(name))


class Names:
    """The names that have prices."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.all = dict.fromkeys(names)
        self._by_key: dict[str, list[str]] = {}
        for name in self.all:
            self._by_key.setdefault(ticker_key(name), []).append(name)

    @cached_property
    def some(self) -> str:
        """The first few, for a message."""
        return listed(list(self.all), 3)

    def find(self, ticker: str) -> str | None:
        """The name itself, or the only one that is another spelling of it."""
        if ticker in self.all:
            return ticker
        alike = self._by_key.get(ticker_key(ticker), [])
        if len(alike) > 1:
            alike = [name for name in alike if name.upper() == ticker.upper()]
        return alike[0] if len(alike) == 1 else None
