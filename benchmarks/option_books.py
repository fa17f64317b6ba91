"""Option books on past dates, with their default margins and what they really lost over two days."""

import csv
import gzip
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import permutations
from pathlib import Path

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.special import ndtr, ndtri

from pricing.numerics.arrays import Floats
from risk.api import History, Market, Option, Stock, Underlying, initial_margin
from risk.history.series import Dates

SHARED = Path(__file__).resolve().parents[2] / "shared"
RATE = 0.02
"""And the dividend yield, so that a forward is its spot."""
VIX_FAMILY = {9: "VIX9D", 30: "VIX", 93: "VIX3M", 184: "VIX6M"}
# Books of many names are margined on only one date in this many, and tested on all.
_HELD = 10

Surface = dict[tuple[float, float], Floats]


@dataclass(frozen=True)
class Record:
    """Figures as shares of the spot, (dates, books). A book is NaN on a date that lacks it."""

    dates: list[date]
    books: list[str]
    margins: Floats
    losses: Floats

    @property
    def breach_rates(self) -> Floats:
        return (self.losses > self.margins).sum(axis=0) / np.isfinite(self.losses).sum(axis=0)

    def only(self, word: str) -> "Record":
        kept = [word in book for book in self.books]
        books = [book for book in self.books if word in book]
        return Record(self.dates, books, self.margins[:, kept], self.losses[:, kept])


def table(name: str) -> tuple[Dates, dict[str, Floats]]:
    path = SHARED / "data" / name
    with (gzip.open if name.endswith(".gz") else open)(path, "rt") as stream:
        headings, *rows = csv.reader(stream)
    figures = np.array([[float(cell or "nan") for cell in row[1:]] for row in rows]).T
    return np.array([row[0] for row in rows], "datetime64[D]"), dict(zip(headings[1:], figures, strict=True))


def black(
    spot: Floats, strike: Floats, years: Floats, volatility: Floats, side: Floats
) -> tuple[Floats, Floats]:
    """Price and delta; `side` is 1 for a call and -1 for a put."""
    deviation, discount = volatility * np.sqrt(years), np.exp(-RATE * years)
    d1 = np.log(spot / strike) / deviation + deviation / 2
    delta = discount * side * ndtr(side * d1)
    return spot * delta - discount * side * strike * ndtr(side * (d1 - deviation)), delta


def margins_of(
    day: date,
    spots: Mapping[str, float],
    options: Sequence[Option],
    books: Sequence[Mapping[str, float]],
    history: History,
) -> Floats:
    underlyings = tuple(
        Underlying(id=name, spot=spot, volatility=0.2, dividend_yield=RATE) for name, spot in spots.items()
    )
    market = Market(rate=RATE, underlyings=underlyings, valuation_date=day)
    stocks = [Stock(id=name, underlying=name) for name in spots]
    return initial_margin(market, [*stocks, *options], history, books).initial_margin


