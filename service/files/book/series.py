"""From a contract as a file names it to a series on one of the history's names."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from service.files.contracts.contract import STANDARD_MULTIPLIER, Contract
from service.files.contracts.symbols import resembles_option
from service.files.names import Names, ticker_key
from service.files.notes import Notes, quoted, shorten

# Cboe's and Nasdaq's cash-settled index options: each root is European, and has this underlying.
_INDEX_ROOTS = {
    "SPX": "SPX", "SPXW": "SPX", "XSP": "XSP", "NDX": "NDX", "NDXP": "NDX", "XND": "XND", "RUT": "RUT",
    "RUTW": "RUT", "MRUT": "MRUT", "DJX": "DJX", "XEO": "OEX", "VIX": "VIX", "VIXW": "VIX",
}  # fmt: skip
_ADJUSTED_ROOT = re.compile(r"\D+\d")


class Unpriced(Exception):
    """Why a position can't be valued, and what would settle it."""


def resolve(contract: Contract, names: Names, deliverables: Mapping[str, float], notes: Notes) -> Contract:
    """The same contract, with `symbol` a name of the history and no term left to custom."""
    if contract.kind == "unsupported":
        raise Unpriced("is of a type that files can't describe; send it as JSON")
    if contract.kind == "stock":
        if resembles_option(contract.symbol) and not names.find(contract.symbol):
            raise Unpriced(
                'looks like an option with a wrong or missing term; spell it like "XYZ 2026-04-17 32 P"'
            )
        return replace(contract, symbol=_found(names, contract.symbol), multiplier=contract.multiplier or 1.0)
    if contract.kind == "future":
        if not (contract.expiry and contract.multiplier):
            raise Unpriced("is a future, which needs columns for its expiry and its multiplier")
        return replace(contract, symbol=_found(names, contract.symbol, contract.underlying), underlying="")
    root = ticker_key(contract.symbol)
    standard = replace(
        contract,
        underlying="",
        exercise=contract.exercise or ("european" if root in _INDEX_ROOTS else "american"),
        multiplier=contract.multiplier or STANDARD_MULTIPLIER,
    )
    if _is_adjusted(contract, names):
        return _adjusted(standard, _found(names, contract.underlying or root[:-1]), deliverables, notes)
    if root in _INDEX_ROOTS and not contract.exercise:
        notes.infer(f"Options on {root} are European.")
    if _INDEX_ROOTS.get(root) == "VIX":
        notes.warn("VIX options are valued on the index, although they trade on its futures.")
    return replace(standard, symbol=underlying_of(contract, names) or _found(names, contract.symbol))


def underlying_of(option: Contract, names: Names) -> str | None:
    """The history's name for what a standard option is on."""
    if _is_adjusted(option, names):
        return None
    tickers = (option.symbol, option.underlying, _INDEX_ROOTS.get(ticker_key(option.symbol), ""))
    return next(filter(None, map(names.find, tickers)), None)


def unexpired(series: Contract, today: date) -> Contract:
    if series.expiry and series.expiry < today:
        raise Unpriced(f"expired before the valuation date, {today}; remove it, or set `valuation_date`")
    return series


def instrument_body(series: Contract) -> dict[str, Any]:
    """A resolved contract, as a request gives it. Its id differs from the usual one's if its terms do."""
    usual = STANDARD_MULTIPLIER if series.kind == "option" else 1.0
    marks = [
        f"x{series.multiplier:.12g}" if series.multiplier != usual else "",
        "European" if series.exercise == "european" else "",
    ]
    body = {
        "id": " ".join(filter(None, [series.name, *marks])),
        "type": series.kind,
        "underlying": series.symbol,
        "right": series.right,
        "exercise": series.exercise,
        "strike": series.strike,
        "expiry": series.expiry and series.expiry.isoformat(),
        "multiplier": None if series.multiplier == 1 else series.multiplier,
    }
    return {field: value for field, value in body.items() if value is not None}


def _found(names: Names, *tickers: str) -> str:
    if name := next(filter(None, map(names.find, tickers)), None):
        return name
    raise Unpriced(
        f"has no price history (there are prices for {names.some}); add one, or name a "
        "file's prices "
        f"with `underlying={shorten(tickers[0])}`"
    )


def _is_adjusted(option: Contract, names: Names) -> bool:
    """XYZ1 is XYZ after a corporate action, unless it has prices of its own or is a ticker such as VOW3."""
    root = option.symbol
    if not _ADJUSTED_ROOT.fullmatch(root) or names.find(root):
        return False
    return not option.underlying.startswith(root) and bool(option.underlying or names.find(root[:-1]))


def _adjusted(option: Contract, underlying: str, deliverables: Mapping[str, float], notes: Notes) -> Contract:
    """Paying 100·K for n shares is worth n options struck at 100·K/n."""
    root = option.symbol
    shares = next((count for name, count in deliverables.items() if name.upper() == root), None)
    if shares is None:
        raise Unpriced(
            f"has the adjusted root {shorten(root)}, so it is no standard option on {shorten(underlying)}; "
            f"give the shares that it delivers with `deliverables={shorten(root)}=SHARES`"
        )
    notes.infer(f"A contract of {quoted(root)} delivers {shares:g} shares of {shorten(underlying)}.")
    strike = (option.strike or 0.0) * (option.multiplier or 0.0) / shares
    return replace(option, symbol=underlying, strike=float(f"{strike:.12g}"), multiplier=shares)
