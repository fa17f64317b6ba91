"""The market, with whatever was left out taken from the history."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

import numpy as np

from pricing.errors import InputError, inside
from pricing.numerics.arrays import Floats
from risk import estimation
from risk.alignment import LONGEST_CLOSURE
from risk.checks import some_of
from risk.curve import ZeroCurve
from risk.history import History
from risk.market import Market, Underlying
from service.api.instruments.schemas import ExoticInstrument, FutureInstrument, Instrument, OptionInstrument
from service.api.market import schemas
from service.schema import years
from service.settings import Settings

_ESTIMATED = {
    "spot": "The spot of {} is the history's last close.",
    "stale": "The last close of {} is more than a week old.",
    "volatility": "The volatility of {} was estimated from the history's last 1,000 daily returns at most.",
    "past": "Dividends of {} that are not after today were left out, as the spot is already without them.",
}


def market_of(
    given: schemas.Market,
    instruments: Sequence[Instrument],
    history: History | None,
    settings: Settings,
    correlated: bool,
) -> tuple[Market, list[str]]:
    """The market, and what was estimated. `correlated` says that the scenarios use the correlation."""
    today = given.valuation_date
    notes: dict[str, list[str]] = defaultdict(list)
    underlyings = []
    with inside("market"):
        for index, item in enumerate(given.underlyings or _named_by(instruments, history)):
            with inside("underlyings", *([index] if given.underlyings else [])):
                underlyings.append(_underlying(item, history, today, notes))
        if not correlated and all(item.type in ("stock", "future") for item in instruments):
            # No figure depends on it.
            notes.pop("volatility", None)
        warnings = [_ESTIMATED[kind].format(some_of(names)) for kind, names in notes.items()]
        correlated |= any(isinstance(item, ExoticInstrument) and item.underlyings[1:] for item in instruments)
        if correlated or given.correlation is not None:
            settings.check("max_correlated", len(underlyings), "correlated underlyings", ("underlyings",))
        correlation: float | Floats | None = _given_correlation(given)
        if correlation is None and correlated and history is not None and len(underlyings) > 1:
            with inside("correlation"):
                names = [_in_history(item.id, history, "correlation") for item in underlyings]
                correlation = estimation.correlation(history, names, today)
            warnings.append(
                "The correlation was estimated from the history's last 1,000 daily returns at most."
            )
        market = Market(
            rate=_rate(given), underlyings=tuple(underlyings), correlation=correlation, valuation_date=today
        )
    if given.correlation is not None:
        # Checked even where nothing uses it, since a wrong one is a slip.
        warnings += market.correlations[1]
    return market, [*warnings, *market.likely_slips()]


def _named_by(instruments: Sequence[Instrument], history: History | None) -> list[schemas.Underlying]:
    if history is None:
        raise InputError("Give the underlyings, or a history to take their figures from.", ("underlyings",))
    futures = {item.id for item in instruments if isinstance(item, FutureInstrument)}
    names: list[str] = []
    for item in instruments:
        if isinstance(item, ExoticInstrument):
            names += item.underlyings
        elif not (isinstance(item, OptionInstrument) and item.underlying in futures):
            names.append(item.underlying)
    return [schemas.Underlying(id=name) for name in dict.fromkeys(names)]


def _underlying(
    item: schemas.Underlying, history: History | None, today: date | None, notes: dict[str, list[str]]
) -> Underlying:
    spot, volatility, volume = item.spot, item.volatility, item.daily_volume
    if spot is None:
        with inside("spot"):
            history = _required(history, item.id, "spot")
            day, spot = estimation.last_close(history, _in_history(item.id, history, "spot"), today)
        notes["spot"].append(item.id)
        if (np.datetime64(today) if today else history.dates[-1]) - day > LONGEST_CLOSURE:
            notes["stale"].append(f"{item.id} ({day})")
    if volatility is None:
        with inside("volatility"):
            history = _required(history, item.id, "volatility")
            volatility = estimation.volatility(history, _in_history(item.id, history, "volatility"), today)
        notes["volatility"].append(item.id)
    if volume is None and history is not None:
        volume = estimation.daily_volume(history, item.id, today)
    dividends = [
        (years(dividend.time, today, ("dividends", index, "time"), past=True), dividend.amount)
        for index, dividend in enumerate(item.dividends)
    ]
    if any(time <= 0 for time, _ in dividends):
        notes["past"].append(item.id)
    return Underlying(
        id=item.id,
        spot=spot,
        volatility=volatility,
        dividend_yield=item.dividend_yield,
        dividends=tuple(sorted(dividend for dividend in dividends if dividend[0] > 0)),
        is_future=item.kind == "future",
        daily_volume=volume,
    )


def _required(history: History | None, name: str, field: str) -> History:
    if history is None:
        raise InputError(f"Give the {field} of {name}, or a history to take it from.")
    return history


def _in_history(name: str, history: History, field: str) -> str:
    if name not in history.prices:
        raise InputError(
            f"The history has no prices of {name} to take its {field} from; it has {some_of(history.prices)}."
        )
    return name


def _given_correlation(given: schemas.Market) -> float | Floats | None:
    if not isinstance(given.correlation, list):
        return given.correlation
    if not given.underlyings:
        raise InputError("A correlation matrix needs the underlyings listed, in its order.", ("correlation",))
    if any(len(row) != len(given.correlation) for row in given.correlation):
        raise InputError("The correlation matrix must be square.", ("correlation",))
    return np.array(given.correlation, dtype=np.float64)


def _rate(given: schemas.Market) -> float | ZeroCurve:
    if not isinstance(given.rate, list):
        return given.rate
    points = sorted(
        (years(point.time, given.valuation_date, ("rate", index, "time")), point.rate)
        for index, point in enumerate(given.rate)
    )
    return ZeroCurve(times=tuple(time for time, _ in points), rates=tuple(rate for _, rate in points))
