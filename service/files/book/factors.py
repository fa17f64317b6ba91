"""The rates, exchange rates, volatilities and actions that a book needs, joined from its files."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby
from typing import Generic, TypeVar

import numpy as np

from pricing.numerics.arrays import Floats
from risk.history.actions import Action, merged
from risk.history.series import Dates
from service.files.book.history import sources_of
from service.files.book.kinds import Library
from service.files.history.exchange_rates import pair_of
from service.files.history.prices import HistoryFile
from service.files.history.surfaces import Pivot
from service.files.limits import MAX_CELLS, require_within
from service.files.names import Names
from service.files.notes import Notes, short_path

Key = TypeVar("Key", bound=Hashable)
Rate = TypeVar("Rate", float, Floats)

_PLAIN_SPLIT = 1.15


@dataclass(frozen=True)
class Joined(Generic[Key]):
    dates: Dates
    series: dict[Key, Floats]

    @classmethod
    def of(
        cls, parts: Iterable[tuple[Dates, Mapping[Key, Floats]]], what: str, notes: Notes
    ) -> "Joined[Key]":
        """Such as one file for each year."""
        given = [(days, series) for days, series in parts if series]
        dates = np.unique(np.concatenate([np.array([], "datetime64[D]"), *(days for days, _ in given)]))
        joined: dict[Key, Floats] = {}
        for days, series in given:
            rows = np.searchsorted(dates, days)
            for key, values in series.items():
                require_within(len(dates) * len(joined), MAX_CELLS, "dates times names")
                earlier = joined.setdefault(key, np.full(len(dates), np.nan))[rows]
                if (np.abs(earlier - values) > 1e-3 * np.maximum(np.abs(values), 0.1)).any():
                    text = f"The files differ on {what}. The first that has a figure is used."
                    notes.warn("conflicting_duplicates", text)
                joined[key][rows] = np.where(np.isnan(earlier), values, earlier)
        return cls(dates, joined)

    def on(self, dates: Dates) -> dict[Key, Floats]:
        """The series that have a figure on any of these dates."""
        if not self.series:
            return {}
        rows = np.searchsorted(self.dates, dates).clip(max=len(self.dates) - 1)
        taken = {
            key: np.where(self.dates[rows] == dates, values[rows], np.nan)
            for key, values in self.series.items()
        }
        return {key: values for key, values in taken.items() if not np.isnan(values).all()}

    def last(self, today: date) -> tuple[date, dict[Key, float]] | None:
        """The figures of the last day up to today that has any."""
        past = self.dates <= np.datetime64(today)
        known = [np.flatnonzero(~np.isnan(values) & past) for values in self.series.values()]
        row = max((rows[-1] for rows in known if len(rows)), default=None)
        if row is None:
            return None
        figures = {key: float(v[row]) for key, v in self.series.items() if not math.isnan(v[row])}
        return self.dates[row].item(), figures


def cross(pairs: Mapping[str, Rate], currency: str, base: str) -> Rate | None:
    """Units of `base` for one of `currency`: as given, inverted, or through a third currency."""

    def direct(one: str, other: str) -> Rate | None:
        if one + other in pairs:
            return pairs[one + other]
        return 1 / pairs[other + one] if other + one in pairs else None

    if (rate := direct(currency, base)) is not None:
        return rate
    for third in sorted({code for pair in pairs for code in (pair[:3], pair[3:])}):
        if (first := direct(currency, third)) is not None and (second := direct(third, base)) is not None:
            return first * second
    return None


def exchange_history(library: Library, currency: str, base: str, notes: Notes) -> Joined[str]:
    parts = []
    for read in library.histories.values():
        among_prices = {pair: values for name, values in read.prices.items() if (pair := pair_of(name))}
        parts.append((read.dates, read.fx | among_prices))
    pairs = Joined.of(parts, "exchange rates", notes)
    rates = cross(pairs.series, currency, base)
    return Joined(pairs.dates, {} if rates is None else {currency + base: rates})


def rate_history(library: Library, currency: str, base: str, notes: Notes) -> Joined[float]:
    """A curve that names no currency is the market's."""
    curves = (
        (read.dates, curve)
        for read in library.histories.values()
        for code, curve in read.rates.items()
        if (code or base) == currency
    )
    return Joined.of(curves, f"the rates of {currency}", notes)


def with_surfaces(history: HistoryFile, library: Library, names: Names, notes: Notes) -> HistoryFile:
    parts: dict[str, list[tuple[Dates, dict[Pivot, Floats]]]] = {}
    for source, read in library.histories.items():
        used = {name: pivots for given, pivots in read.surfaces.items() if (name := names.find(given))}
        if read.surfaces and not used:
            note_unused(source.file.name, "volatilities", "underlying=NAME", notes)
        for name, pivots in used.items():
            parts.setdefault(name, []).append((read.dates, pivots))
    surfaces = {
        name: Joined.of(found, f"the volatilities of {name}", notes).on(history.dates)
        for name, found in parts.items()
    }
    return replace(history, surfaces={name: surfaces[name] for name in sorted(surfaces) if surfaces[name]})


def note_unused(filename: str, what: str, setting: str, notes: Notes) -> None:
    text = f"The {what} in {short_path(filename)} are of nothing that the book holds, and are not used."
    notes.warn("file_not_used", f"{text} If they are misnamed, set `{setting}`.")


def book_actions(history: HistoryFile, library: Library, notes: Notes) -> tuple[list[Action], list[Action]]:
    """Those that the prices are not adjusted for, and those announced for after the prices' end."""
    names, lists = Names(history.prices), []
    for source, read in library.actions.items():
        held = [replace(a, underlying=name) for a in read.actions if (name := names.find(a.underlying))]
        if not held:
            note_unused(source.file.name, "actions", "underlying=NAME", notes)
        lists.append(held)
    past: list[Action] = []
    announced = []
    files = [(source.file, read) for source, read in library.histories.items()]
    for name, group in groupby(merged(lists), lambda action: action.underlying):
        known = ~np.isnan(history.prices[name])
        dates, prices = history.dates[known], history.prices[name][known]
        rows = {action: int(np.searchsorted(dates, np.datetime64(action.date))) for action in group}
        announced += [action for action, row in rows.items() if row == len(dates)]
        falls = {
            action: prices[row - 1] / prices[row] for action, row in rows.items() if 0 < row < len(dates)
        }
        if any(read.is_adjusted for _, read in sources_of(files, name)):
            notes.infer(f"The prices of {name} are adjusted, so its past actions are not applied again.")
        elif unseen := [action for action, fall in falls.items() if not _shows(fall, action.split or 1)]:
            notes.warn(
                "action_left_out",
                f"The prices of {name} don't show its split of {unseen[0].date}, so they are taken as "
                "adjusted, and none of its past actions is applied.",
                name,
            )
        else:
            past += falls
    return past, announced


def _shows(fall: float, split: float) -> bool:
    """A small split can't be told from a day's move."""
    return abs(math.log(split)) < math.log(_PLAIN_SPLIT) or abs(math.log(fall / split)) < abs(math.log(fall))
