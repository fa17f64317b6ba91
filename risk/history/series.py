"""Daily histories of prices, volatility surfaces, zero rates and exchange rates."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing.errors import InputError, require
from pricing.numerics.arrays import Floats
from risk.checks import is_positive, some_of
from risk.history.actions import Action, adjusted, merged
from risk.market.fx import check_currency, check_pair

Dates = NDArray[np.datetime64]
Figures = Sequence[float | None] | Floats
_Key = tuple[str, str, Any]
"""A series' kind, its name, and its pivot or None."""

_DECIMALS = "decimals: 0.05 is 5%"
# The least and the most that a figure may be, and how to say so.
_ABOVE_ZERO = np.nextafter(0, 1), np.finfo(float).max, "above zero"
_RANGES = {
    "volumes": (0.0, _ABOVE_ZERO[1], "zero or more"),
    "surfaces": (_ABOVE_ZERO[0], 10.0, f"above zero and at most 10, in {_DECIMALS}"),
    "rates": (-1.0, 1.0, f"between -1 and 1, in {_DECIMALS}"),
}


@dataclass(frozen=True, kw_only=True, eq=False)
class History:
    """Series on one list of dates, oldest first, with NaN where one has no figure. Make one with `of`."""

    dates: Dates
    prices: Mapping[str, Floats] = field(default_factory=dict)
    """What returns are taken from: adjusted by their source, or here for the `actions`."""
    closes: Mapping[str, Floats] = field(default_factory=dict)
    """The plain close, for names whose prices came adjusted."""
    volumes: Mapping[str, Floats] = field(default_factory=dict)
    surfaces: Mapping[str, Mapping[tuple[float, float], Floats]] = field(default_factory=dict)
    """Implied volatilities by underlying, and by calendar days and call delta."""
    rates: Mapping[str, Mapping[float, Floats]] = field(default_factory=dict)
    """Zero rates by currency, and by years."""
    fx: Mapping[str, Floats] = field(default_factory=dict)
    """`EURUSD` is dollars per euro."""
    actions: Mapping[str, Sequence[Action]] = field(default_factory=dict)
    """By underlying, oldest first."""
    unadjusted: Mapping[str, Floats] = field(default_factory=dict)
    """The prices as they were given, for names that have actions."""

    @classmethod
    def of(
        cls,
        *,
        dates: Sequence[date] | Dates,
        prices: Mapping[str, Figures] | None = None,
        closes: Mapping[str, Figures] | None = None,
        volumes: Mapping[str, Figures] | None = None,
        surfaces: Mapping[str, Mapping[tuple[float, float], Figures]] | None = None,
        rates: Mapping[str, Mapping[float, Figures]] | None = None,
        fx: Mapping[str, Figures] | None = None,
        actions: Sequence[Action] | None = None,
    ) -> "History":
        """Check the series and sort them by date. None and NaN mark a gap."""
        days = np.array(dates, dtype="datetime64[D]")
        has_series = bool(prices or surfaces or rates or fx)
        require(
            len(days) >= 2 or (bool(actions) and not has_series),
            "A history needs at least two dates.",
            "dates",
        )
        needs = "A history needs the prices of at least one name, or surfaces, rates, fx or actions."
        require(has_series or bool(actions), needs, "prices")
        order = np.argsort(days, kind="stable")
        repeated = np.unique(days[order][1:][np.diff(days[order]) == np.timedelta64(0)])
        require(not len(repeated), f"Each date must appear once; repeated: {some_of(repeated)}.", "dates")
        _check_names(surfaces or {}, rates or {}, fx or {})
        given = _flat(prices=prices, closes=closes, volumes=volumes, surfaces=surfaces, rates=rates, fx=fx)
        series = {key: _checked(key, figures, days)[order] for key, figures in given}
        for (kind, name, _), figures in series.items():
            if kind == "prices":
                require(not np.isnan(figures).all(), f"{name} has no price on any date.", "prices", name)
        return cls._from(days[order], series, merged([actions or ()]))

    @classmethod
    def joined(cls, histories: Sequence["History"]) -> "History":
        """The histories on the union of their dates. Where two give a series on one date, they must agree."""
        if len(histories) == 1:
            return histories[0]
        dates = np.unique(np.concatenate([history.dates for history in histories]))
        series: dict[_Key, Floats] = {}
        for history in histories:
            rows = np.searchsorted(dates, history.dates)
            for key, figures in _flat(**history.as_given()):
                target = series.setdefault(key, np.full(len(dates), np.nan))
                clash = np.abs(target[rows] - figures) > 1e-6 * np.abs(figures)
                if key[0] not in ("closes", "volumes") and clash.any():
                    raise InputError(
                        f"Two of the histories give {_label(key)} different {key[0]} on "
                        f"{history.dates[clash][0]}. Give only one of them."
                    )
                target[rows] = np.where(np.isnan(target[rows]), figures, target[rows])
        return cls._from(dates, series, merged(history.all_actions for history in histories))

    @classmethod
    def _from(cls, dates: Dates, series: Mapping[_Key, Floats], actions: Sequence[Action]) -> "History":
        kinds: dict[str, dict[str, Any]] = {"prices": {}, "actions": {}}
        for (kind, name, pivot), figures in series.items():
            names = kinds.setdefault(kind, {})
            names[name] = (
                figures if pivot is None else dict(sorted({**names.get(name, {}), pivot: figures}.items()))
            )
        for action in actions:
            kinds["actions"].setdefault(action.underlying, []).append(action)
        plain = {name: kinds["prices"][name] for name in kinds["actions"] if name in kinds["prices"]}
        kinds["prices"] |= {name: adjusted(dates, plain[name], kinds["actions"][name]) for name in plain}
        return cls(dates=dates, unadjusted=plain, **kinds)

    def as_given(self) -> dict[str, Mapping[str, Any]]:
        """The series of each kind, as `of` takes them."""
        others = {kind: getattr(self, kind) for kind in ("closes", "volumes", "surfaces", "rates", "fx")}
        return {"prices": {**self.prices, **self.unadjusted}, **others}

    @property
    def all_actions(self) -> list[Action]:
        return [action for actions in self.actions.values() for action in actions]

    @property
    def series_count(self) -> int:
        pivots = sum(map(len, self.surfaces.values())) + sum(map(len, self.rates.values()))
        return len(self.prices) + len(self.fx) + pivots

    def length_until(self, last: date | None) -> int:
        """How many dates are on or before `last`."""
        if last is None:
            return len(self.dates)
        return int(self.dates.searchsorted(np.datetime64(last, "D"), side="right"))

    def last_row(self, figures: Floats, day: date | None) -> int | None:
        """The place of a series' last figure on or before `day`."""
        end = self.length_until(day)
        if end and not np.isnan(figures[end - 1]):
            return end - 1
        known = np.flatnonzero(~np.isnan(figures[:end]))
        return int(known[-1]) if len(known) else None

    def price_on(self, name: str, day: date | None) -> tuple[np.datetime64, float] | None:
        """The last price of `name` on or before `day`, with its date."""
        row = self.last_row(self.prices[name], day)
        return None if row is None else (self.dates[row], float(self.prices[name][row]))

    def close_on(self, name: str, day: date | None) -> tuple[np.datetime64, float] | None:
        """The last plain close on or before `day`, after any action since, with its date."""
        if name not in self.prices or (row := self.last_row(self.prices[name], day)) is None:
            return None
        plain = (each[name][row] for each in (self.closes, self.unadjusted, self.prices) if name in each)
        close = float(next(figure for figure in plain if not np.isnan(figure)))
        for action in self.actions.get(name, ()):
            if day is not None and self.dates[row].item() < action.date <= day:
                close = action.ex_price(close)
        return self.dates[row], close


