"""Currencies, and exchange rates from whichever pairs are quoted."""

import re
from collections.abc import Mapping
from typing import Any, TypeVar, cast

from pricing.errors import require
from pricing.numerics.arrays import Floats
from risk.checks import is_positive

Rate = TypeVar("Rate", float, Floats)

_HUNDREDTHS = {"GBp": "GBP", "GBX": "GBP", "ZAc": "ZAR", "ZAC": "ZAR", "ILA": "ILS", "USX": "USD"}
_CODE = re.compile("[A-Z]{3}")
# Quotes of one rate by two routes differ by their rounding, and by when they were taken.
_AGREEMENT = 0.01


def major_unit(currency: str) -> tuple[str, float]:
    """The currency that exchange rates and curves are named for, and this one's worth in it."""
    return (_HUNDREDTHS[currency], 0.01) if currency in _HUNDREDTHS else (currency, 1.0)


def check_currency(code: str, *loc: str) -> None:
    is_major = bool(_CODE.fullmatch(code)) and code not in _HUNDREDTHS
    require(is_major, f"{code} is not a currency's code, such as USD. Only an underlying takes pence.", *loc)


def check_pair(pair: str) -> None:
    require(len(pair) == 6 and pair[:3] != pair[3:], "Name two currencies, as EURUSD does.", "fx", pair)
    for code in (pair[:3], pair[3:]):
        check_currency(code, "fx", pair)


def check_pairs(quotes: Mapping[str, float]) -> None:
    earlier: dict[str, float] = {}
    for pair, rate in quotes.items():
        check_pair(pair)
        require(is_positive(rate), "An exchange rate must be above zero.", "fx", pair)
        implied = cross_rate(earlier, pair[:3], pair[3:]) or rate
        disagrees = f"{pair} is {rate:g}, but the other exchange rates make it {implied:g}."
        require(abs(rate / implied - 1) <= _AGREEMENT, disagrees, "fx", pair)
        earlier[pair] = rate


def cross_rate(quotes: Mapping[str, Rate], base: str, quote: str) -> Rate | None:
    """Units of `quote` for one of `base`, through the fewest pairs; None if none link them."""
    worth: dict[str, Any] = {base: 1.0}
    while quote not in worth:
        reached = {}
        for pair in sorted(quotes):
            if pair[:3] in worth and pair[3:] not in worth:
                reached[pair[3:]] = worth[pair[:3]] * quotes[pair]
            elif pair[3:] in worth and pair[:3] not in worth:
                reached[pair[:3]] = worth[pair[3:]] / quotes[pair]
        if not reached:
            return None
        worth |= reached
    return cast(Rate, worth[quote])
