"""Option symbols: OSI, and the spellings of brokers and data vendors."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache

from service.files.contracts.contract import ExpiryTime, Right
from service.files.tables.dates import make_date, possible_dates

_SHORTEST_SYMBOL, _LONGEST_SYMBOL = 9, 100
_ROOT = r"(?P<root>[$^]?[A-Z0-9][A-Z0-9&./-]{0,14}?(?: [AB])?)"
# XYZ   260417P00032000, .XYZ260417P32, -XYZ260417P32.5 and O:XYZ260417P00032000
_OSI = re.compile(
    rf"{_ROOT} ?(?P<year>\d\d)(?P<month>\d\d)(?P<day>\d\d) ?(?P<right>[CP]) ?(?P<strike>[\d.]+)"
)
# XYZ_041726P32
_UNDERSCORED = re.compile(
    rf"{_ROOT}_(?P<month>\d\d)(?P<day>\d\d)(?P<year>\d\d)(?P<right>[CP])(?P<strike>[\d.]+)"
)
_PARTS = {
    "root": rf"{_ROOT}(?: US| (?P<multiplier>10+))?",
    "expiry": (
        r"(?P<expiry>\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d{8}|\d{6}|\d\d?[ -]?[A-Z]{3,9}[ -]?'?\d\d(?:\d\d)?"
        r"|[A-Z]{3,9}\.?[ -]?\d\d?(?:ST|ND|RD|TH)?[ ,'-]{1,2}\d\d(?:\d\d)?)"
    ),
    "strike": r"\$?(?P<strike>[\d.,]*\d)",
    "right": r"(?P<right>CALLS?|PUTS?|C|P)",
}
_SPELLED = [
    re.compile(order.format(**_PARTS))
    for order in (
        "{root} {expiry} {strike} ?{right}",
        "{root} {expiry} ?{right} ?{strike}",
        "{root} {strike} ?{right} {expiry}",
        "{root} {right} ?{strike} {expiry}",
        "{root} {right} {expiry} {strike}",
        "{right} {root} {expiry} {strike}",
        "{right} {root} {strike} {expiry}",
        "{root}{expiry}{right}{strike}",
    )
]
_DECORATION = re.compile(
    r"^(?:O:|OPRA:|[-+.] ?)|[(\[](?:WEEKLYS?|QUARTERLYS?|MONTHLY|EOM|AM|PM|W|100 SHS)[)\]]"
    r"|\bEXP(?:IRES|\.)?(?= )| @\w+$| (?:EQUITY|INDEX|OPTION)$"
)
# XYZ APR2026 32 P [XYZ   260417P00032000 100]
_BRACKETED = re.compile(r"[^\[]+\[(?P<symbol>[^\[]+) (?P<multiplier>[1-9]\d{0,4})\]")
# CALL (XYZ) XYZ CORP APR 17 26 $32 (100 SHS)
_DESCRIBED = re.compile(
    r"{right} ?\((?P<root>[A-Z0-9./]{{1,7}})\).*? ?(?=[A-Z]{{3}} \d\d? \d\d ){expiry} {strike}"
    r"(?: ?\((?P<multiplier>[1-9]\d*) SHS\))?(?: ?\(\w+\)| SHT)*".format(**_PARTS)
)
_AT_THE_CLOSE = re.compile(r"[(\[](?:WEEKLYS?|QUARTERLYS?|EOM|PM|W)[)\]]")
_OPTION_LIKE = re.compile(
    r"[A-Z]{1,6}\d?(?: +\d\d?(?:/\d\d?/|[A-Z]{3}|\d{4})\w+ ?[\dCP]|\d{6}[CP]\d| [A-Z]{3}\d\d [\d.]+ [CP])"
)
_TICKER = re.compile(r"[$^/]?[\w&=]{1,12}(?:[-./ ]\w{1,2})?")
_GROUPED = re.compile(r"[1-9]\d?,\d{3}(?:\.\d+)?")


@dataclass(frozen=True)
class OptionSymbol:
    root: str
    right: Right
    strike: float
    expiry: str
    """An ISO date, or the symbol's own text where the order of day and month is still to be settled."""
    multiplier: float | None = None
    expiry_time: ExpiryTime | None = None


def parse_option(text: str) -> OptionSymbol | None:
    """None unless the whole text spells one option."""
    return _parse(text) if _SHORTEST_SYMBOL <= len(text) <= _LONGEST_SYMBOL else None


def is_ticker(text: str) -> bool:
    return _TICKER.fullmatch(text) is not None


def resembles_option(text: str) -> bool:
    """Whether it starts as an option's symbol does, though it may be broken."""
    return _OPTION_LIKE.match(text) is not None


@lru_cache(maxsize=50_000)
def _parse(text: str) -> OptionSymbol | None:
    if (match := _BRACKETED.fullmatch(text)) and (option := _parse(match["symbol"])):
        return replace(option, multiplier=float(match["multiplier"]))
    text = text.upper().replace("’", "'")
    option = _undecorated(" ".join(_DECORATION.sub(" ", text).split()))
    return replace(option, expiry_time="close") if option and _AT_THE_CLOSE.search(text) else option


def _undecorated(text: str) -> OptionSymbol | None:
    if match := _OSI.fullmatch(text) or _UNDERSCORED.fullmatch(text):
        day = make_date(match["year"], match["month"], match["day"])
        return _symbol(match, day.isoformat() if day else None, None)
    if (match := _DESCRIBED.fullmatch(text)) and (expiry := _expiry(match["expiry"])):
        # An adjusted contract's shares are its deliverable, and its multiplier stays 100.
        return _symbol(match, expiry, None if match["root"][-1].isdigit() else match["multiplier"])
    for spelling in _SPELLED:
        if (match := spelling.fullmatch(text)) and (expiry := _expiry(match["expiry"])):
            return _symbol(match, expiry, match["multiplier"])
    return None


def _symbol(match: re.Match[str], expiry: str | None, multiplier: str | None) -> OptionSymbol | None:
    strike = _strike(match["strike"])
    if not (strike and expiry):
        return None
    right: Right = "call" if match["right"].startswith("C") else "put"
    return OptionSymbol(match["root"], right, strike, expiry, float(multiplier) if multiplier else None)


def _expiry(text: str) -> str | None:
    days = possible_dates(f"20{text}" if len(text) == 6 and text.isdecimal() else text)
    if not days:
        return None
    return text if re.fullmatch(r"\d\d?[-/.]\d\d?[-/.]\d+", text) else days.pop().isoformat()


def _strike(text: str) -> float | None:
    if text.isdecimal():
        if len(text) == 8:
            return int(text) / 1000
        # Thousandths that have lost or gained a digit can't be told from a price.
        return None if len(text) > 5 or text.startswith("0") else float(text)
    text = text.replace(",", "" if _GROUPED.fullmatch(text) else ".")
    return float(text) if re.fullmatch(r"\d{0,7}\.?\d+", text) else None