def _flat(**kinds: Mapping[str, Any] | None) -> Iterator[tuple[_Key, Any]]:
    for kind, names in kinds.items():
        for name, given in (names or {}).items():
            by_pivot = given if kind in ("surfaces", "rates") else {None: given}
            yield from (((kind, name, pivot), figures) for pivot, figures in by_pivot.items())


def _label(key: _Key) -> str:
    kind, name, pivot = key
    if kind == "surfaces":
        return f"{name} at {pivot[0]:g} days and delta {pivot[1]:g}"
    return name if pivot is None else f"{name} at {pivot:g} years"


def _check_names(surfaces: Mapping[str, Any], rates: Mapping[str, Any], fx: Mapping[str, Any]) -> None:
    for name, pivots in surfaces.items():
        are_valid = bool(pivots) and all(is_positive(days) and 0 < delta < 1 for days, delta in pivots)
        require(are_valid, "Give pivots with days above zero and a delta between 0 and 1.", "surfaces", name)
    for currency, pivots in rates.items():
        check_currency(currency, "rates", currency)
        require(
            bool(pivots) and all(map(is_positive, pivots)),
            "Give pivots with years above zero.",
            "rates",
            currency,
        )
    for pair in fx:
        check_pair(pair)


def _checked(key: _Key, figures: Figures, days: Dates) -> Floats:
    (kind, name, pivot), values = key, np.array(figures, dtype=np.float64)
    noun = {"surfaces": "volatilities", "fx": "exchange rates"}.get(kind, kind)
    require(
        values.shape == days.shape,
        f"{_label(key)} has {values.size} {noun} for {len(days)} dates. "
        "Give one for each date, null for a gap.",
        kind,
        name,
    )
    least, most, allowed = _RANGES.get(kind, _ABOVE_ZERO)
    if (wrong := (values < least) | (values > most)).any():
        row = int(np.argmax(wrong))
        raise InputError(
            f"{_label(key)} is {values[row]:g} on {days[row]}, but {noun} must be {allowed}. "
            "Use null for a gap.",
            (kind, name, row) if pivot is None else (kind, name),
        )
    return values
