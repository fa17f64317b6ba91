"""What an option's root says of its terms."""

import re
from datetime import date
from typing import NamedTuple

from service.files.contracts.contract import STANDARD_MULTIPLIER, Exercise
from service.files.names import ticker_key


class IndexRoot(NamedTuple):
    underlying: str
    fraction: float = 1.0
    """The option is on the index divided by this."""
    morning: bool = False
    """Whether its monthly series settle on the opening prices."""
    exercise: Exercise = "european"
    multiplier: float = STANDARD_MULTIPLIER


# Cboe's and Nasdaq's index options, which all settle in cash.
INDEX_ROOTS = {
    "SPX": IndexRoot("SPX", morning=True),
    **dict.fromkeys(("SPXW", "SPXPM", "SPXQ"), IndexRoot("SPX")),
    "XSP": IndexRoot("SPX", 10),
    "NANOS": IndexRoot("SPX", 10, multiplier=1),
    "NDX": IndexRoot("NDX", morning=True),
    "NDXP": IndexRoot("NDX"),
    "NQX": IndexRoot("NDX", 5),
    "XND": IndexRoot("NDX", 100),
    "RUT": IndexRoot("RUT", morning=True),
    "RUTW": IndexRoot("RUT"),
    "MRUT": IndexRoot("RUT", 10),
    "DJX": IndexRoot("DJI", 100, morning=True),
    "OEX": IndexRoot("OEX", exercise="american"),
    "XEO": IndexRoot("OEX"),
    **dict.fromkeys(("VIX", "VIXW"), IndexRoot("VIX")),
    **{name: IndexRoot(name) for name in ("MXEA", "MXEF")},
}
# The digit is odd for American and even for European. 1 and 2 settle an index in the morning; 3 and 4 settle
# in cash at the close.
FLEX_ROOT = re.compile(r"([1-4])([A-Z]{1,5}\d?)")


def is_variant(root: str, ticker: str) -> bool:
    """Such as XYZ1 or 2XYZ of XYZ, and SPXW or XSP of SPX."""
    key, flex = ticker_key(ticker), FLEX_ROOT.fullmatch(root)
    if flex:
        return flex[2] == key or is_variant(flex[2], ticker)
    if root in INDEX_ROOTS:
        return root != key == INDEX_ROOTS[root].underlying
    return root[:-1] == key and root[-1].isdigit()


def is_monthly(expiry: date) -> bool:
    """The third Friday, the Saturday after it as old symbols have it, or the Thursday before a holiday."""
    return 3 <= expiry.weekday() <= 5 and 15 <= expiry.day + 4 - expiry.weekday() <= 21
