"""From a contract as a file names it to a series on one of the history's names."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from risk.checks import without_none
from service.files.contracts.contract import STANDARD_MULTIPLIER, Contract
from service.files.contracts.roots import FLEX_ROOT, INDEX_ROOTS, is_monthly, is_variant
from service.files.contracts.symbols import resembles_option
from service.files.currencies import PENCE
from service.files.names import Names, ticker_key
from service.files.notes import Notes, quoted, shorten

_OTHER_NAMES = {"DJIA": "DJI", "INDU": "DJI"}
_FAR = 30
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
    return _option(_without_flex_digit(contract, names), names, deliverables, notes)


def _without_flex_digit(option: Contract, names: Names) -> Contract:
    flex = FLEX_ROOT.fullmatch(option.symbol)
    if not flex or names.find(option.symbol):
        return option
    digit, root = int(flex[1]), flex[2]
    return replace(
        option,
        symbol=root,
        exercise=option.exercise or ("american" if digit % 2 else "european"),
        settlement=option.settlement or ("cash" if digit > 2 or root in INDEX_ROOTS else "physical"),
        expiry_time=option.expiry_time or ("open" if digit <= 2 and root in INDEX_ROOTS else "close"),
    )


def _option(option: Contract, names: Names, deliverables: Mapping[str, float], notes: Notes) -> Contract:
    root = ticker_key(option.symbol)
    index = INDEX_ROOTS.get(root)
    exercise = option.exercise or (index.exercise if index else "american")
    is_morning = index and index.morning and option.expiry and is_monthly(option.expiry)
    at_the_open = option.expiry_time == "open" if option.expiry_time else is_morning
    standard = replace(
        option,
        underlying="",
        exercise=exercise,
        multiplier=option.multiplier or (index.multiplier if index else STANDARD_MULTIPLIER),
        settlement=option.settlement or ("cash" if index and exercise == "american" else None),
        expiry_time="open" if at_the_open else None,
    )
    if _is_adjusted(option, names):
        return _adjusted(standard, _found(names, option.underlying or root[:-1]), deliverables, notes)
    name = _found(names, option.symbol, option.underlying, *([index.underlying] if index else []))
    if index and not option.exercise:
        notes.infer(f"Options on {root} are {exercise.title()}.")
    if index and index.underlying == "VIX":
        text = "VIX options are valued on the index, although they trade on its futures."
        notes.warn("vix_options_on_spot", text, name)
    key = ticker_key(name)
    if index and index.fraction != 1 and _OTHER_NAMES.get(key, key) == index.underlying:
        notes.infer(
            f"{root} is {name} divided by {index.fraction:g}, so its strikes and multiplier are scaled."
        )
        return _scaled(standard, name, (standard.multiplier or 0.0) / index.fraction)
    return replace(standard, symbol=name)


def in_unit_of(
    spot: float, unit: str, series: Contract, stated: Contract, currency: str | None, notes: Notes
) -> Contract:
    """The series, with its strike in the `unit` of the spot. `currency` is that of its position."""
    if not series.strike:
        return series
    ratio, name = series.strike / spot, shorten(series.symbol)
    if unit == PENCE and currency == "GBP" and ratio < 0.1:
        notes.infer(f"The strikes on {name} are in pounds, and are turned into pence.")
        return replace(series, strike=float(f"{100 * series.strike:.12g}"))
    if not 0.25 < ratio < 4 and stated.underlying and not _is_named_for(stated.symbol, series.symbol):
        raise Unpriced(
            f"has a strike far from the spot of {name}, {spot:g}, so its root may be on a fraction or a "
            f"multiple of that; give {shorten(stated.symbol)} prices of its own"
        )
    if not 1 / _FAR < ratio < _FAR:
        text = f"A strike on {name} is over {_FAR} times its spot of {spot:g}, or as far below."
        notes.warn("strike_far_from_spot", f"{text} Check their units.", series.symbol)
    return series


def _is_named_for(root: str, name: str) -> bool:
    return ticker_key(root) == ticker_key(name) or is_variant(root, name)


def unexpired(series: Contract, today: date) -> Contract:
    if series.expiry and series.expiry < today:
        raise Unpriced(f"expired before the valuation date, {today}; remove it, or set `valuation_date`")
    return series


def instrument_bodies(all_series: Collection[Contract]) -> dict[Contract, dict[str, Any]]:
    """Resolved contracts as a request gives them, sorted by id. An id shows any term that is unusual."""
    alike: dict[str, list[Contract]] = defaultdict(list)
    for series in all_series:
        usual = STANDARD_MULTIPLIER if series.kind == "option" else 1.0
        marks = [
            f"x{series.multiplier:.12g}" if series.multiplier != usual else "",
            "European" if series.exercise == "european" else "",
        ]
        alike[" ".join(filter(None, [series.name, *marks]))].append(series)
    ids = {}
    for name, group in alike.items():
        times, settlements = {s.expiry_time for s in group}, {s.settlement for s in group}
        for series in group:
            time = " PM" if len(times) > 1 and not series.expiry_time else ""
            settlement = f" {series.settlement}" if len(settlements) > 1 and series.settlement else ""
            ids[series] = name + time + settlement
    return {series: _body(series, name) for series, name in sorted(ids.items(), key=lambda pair: pair[1])}


def _body(series: Contract, name: str) -> dict[str, Any]:
    body = {
        "id": name,
        "type": series.kind,
        "underlying": series.symbol,
        "right": series.right,
        "exercise": series.exercise,
        "strike": series.strike,
        "expiry": series.expiry and series.expiry.isoformat(),
        "expiry_time": series.expiry_time,
        "settlement": series.settlement,
        "multiplier": None if series.multiplier == 1 else series.multiplier,
    }
    return without_none(body)


def _found(names: Names, *tickers: str) -> str:
    if name := next(filter(None, map(names.find, tickers)), None):
        return name
    raise Unpriced(
        f"has no price history (there are prices for {names.some}); add one, or name a file's prices "
        f"with `underlying={shorten(tickers[0])}`"
    )


def _is_adjusted(option: Contract, names: Names) -> bool:
    """XYZ1 is XYZ after a corporate action, unless it has prices of its own or is a ticker such as VOW3."""
    root = option.symbol
    if not _ADJUSTED_ROOT.fullmatch(root) or names.find(root):
        return False
    return not option.underlying.startswith(root) and bool(option.underlying or names.find(root[:-1]))


def _adjusted(option: Contract, underlying: str, deliverables: Mapping[str, float], notes: Notes) -> Contract:
    root = option.symbol
    shares = next((count for name, count in deliverables.items() if name.upper() == root), None)
    if shares is None:
        raise Unpriced(
            f"has the adjusted root {shorten(root)}, so it is no standard option on {shorten(underlying)}; "
            f"give the shares that it delivers with `deliverables={shorten(root)}=SHARES`"
        )
    notes.infer(f"A contract of {quoted(root)} delivers {shares:g} shares of {shorten(underlying)}.")
    return _scaled(option, underlying, shares)


def _scaled(option: Contract, underlying: str, shares: float) -> Contract:
    """Paying 100·K for n shares is worth n options struck at 100·K/n."""
    strike = (option.strike or 0.0) * (option.multiplier or 0.0) / shares
    return replace(option, symbol=underlying, strike=float(f"{strike:.12g}"), multiplier=shares)
