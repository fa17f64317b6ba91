"""Histories of rates, exchange rates and implied volatilities, known by the names of their series."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Literal

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from service.files.currencies import CODES
from service.files.history.curves import zero_rates
from service.files.history.labels import DATE, NAME
from service.files.names import name_from_filename, plain_ticker
from service.files.notes import Notes, listed, quoted
from service.files.options import ReadOptions
from service.files.tables.sheet import Row, Sheet, best_column, cell_at, clean, label, vocabulary

SeriesKind = Literal["history", "rates", "fx", "surface"]
Pivot = tuple[int, float]
"""Calendar days and a call's delta."""

_DAYS = {"d": 1, "w": 7, "m": 365 / 12, "y": 365}
_CODE = "|".join(sorted(CODES))
_TENOR = re.compile(
    rf"(?:(?P<currency>{_CODE}|US)[ _-]?)?(?P<source>DGS|BC_|SVENY|SVENPY|(?:YC\.\S+\.)?(?:SR|PY)_)?"
    r"(?P<count>\d{1,5}(?:[._,]\d{1,6})?)[ _-]?(?P<unit>D|DAY|W|WK|WEEK"
    r"|M|MO|MTH|MONTH|Y|YR|YEAR)?S?(?: ?\(?%\)?)?"
)
# FRED's and the Treasury's constant maturities, the Federal Reserve's fitted curve, and the ECB's.
_SOURCES = {
    "DGS": ("USD", "par"), "BC_": ("USD", "par"), "SVENY": ("USD", "zero"), "SVENPY": ("USD", "par"),
    "SR_": ("EUR", "zero"), "PY_": ("EUR", "par"),
}  # fmt: skip
_PAIR = re.compile(rf"(?:FX|C:)?({_CODE})[ /._-]?({_CODE})(?:=X?| CURNCY)?")
_ECB_KEY = re.compile(rf"EXR\.D\.({_CODE})\.({_CODE})\.SP00\.A")
_FRED_PAIR = re.compile(r"DEX(\w\w)(\w\w)")
_FRED_COUNTRIES = {
    "US": "USD", "EU": "EUR", "UK": "GBP", "JP": "JPY", "CA": "CAD", "SZ": "CHF", "AL": "AUD", "NZ": "NZD",
    "CH": "CNY", "HK": "HKD", "IN": "INR", "KO": "KRW", "MX": "MXN", "BZ": "BRL", "SD": "SEK", "NO": "NOK",
    "DN": "DKK", "SI": "SGD", "SF": "ZAR", "TA": "TWD", "TH": "THB", "MA": "MYR",
}  # fmt: skip
_PIVOT = re.compile(
    r"(?:(?P<name>.+)[ _])?(?P<count>\d{1,5})(?P<unit>[dwmy])[ "
    r"_-]+(?P<delta>atm|\d?\d(?:\.\d+)?)d?(?P<side>[cp]?)",
    re.IGNORECASE,
)
# Cboe's volatility indices, as what each measures and over how many days.
_INDICES = {
    "VIX1D": ("SPX", 1), "VIX9D": ("SPX", 9), "VIX": ("SPX", 30), "VIX3M": ("SPX", 93), "VIX6M": ("SPX", 184),
    "VIX1Y": ("SPX", 366), "VXN": ("NDX", 30), "RVX": ("RUT", 30), "VXD": ("DJI", 30), "OVX": ("USO", 30),
    "GVZ": ("GLD", 30), "VXEEM": ("EEM", 30), "VXEWZ": ("EWZ", 30), "VXTLT": ("TLT", 30), "VXGS": ("GS", 30),
    **dict.fromkeys(("VXAPL", "VXAP"), ("AAPL", 30)), **dict.fromkeys(("VXAZN", "VXAZ"), ("AMZN", 30)),
    **dict.fromkeys(("VXGOG", "VXGO"), ("GOOG", 30)), **dict.fromkeys(("VXIBM", "VXIB"), ("IBM", 30)),
}  # fmt: skip
_OF_VOLATILITIES = re.compile(r"impl(?:ied)?[ _-]?vol|(?<![a-z])i(?:vols?|v)(?![a-z])", re.IGNORECASE)
_DELTA, _TERM = vocabulary("delta"), vocabulary("days tenor term maturity years")
_VOLATILITY = vocabulary("iv impliedvolatility impliedvol implvolatility volatility vol")
_RATE = vocabulary("zerorate spotrate paryield rate yield value")
_HIGHEST_DECIMAL_RATE, _HIGHEST_DECIMAL_VOLATILITY = 0.25, 3.0
_TITLE_ROWS = 10


