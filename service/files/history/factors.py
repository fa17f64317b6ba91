"""Histories of rates, exchange rates and implied volatilities, known by the names of their series."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import Any, Literal

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from service.files.currencies import CODES
from service.files.history.curves import rate_curves, tenor_of
from service.files.history.exchange_rates import exchange_rates, pair_of
from service.files.history.labels import CURRENCY, DATE, NAME
from service.files.history.surfaces import INDICES, PIVOT, volatility_surfaces
from service.files.limits import MAX_PRICE, MIN_PRICE
from service.files.notes import Notes, listed
from service.files.options import ReadOptions
from service.files.tables.sheet import Row, Sheet, best_column, cell_at, clean, label, vocabulary

SeriesKind = Literal["history", "rates", "fx", "surface"]

_OF_VOLATILITIES = re.compile(r"impl(?:ied)?[ _-]?vol|(?<![a-z])i(?:vols?|v)(?![a-z])", re.IGNORECASE)
_DELTA, _TERM = vocabulary("delta"), vocabulary("days tenor term maturity years")
_VOLATILITY = vocabulary("iv impliedvolatility impliedvol implvolatility volatility vol")
_RATE = vocabulary("zerorate spotrate paryield rate yield value")
_TITLE_ROWS = 10


def series_kind(names: Sequence[str], filename: str) -> SeriesKind:
    """One column may be a ticker such as 3M or PHP, so it takes most of several, or a source's own code."""
    upper, most = [name.upper() for name in names], max(2, len(names) / 2)
    tenors = [match for name in upper if (match := tenor_of(name)) and (match["unit"] or match["source"])]
    if any(match["source"] for match in tenors) or len(tenors) >= most:
        return "rates"
    if sum(name in CODES for name in upper) >= most or all(map(pair_of, upper)):
        return "fx"
    if len(INDICES.keys() & upper) > 1 and sum(name.startswith("V") for name in upper) > len(names) / 2:
        return "surface"
    return "surface" if any(map(PIVOT.fullmatch, names)) or _OF_VOLATILITIES.search(filename) else "history"


def factor_fields(
    series: Mapping[str, Floats],
    kind: SeriesKind,
    underlying: str | None,
    filename: str,
    options: ReadOptions,
    notes: Notes,
) -> dict[str, Any]:
    """Those of a `HistoryFile`. Other columns, a pair and an index may be underlyings, and stay as prices."""
    fields: dict[str, Any] = {}
    if kind == "surface":
        fields["surfaces"], prices = volatility_surfaces(series, underlying, filename, notes)
    elif kind == "rates" and any(map(tenor_of, series)):
        fields["rates"] = rate_curves(series, filename, options, notes)
        prices = {name: values for name, values in series.items() if not tenor_of(name)}
    elif kind == "fx" and (pairs := exchange_rates(_positive(series), filename, options, notes)):
        fields["fx"] = pairs
        prices = {name: values for name, values in series.items() if name.upper() not in CODES}
    else:
        example = "a tenor such as 3M or 10Y" if kind == "rates" else "a pair such as EURUSD"
        raise InputError(f"None of the series ({listed(series)}) is named for {example}. Rename them.")
    return fields | {"kind": kind, "prices": _positive(prices), "closes": {}, "volumes": {}}


def _positive(series: Mapping[str, Floats]) -> dict[str, Floats]:
    kept = {
        name: np.where((values >= MIN_PRICE) & (values <= MAX_PRICE), values, np.nan)
        for name, values in series.items()
    }
    return {name: values for name, values in kept.items() if not np.isnan(values).all()}


def with_named_series(sheet: Sheet) -> Sheet:
    """A table whose rows say which pivot, tenor or underlying they are of, as dates, names and values."""
    head = list(islice(sheet.rows, _TITLE_ROWS))
    for index, (line, cells) in enumerate(head):
        labels, body = list(map(label, cells[:100])), chain(head[index + 1 :], sheet.rows)
        day, name, term, delta = (best_column(labels, words) for words in (DATE, NAME, _TERM, _DELTA))
        value = best_column(labels, _RATE if delta is None else _VOLATILITY)
        pivots = {column: text for column, text in enumerate(cells[:100]) if PIVOT.fullmatch(clean(text))}
        if day is not None and name is not None and pivots:
            spots = {column: "" for column, text in enumerate(labels) if text == "spot"}
            rows = _by_underlying(body, day, name, pivots | spots)
        elif None not in (day, term, value) and "close" not in labels:
            name = best_column(labels, CURRENCY) if delta is None else name
            rows = _by_term(body, (day, name, term, delta, value), in_days="days" in labels)
        else:
            continue
        return replace(sheet, rows=chain([(line, ["Date", "Name", "Value"])], rows))
    return replace(sheet, rows=chain(head, sheet.rows))


def _by_underlying(rows: Iterator[Row], day: int, name: int, headings: dict[int, str]) -> Iterator[Row]:
    for line, cells in rows:
        underlying = clean(cell_at(cells, name))
        for column, heading in headings.items():
            yield line, [cell_at(cells, day), f"{underlying} {heading}", cell_at(cells, column)]


def _by_term(rows: Iterator[Row], columns: Sequence[int | None], *, in_days: bool) -> Iterator[Row]:
    for line, cells in rows:
        day, name, term, delta, value = (clean(cell_at(cells, column)) for column in columns)
        if not term[-1:].isalpha():
            term = term.removesuffix(".0") + ("d" if in_days or delta else "y")
        pivot = f"_{delta.lstrip('-').replace(',', '.')}{'p' * delta.startswith('-')}" if delta else ""
        yield line, [day, f"{name} {term}{pivot}".strip(), value]
