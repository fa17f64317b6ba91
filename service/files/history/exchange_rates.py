"""Exchange rates: series named for a pair, or for a currency as in the ECB's file."""

import re
from collections.abc import Mapping

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from service.files.currencies import ANY_CODE, CODES
from service.files.notes import Notes
from service.files.options import ReadOptions

_PAIR = re.compile(rf"(?:FX|C:)?({ANY_CODE})[ /._-]?({ANY_CODE})(?:=X?| CURNCY)?")
_ECB_KEY = re.compile(rf"EXR\.D\.({ANY_CODE})\.({ANY_CODE})\.SP00\.A")
_FRED_PAIR = re.compile(r"DEX(\w\w)(\w\w)")
_FRED_COUNTRIES = {
    "US": "USD", "EU": "EUR", "UK": "GBP", "JP": "JPY", "CA": "CAD", "SZ": "CHF", "AL": "AUD", "NZ": "NZD",
    "CH": "CNY", "HK": "HKD", "IN": "INR", "KO": "KRW", "MX": "MXN", "BZ": "BRL", "SD": "SEK", "NO": "NOK",
    "DN": "DKK", "SI": "SGD", "SF": "ZAR", "TA": "TWD", "TH": "THB", "MA": "MYR",
}  # fmt: skip


def pair_of(name: str) -> str | None:
    """Such as EURUSD, which is dollars per euro."""
    if match := _PAIR.fullmatch(name.upper()):
        return match[1] + match[2] if match[1] != match[2] else None
    match = _ECB_KEY.fullmatch(name.upper()) or _FRED_PAIR.fullmatch(name.upper())
    codes = [_FRED_COUNTRIES.get(code, code) for code in (match.groups() if match else ())]
    return codes[1] + codes[0] if codes and CODES.issuperset(codes) and codes[0] != codes[1] else None


def exchange_rates(
    series: Mapping[str, Floats], filename: str, options: ReadOptions, notes: Notes
) -> dict[str, Floats]:
    bare = {name.upper() for name in series} & CODES
    is_ecb = "eurofxref" in filename.lower() or ("EUR" not in bare and {"USD", "GBP"} <= bare)
    base = options.currency or ("EUR" if is_ecb else None)
    if bare and not base:
        raise InputError(
            "The exchange rates don't say of what currency they buy one unit. Set its `currency`."
        )
    if bare:
        notes.infer(f"Each figure is the units of that currency for one {base}.")
    pairs = {name: pair_of(f"{base}{name}" if name.upper() in bare else name) for name in series}
    return {pair: series[name] for name, pair in pairs.items() if pair}