def series_kind(names: Sequence[str], filename: str) -> SeriesKind:
    """One column may be a ticker such as 3M or PHP, so it takes two, or a source's own code."""
    upper = [name.upper() for name in names]
    tenors = [
        match for name in upper if (match := _TENOR.fullmatch(name)) and (match["unit"] or match["source"])
    ]
    if any(match["source"] for match in tenors) or len(tenors) >= max(2, len(names) - 2):
        return "rates"
    if sum(name in CODES for name in upper) >= max(2, len(names) - 2) or all(map(pair_of, upper)):
        return "fx"
    is_indices = len(_INDICES.keys() & upper) > 1 and all(
        re.match(r"V|SKEW|[A-Z]{3}$", name) for name in upper
    )
    is_surface = is_indices or any(map(_PIVOT.fullmatch, names)) or _OF_VOLATILITIES.search(filename)
    return "surface" if is_surface else "history"


def with_named_series(sheet: Sheet) -> Sheet:
    """A table with a row for each date and pivot or tenor, as one of dates, names and values."""
    head = list(islice(sheet.rows, _TITLE_ROWS))
    for index, (line, cells) in enumerate(head):
        labels = list(map(label, cells[:100]))
        day, term, delta = (best_column(labels, words) for words in (DATE, _TERM, _DELTA))
        value = best_column(labels, _RATE if delta is None else _VOLATILITY)
        name, pivots = (
            best_column(labels, NAME),
            [c for c, text in enumerate(cells) if _PIVOT.fullmatch(clean(text))],
        )
        if day is not None and name is not None and pivots:
            headings = {c: cells[c] for c in pivots} | {
                c: "" for c, text in enumerate(labels) if text == "spot"
            }
            rows: Iterator[Row] = (
                (line, [cell_at(row, day), f"{clean(cell_at(row, name))} {heading}", cell_at(row, column)])
                for line, row in chain(head[index + 1 :], sheet.rows)
                for column, heading in headings.items()
            )
            return replace(sheet, rows=chain([(line, ["Date", "Name", "Value"])], rows))
        if day is not None and term is not None and value is not None and "close" not in labels:
            name = best_column(labels, {"currency": 0, "ccy": 1} if delta is None else NAME)
            rows = _named(chain(head[index + 1 :], sheet.rows), (day, name, term, delta, value), labels[term])
            return replace(sheet, rows=chain([(line, ["Date", "Name", "Value"])], rows))
    return replace(sheet, rows=chain(head, sheet.rows))


def _named(rows: Iterator[Row], columns: Sequence[int | None], heading: str) -> Iterator[Row]:
    for line, cells in rows:
        day, name, term, delta, value = (clean(cell_at(cells, column)) for column in columns)
        if not term[-1:].isalpha():
            term = term.removesuffix(".0") + ("d" if heading == "days" or delta else "y")
        pivot = f"_{delta.lstrip('-').replace(',', '.')}{'p' * delta.startswith('-')}" if delta else ""
        yield line, [day, f"{name} {term}{pivot}".strip(), value]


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
    _note_others([name for name, pair in pairs.items() if not pair], series, "a pair such as EURUSD", notes)
    return {pair: positive(series[name]) for name, pair in pairs.items() if pair}


def rate_curves(
    series: Mapping[str, Floats], filename: str, options: ReadOptions, notes: Notes
) -> dict[str, dict[float, Floats]]:
    """Zero rates by currency and years. The currency is blank if nothing tells it."""
    tenors = {
        name: match
        for name in series
        if (match := _TENOR.fullmatch(name.upper())) and 0 < _years(match) <= 100
    }
    _note_others([name for name in series if name not in tenors], series, "a tenor such as 3M or 10Y", notes)
    words = re.split(r"[^A-Z]+", filename.upper())
    is_treasury = "TREASURY" in words or any(name.endswith((" Mo", " Yr")) for name in tenors)
    usual = options.currency or next((word for word in words if word in CODES), "USD" * is_treasury)
    typical = max(np.nanquantile(np.abs(series[name]), 0.9) for name in tenors)
    in_percent = (
        (is_treasury and typical > 0.2)
        or typical > _HIGHEST_DECIMAL_RATE
        or any(m["source"] for m in tenors.values())
    )
    is_zero = not in_percent or bool({"ZERO", "ZEROS", "SPOT"} & set(words))
    given: dict[tuple[str, str], dict[float, Floats]] = {}
    for name, match in tenors.items():
        source = (match["source"] or "").rpartition(".")[2]
        currency, kind = _SOURCES.get(source, (match["currency"] or usual, "zero" if is_zero else "par"))
        curve = given.setdefault(("USD" if currency == "US" else currency, options.rate_type or kind), {})
        curve[_years(match)] = series[name] / (100 if in_percent else 1)
    curves = {}
    for (currency, kind), curve in sorted(given.items()):
        years = sorted(curve)
        table = np.column_stack([curve[time] for time in years])
        if np.nanmax(np.abs(table)) > 1:
            raise InputError("A rate is beyond 100% a year. Correct it, or leave it blank.")
        table = zero_rates(np.array(years), table) if kind == "par" else table
        curves[currency] = dict(zip(years, table.round(10).T, strict=True))
        notes.infer(
            f"The figures are {'par yields, turned into' if kind == 'par' else 'continuously compounded'} "
            "zero rates, "
            f"in {'percent' if in_percent else 'decimals'}; if not, set "
            f"`rate_type={'zero' if kind == 'par' else 'par'}`."
        )
    return curves


