"""The price histories of a book's underlyings, joined from its files."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from risk.history.actions import Action
from risk.history.series import Dates
from service.files.book.inputs import File
from service.files.history.prices import HistoryFile
from service.files.limits import MAX_CELLS, require_within
from service.files.names import plain_ticker
from service.files.notes import listed, short_path, shorten

_SERIES = ("prices", "closes", "volumes")


def with_plain_tickers(histories: Collection[HistoryFile]) -> list[HistoryFile]:
    """Under plain tickers, so that a vendor's file gives the same request as a clean one.

    Names such as ^DJT and DJT, which only their marks tell apart, keep them.
    """
    spellings = {name.upper() for read in histories if read.kind != "surface" for name in read.prices}
    sharing = Counter(map(plain_ticker, spellings))

    def renamed(read: HistoryFile) -> HistoryFile:
        in_file = Counter(map(plain_ticker, read.prices))
        plain = {
            name: ticker
            for name in read.prices
            if sharing[ticker := plain_ticker(name)] <= in_file[ticker] == 1
        }
        series: dict[str, Any] = {
            kind: {plain.get(name, name): values for name, values in getattr(read, kind).items()}
            for kind in (*_SERIES, "currencies")
        }
        return replace(read, **series)

    return [renamed(read) for read in histories]


def join_histories(histories: Sequence[tuple[File, HistoryFile]], names: Sequence[str]) -> HistoryFile:
    """The names, on every date when one has a price. Files that share a name and a date must agree."""
    sources = {name: sources_of(histories, name) for name in names}
    traded = [read.dates[~np.isnan(read.prices[name])] for name in names for _, read in sources[name]]
    dates = np.unique(np.concatenate(traded))
    require_within(len(dates) * len(names), MAX_CELLS, "dates times names")
    series: dict[str, Any] = {kind: {} for kind in _SERIES}
    for name in names:
        for _, read in sources[name]:
            known = ~np.isnan(read.prices[name])
            rows = np.searchsorted(dates, read.dates[known])
            if name in series["prices"]:
                differ = np.abs(series["prices"][name][rows] / read.prices[name][known] - 1) > 1e-6
                _refuse_conflict(name, dates[rows[differ]], sources[name])
            for kind in _SERIES:
                if name in getattr(read, kind):
                    joined = series[kind].setdefault(name, np.full(len(dates), np.nan))
                    joined[rows] = getattr(read, kind)[name][known]
    currencies = {
        name: read.currencies[name] for name in names for _, read in sources[name] if name in read.currencies
    }
    return HistoryFile(dates=dates, currencies=currencies, **series)


def history_body(history: HistoryFile, actions: Iterable[Action] = ()) -> dict[str, Any]:
    """As a request gives it, with null for a gap."""
    parts: dict[str, Any] = {
        kind: {name: _with_nulls(values) for name, values in getattr(history, kind).items()}
        for kind in (*_SERIES, "fx")
    }
    parts["rates"] = {
        currency or "USD": [
            {"years": years, "rates": _with_nulls(rates)} for years, rates in sorted(curve.items())
        ]
        for currency, curve in history.rates.items()
    }
    parts["surfaces"] = {
        name: [
            {"days": days, "delta": delta, "volatilities": _with_nulls(values)}
            for (days, delta), values in sorted(pivots.items())
        ]
        for name, pivots in history.surfaces.items()
    }
    parts["actions"] = [
        {"underlying": action.underlying, "date": action.date.isoformat()}
        | {term: size for term in ("split", "dividend") if (size := getattr(action, term))}
        for action in actions
    ]
    dates = history.dates.astype(str).tolist()
    return {"dates": dates} | {kind: part for kind, part in parts.items() if part}


def _with_nulls(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.tolist()]


def sources_of(histories: Sequence[tuple[File, HistoryFile]], name: str) -> list[tuple[File, HistoryFile]]:
    """A file that was given for the name goes first, and a table of other series last."""
    holding = [(file, read) for file, read in histories if name in read.prices]
    holding = [(file, read) for file, read in holding if read.kind == "history"] or holding
    return [(file, read) for file, read in holding if file.underlying] or holding


def _refuse_conflict(name: str, days: Dates, sources: list[tuple[File, HistoryFile]]) -> None:
    if len(days):
        files = listed([short_path(file.name) for file, _ in sources])
        raise InputError(
            f"{files} give {shorten(name)} different prices, first on "
            f"{days[0]}. Leave one out, choose one with `underlying={shorten(name)}`, or set its `kind`.",
            ("files",),
        )
