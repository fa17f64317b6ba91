"""Currencies, as files spell them."""

import re

PENCE = "GBX"
CODES = frozenset({
    "AED", "ARS", "AUD", "BGN", "BRL", "CAD", "CHF", "CLP", "CNH", "CNY", "COP", "CYP", "CZK",
    "DKK", "EEK", "EGP", "EUR", "GBP", "HKD", "HRK", "HUF", "IDR", "ILS", "INR", "ISK", "JPY",
    "KRW", "LTL", "LVL", "MTL", "MXN", "MYR", "NOK", "NZD", "PEN", "PHP", "PLN", "ROL", "RON",
    "RUB", "SAR", "SEK", "SGD", "SIT", "SKK", "THB", "TRL", "TRY", "TWD", "USD", "VND", "ZAR",
})  # fmt: skip
ANY_CODE = "|".join(sorted(CODES))
_OTHER_SPELLINGS = {
    **dict.fromkeys(("GBp", "GBX", "GBx", "gbx", "p", "pence", "Pence", "PENCE"), PENCE),
    **dict.fromkeys(("$", "US$", "US Dollar", "US Dollars", "U.S. Dollar", "US DOLLAR"), "USD"),
    **dict.fromkeys(("€", "Euro", "EURO"), "EUR"),
    "£": "GBP",
    "₹": "INR",
}
# The suffixes that Yahoo and Reuters give to an exchange's tickers.
_EXCHANGES = {
    PENCE: "L",
    "EUR": "DE PA AS MI MC BR LS HE VI IR",
    "CHF": "SW",
    "CAD": "TO",
    "AUD": "AX",
    "HKD": "HK",
    "JPY": "T",
    "INR": "NS BO",
    "SEK": "ST",
    "NOK": "OL",
    "DKK": "CO",
}
_OF_SUFFIX = {suffix: code for code, suffixes in _EXCHANGES.items() for suffix in suffixes.split()}
_IN_HEADING = re.compile(
    r"[(\[](?:in )?([^()\[\]]{1,5})[)\]]$| in (\w{3,5})$|(?<=[Cc]lose|[Pp]rice)[ _](\w{3})$"
)


def currency_code(text: str) -> str | None:
    """An ISO code, or GBX for pence."""
    return _OTHER_SPELLINGS.get(text) or (text.upper() if re.fullmatch("[A-Za-z]{3}", text) else None)


def known_currency(text: str) -> str | None:
    """For text that may be something else."""
    code = currency_code(text)
    return code if code in CODES or code == PENCE else None


def major(code: str) -> str:
    return "GBP" if code == PENCE else code


def currency_in_heading(heading: str) -> str | None:
    match = _IN_HEADING.search(heading[-40:])
    return known_currency(match[1] or match[2] or match[3]) if match else None


def currency_of_exchange(ticker: str) -> str | None:
    name, _, suffix = ticker.rpartition(".")
    return _OF_SUFFIX.get(suffix) if name else None