class IndexBooks:
    """Ten kinds of hedged S&P 500 book with both signs, from 2006 to 2015, marked on real quotes."""

    def __init__(self, every: int = 1) -> None:
        self._dates, columns = table("spx_surface_2003_2015.csv")
        self._spots = columns.pop("spot")
        self.surface: Surface = {
            (float(name.split("d_")[0]), int(name.split("d_")[1]) / 100): row for name, row in columns.items()
        }
        with gzip.open(SHARED / "reference/spx_books.jsonl.gz") as stream:
            self._lines = [line for line in map(json.loads, stream.readlines()[::every]) if line["books"]]
        self._kinds = list(dict.fromkeys(kind for line in self._lines for kind in line["books"]))

    def record(self, surface: Surface | None = None) -> Record:
        history = History.of(
            dates=self._dates, prices={"SPX": self._spots}, surfaces=surface and {"SPX": surface}
        )
        margins, losses = np.full((2, len(self._lines), 2, len(self._kinds)), np.nan)
        for row, line in enumerate(self._lines):
            held, columns = line["books"].values(), [self._kinds.index(kind) for kind in line["books"]]
            books = [
                {id: sign * size for id, size in book["positions"].items()}
                for sign in (1, -1)
                for book in held
            ]
            day, spot = date.fromisoformat(line["date"]), line["spot"]
            found = margins_of(day, {"SPX": spot}, list(_options(line)), books, history)
            margins[row][:, columns] = found.reshape(2, -1) / spot
            losses[row][:, columns] = np.outer([1, -1], [book["loss"] for book in held]) / spot
        names = [f"{sign} {kind}" for sign in ("long", "short") for kind in self._kinds]
        dates = [date.fromisoformat(line["date"]) for line in self._lines]
        return Record(dates, names, margins.reshape(len(dates), -1), losses.reshape(len(dates), -1))

    def untied(self, record: Record) -> Record:
        """In a market whose strikes take the pivots' whole moves, while the spot's has a random sign."""
        days, deltas = (sorted(set(axis)) for axis in zip(*self.surface, strict=True))
        logs = np.log([[self.surface[maturity, delta] for delta in deltas] for maturity in days])
        signs = np.random.default_rng(0).choice([-1, 1], len(self._dates))
        losses = np.full((len(self._lines), 2, len(self._kinds)), np.nan)
        for row, line in enumerate(self._lines):
            day, options = np.searchsorted(self._dates, np.datetime64(line["date"])), list(_options(line))
            moves = logs[..., day + 2] - logs[..., day]
            if not (known := np.isfinite(moves).all(axis=1))[:2].all():
                continue
            strike, years, volatility, side = np.array(
                [(each.strike, each.expiry, each.volatility, 2 * each.is_call - 1) for each in options]
            ).T
            spot, deviation = line["spot"], volatility * np.sqrt(years)
            axes = np.log(days)[known], ndtri(deltas)
            places = np.log(365 * years), np.log(spot / strike) / deviation + deviation / 2
            inside = [place.clip(axis[0], axis[-1]) for place, axis in zip(places, axes, strict=True)]
            later_volatility = volatility * np.exp(RegularGridInterpolator(axes, moves[known])(tuple(inside)))
            later = spot * (self._spots[day + 2] / spot) ** signs[day]
            left = years - (self._dates[day + 2] - self._dates[day]).astype(int) / 365
            falls = (
                black(spot, strike, years, volatility, side)[0]
                - black(later, strike, left, later_volatility, side)[0]
            )
            by_id = {str(index): fall for index, fall in enumerate(falls)} | {"SPX": spot - later}
            for kind, book in line["books"].items():
                loss = sum(size * by_id[id] for id, size in book["positions"].items()) / spot
                losses[row, :, self._kinds.index(kind)] = loss, -loss
        return replace(record, losses=losses.reshape(len(self._lines), -1))


def _options(line: dict) -> Iterator[Option]:
    for index, (right, strike, expiry, volatility) in enumerate(line["options"]):
        years = (date.fromisoformat(expiry) - date.fromisoformat(line["date"])).days / 365
        terms = {"is_call": right == "call", "strike": strike, "expiry": years, "volatility": volatility}
        yield Option(id=str(index), underlying="SPX", is_american=False, **terms)


@dataclass(frozen=True)
class Structure:
    """Options of one maturity as (side, strike over spot), each on a notional of one."""

    days: int
    legs: tuple[tuple[int, float], ...] = ((1, 1.0), (-1, 1.0))
    hedged: bool = True


def marked_record(
    history: History,
    marks: Mapping[str, Mapping[int, Floats]],
    structures: Mapping[str, Structure],
    books: Mapping[str, Mapping[tuple[str, str], float]],
    start: str,
    every: int,
    held: int = 1,
) -> Record:
    """Books of structures by (name, structure), new on each date, and marked on a volatility by maturity that
    serves every strike. A margin stands for `held` dates, as a share of the spot."""
    known = np.isfinite([row for name in marks for row in (history.prices[name], *marks[name].values())]).all(
        axis=0
    )
    days = np.flatnonzero(known[:-2] & known[2:] & (history.dates[:-2] >= np.datetime64(start)))[::every]
    margins, losses = np.empty((2, len(days), len(books)))
    for row, day in enumerate(days):
        passed = (history.dates[day + 2] - history.dates[day]).astype(int)
        options, holdings, falls = [], {}, {}
        for name, curve in marks.items():
            spot, later = history.prices[name][[day, day + 2]]
            for label, each in structures.items():
                (side, share), maturities = np.array(each.legs).T, np.array([each.days, each.days - passed])
                first, second = (
                    np.interp(np.log(maturity), np.log([*curve]), [series[when] for series in curve.values()])
                    for maturity, when in zip(maturities, (day, day + 2), strict=True)
                )
                price, delta = black(spot, share * spot, each.days / 365, first, side)
                after = black(later, share * spot, maturities[1] / 365, second, side)[0]
                shares = -delta.sum() * each.hedged
                legs = [
                    Option(
                        id=f"{name} {label} {leg}",
                        underlying=name,
                        is_call=right > 0,
                        strike=strike * spot,
                        expiry=each.days / 365,
                        volatility=first,
                        is_american=False,
                    )
                    for leg, (right, strike) in enumerate(each.legs)
                ]
                options += legs
                holdings[name, label] = {leg.id: 1 / spot for leg in legs} | {name: shares / spot}
                falls[name, label] = ((price - after).sum() + shares * (spot - later)) / spot
        if row % held == 0:
            positions = [
                {id: sign * size for key, sign in book.items() for id, size in holdings[key].items()}
                for book in books.values()
            ]
            spots = {name: history.prices[name][day] for name in marks}
            margins[row : row + held] = margins_of(
                history.dates[day].item(), spots, options, positions, history
            )
        losses[row] = [sum(sign * falls[key] for key, sign in book.items()) for book in books.values()]
    return Record(history.dates[days].tolist(), list(books), margins, losses)