def _years(tenor: re.Match[str]) -> float:
    count = float(re.sub("[_,]", ".", tenor["count"]))
    return round(count * _DAYS[(tenor["unit"] or "y")[0].lower()] / 365, 6)


def volatility_surfaces(
    series: Mapping[str, Floats], underlying: str | None, filename: str, notes: Notes
) -> tuple[dict[str, dict[Pivot, Floats]], dict[str, Floats]]:
    """By underlying, with any prices that stand beside them. `underlying` renames the first."""
    unnamed = underlying or name_from_filename(filename)
    pivots = {name: match for name in series if (match := _PIVOT.fullmatch(name))}
    indices = {
        name: _INDICES[key] for name in series if (key := plain_ticker(name).removesuffix("CLS")) in _INDICES
    }
    spots = [name for name in series if label(name) in ("spot", "close", "price")]
    places: dict[str, tuple[str | None, Pivot]]
    if pivots:  # The calls last, since a put of the same delta gives way to them.
        ordered = sorted(pivots.items(), key=lambda pair: pair[1]["side"].lower() != "p")
        places = {name: (match["name"] or unnamed, _pivot(match)) for name, match in ordered}
        owners = {owner for owner, _ in places.values()}
        prices = {
            unnamed or "" if name in spots else name: series[name]
            for name in series
            if name in spots or name in owners
        }
    elif indices:
        places = {
            name: (underlying if index == "SPX" and underlying else index, (days, 0.5))
            for name, (index, days) in indices.items()
        }
        prices = {name: series[name] for name in indices if indices[name] == _INDICES["VIX"]}
        notes.infer("Each volatility index is taken for the at-the-money volatility of what it measures.")
    else:
        places, prices = (
            {name: (underlying if underlying and len(series) == 1 else name, (30, 0.5)) for name in series},
            {},
        )
        notes.infer("Each name's figure is taken for its at-the-money volatility over 30 days.")
    others = [name for name in series if name not in places and name not in spots and name not in prices]
    _note_others(others, series, "a pivot such as 30d_50", notes)
    in_percent = np.median([np.nanmedian(series[name]) for name in places]) > _HIGHEST_DECIMAL_VOLATILITY
    if in_percent:
        notes.infer("The volatilities are read as percentages: 20 is 20%.")
    surfaces: dict[str, dict[Pivot, Floats]] = {}
    for name, (owner, (days, delta)) in places.items():
        if not owner:
            raise InputError(
                "The file doesn't say whose volatilities these are. Name them with `underlying=NAME`."
            )
        if not (0 < delta < 1 and 0 < days <= 36_500):
            raise InputError(f"{quoted(name)} isn't a pivot. It has days and a call's delta, as in 30d_25.")
        values = positive(series[name] / (100 if in_percent else 1)).round(10)
        surfaces.setdefault(owner, {})[days, delta] = np.where(values < 9.9, values, np.nan)
    return surfaces, {
        name: positive(values) for name, values in prices.items() if name and (values > 0).any()
    }


def _pivot(match: re.Match[str]) -> Pivot:
    delta = 50.0 if match["delta"].isalpha() else float(match["delta"])
    delta /= 100 if delta >= 1 else 1
    days = round(int(match["count"]) * _DAYS[match["unit"].lower()])
    return days, round(1 - delta if match["side"].lower() == "p" else delta, 6)


def positive(values: Floats) -> Floats:
    return np.where((values >= 1e-8) & (values <= 1e12), values, np.nan)


def _note_others(names: list[str], series: Mapping[str, Floats], what: str, notes: Notes) -> None:
    if len(names) == len(series):
        raise InputError(
            f"None of the series ({listed(names)}) is named as {what}. Rename them, or set `kind`."
        )
    if names:
        notes.warn("column_left_out", f"Left out {listed(names)}, not being named as {what}.")