def stock_straddles(every: int = 1) -> Record:
    """Hedged straddles on 20 stocks, marked on their implied volatilities: alone, in pairs and together."""
    dates, prices = table("us20_adjclose_1990_2022.csv")
    marks = {name: {91: row} for name, row in _on(dates, "us20_implied_vol_2010_2022.csv.gz").items()}
    structures = {"30 days": Structure(30), "91 days": Structure(91)}
    books: dict[str, dict[tuple[str, str], float]] = {}
    for label in structures:
        books |= {
            f"pair {a}/{b}, {label}": {(a, label): 1, (b, label): -1} for a, b in permutations(prices, 2)
        }
        for side, sign in (("long", 1), ("short", -1)):
            books |= {f"{side} {name} alone, {label}": {(name, label): sign} for name in prices}
            books[f"{side} basket, {label}"] = {(name, label): sign / len(prices) for name in prices}
    return marked_record(
        History.of(dates=dates, prices=prices), marks, structures, books, "2010", every, _HELD
    )


def index_sellers(every: int = 1, *, with_pivots: bool = False) -> Record:
    """Short S&P 500 puts and straddles from 2011 to 2026, marked on the VIX at 9 days to six months."""
    dates, prices = table("sp500_close_1990_2026.csv")
    indices = _on(dates, "cboe_indices.csv")
    curve = {days: indices[name] / 100 for days, name in VIX_FAMILY.items()}
    surfaces = {"SPX": {(days, 0.5): row for days, row in curve.items()}} if with_pivots else None
    history = History.of(dates=dates, prices={"SPX": prices["close"]}, surfaces=surfaces)
    structures = {}
    for days in (14, 30, 91):
        structures[f"straddle, {days} days"] = Structure(days)
        for share in (1.0, 0.95, 0.9):
            structures[f"put at {share:.0%}, {days} days"] = Structure(days, ((-1, share),), hedged=False)
    books = {f"short {label}": {("SPX", label): -1.0} for label in structures}
    return marked_record(history, {"SPX": curve}, structures, books, "2011", every)


def foreign_straddles(every: int = 1) -> Record:
    """Hedged straddles on stocks, marked on the volatility of oil, gold, silver and bonds: all but untied."""
    dates, prices = table("us20_adjclose_1990_2022.csv")
    indices, pairs = _on(dates, "cboe_indices.csv"), {"BBY": "OVX", "KO": "GVZ", "GE": "VXSL", "JNJ": "VTLT"}
    marks = {name: {30: indices[index] / 100} for name, index in pairs.items()}
    books = {
        f"{side} {name} on {index}": {(name, "month"): sign}
        for name, index in pairs.items()
        for side, sign in (("long", 1.0), ("short", -1.0))
    }
    history = History.of(dates=dates, prices={name: prices[name] for name in pairs})
    return marked_record(history, marks, {"month": Structure(30)}, books, "2011", every, _HELD)


def _on(dates: Dates, name: str) -> dict[str, Floats]:
    """A file's columns on other dates, with NaN where it has none."""
    own, columns = table(name)
    places = np.searchsorted(own, dates).clip(max=len(own) - 1)
    return {heading: np.where(own[places] == dates, row[places], np.nan) for heading, row in columns.items()}
