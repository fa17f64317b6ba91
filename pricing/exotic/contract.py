"""An exotic option and its market. Times are years from today; rates are continuously compounded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from typing import Any, Literal, get_args

import numpy as np

from pricing.errors import InputError, LimitError, Location
from pricing.numerics.arrays import Floats
from pricing.numerics.correlation import checked_correlation

MAX_ASSETS = 50
MAX_DATES = 2000
"""The most exercise dates, and the most fixings, of one contract."""
SAME_TIME = 1e-9
"""Times closer than this many years are one date."""

_ABOVE_ZERO = "must be finite, and above zero unless a basket has a negative weight."

PayoffType = Literal["vanilla", "max", "min", "basket", "asian"]
BarrierType = Literal["up_and_out", "down_and_out", "up_and_in", "down_and_in"]
Dates = int | Sequence[float] | Literal["continuous"]
"""A count n means T/n, 2T/n … T."""


@dataclass(frozen=True, kw_only=True)
class Asset:
    spot: float
    volatility: float
    dividend_yield: float = 0.0
    dividends: Sequence[tuple[float, float]] = ()
    """Ex-dates and amounts of cash. The spot drops by each; one that goes ex today is out of it already."""

    def __post_init__(self) -> None:
        _require(0 < self.spot < math.inf, "spot must be finite and above zero.", "spot")
        _require(0 <= self.volatility < math.inf, "volatility must be finite and zero or more.", "volatility")
        _require(math.isfinite(self.dividend_yield), "dividend_yield must be finite.", "dividend_yield")
        _check_years([time for time, _ in self.dividends], "dividends")
        valid = all(math.isfinite(time) and 0 <= amount < math.inf for time, amount in self.dividends)
        _require(valid, "A dividend needs a finite time, and an amount of zero or more.", "dividends")
        to_come = ((float(time), float(cash)) for time, cash in self.dividends if time > SAME_TIME and cash)
        object.__setattr__(self, "dividends", tuple(sorted(to_come)))


@dataclass(frozen=True, kw_only=True)
class Payoff:
    """A call or put on one asset, the highest, the lowest, a basket, or the running average of a basket."""

    type: PayoffType
    right: Literal["call", "put"]
    strike: float
    weights: Sequence[float] | None = None
    """Units of each asset in a `basket` or `asian`; None is 1/n of each. A basket's may be negative."""
    fixings: Dates | None = None
    """When an `asian` is sampled."""
    elapsed: float = 0.0
    """Years of averaging before today. Each of n fixings to come weighs T/n years beside it."""
    average_so_far: float | None = None

    def __post_init__(self) -> None:
        kinds = get_args(PayoffType)
        _require(self.type in kinds, f"type must be one of {', '.join(kinds)}.", "type")
        _require(self.right in ("call", "put"), "right must be call or put.", "right")
        if self.weights is not None:
            self._check_weights(_freeze(self, "weights"))
        _require(self.can_reach(self.strike), f"strike {_ABOVE_ZERO}", "strike")
        if self.is_averaged:
            self._check_average()
            return
        for name, unset in (("fixings", None), ("elapsed", 0.0), ("average_so_far", None)):
            _require(getattr(self, name) is unset or getattr(self, name) == 0, _only(name, "an asian"), name)

    @property
    def is_averaged(self) -> bool:
        """Whether it depends on the path, through running sums that its states must carry."""
        return self.type == "asian"

    @property
    def is_spread(self) -> bool:
        return min(self.weights or [0.0]) < 0

    @property
    def sign(self) -> float:
        return 1.0 if self.right == "call" else -1.0

    @property
    def side(self) -> float:
        """1 for the highest of the assets, −1 for the lowest, and 0 for a sum."""
        return {"max": 1.0, "min": -1.0}.get(self.type, 0.0)

    def can_reach(self, level: float) -> bool:
        return math.isfinite(level) and (level > 0 or self.is_spread)

    def level(self, spots: Floats) -> Floats:
        """What a barrier watches and an asian averages, from spots of shape (assets, points)."""
        if self.side:
            return self.side * (self.side * spots).max(axis=0)
        return np.array(self.weights or [1.0 / len(spots)] * len(spots)) @ spots

    def _check_weights(self, weights: tuple[float, ...]) -> None:
        _require(self.type in ("basket", "asian"), _only("weights", "a basket or an asian"), "weights")
        valid = all(map(math.isfinite, weights)) and any(weights)
        _require(valid, "weights must be finite, and not all zero.", "weights")
        no_method = "No method prices the average of a spread: an asian's weights must be zero or more."
        _require(not (self.is_averaged and self.is_spread), no_method, "weights")

    def _check_average(self) -> None:
        choices = 'An asian needs fixings: a count, a list of times or "continuous".'
        _require(self.fixings is not None, choices, "fixings")
        _check_dates(self, "fixings")
        _require(0 <= self.elapsed < math.inf, "elapsed must be finite and zero or more.", "elapsed")
        if self.average_so_far is None:
            _require(not self.elapsed, "Give the average_so_far over the elapsed years.", "average_so_far")
            return
        _require(0 < self.average_so_far < math.inf, "average_so_far must be above zero.", "average_so_far")
        _require(self.elapsed > 0, "Give the elapsed years that average_so_far covers.", "elapsed")


@dataclass(frozen=True, kw_only=True)
class Exercise:
    """When the holder may exercise. Expiry is always one of the dates."""

    style: Literal["european", "american", "bermudan"]
    start: float = 0.0
    """The end of an `american`'s lockout."""
    count: int | None = None
    """A `bermudan`'s dates are T/n, 2T/n … T."""
    times: Sequence[float] | None = None

    def __post_init__(self) -> None:
        styles = ("european", "american", "bermudan")
        _require(self.style in styles, f"style must be one of {', '.join(styles)}.", "style")
        _check_years([self.start], "start")
        _require(0 <= self.start < math.inf, "start must be finite and zero or more.", "start")
        _require(self.style == "american" or not self.start, _only("start", "american exercise"), "start")
        given = [name for name in ("count", "times") if getattr(self, name) is not None]
        if self.style == "bermudan":
            _require(len(given) == 1, "Bermudan exercise needs either count or times, not both.")
            _check_dates(self, given[0])
        elif given:
            raise InputError(_only(given[0], "bermudan exercise"), (given[0],))


@dataclass(frozen=True, kw_only=True)
class Barrier:
    """It watches what the strike is compared with: the asset, the highest, the lowest or the basket."""

    type: BarrierType
    level: float
    rebate: float = 0.0
    """A knock-out pays it at the touch, and a knock-in at expiry if there was none."""
    monitoring: Dates = "continuous"

    def __post_init__(self) -> None:
        kinds = get_args(BarrierType)
        _require(self.type in kinds, f"type must be one of {', '.join(kinds)}.", "type")
        _require(0 <= self.rebate < math.inf, "rebate must be finite and zero or more.", "rebate")
        _check_dates(self, "monitoring")

    @property
    def side(self) -> float:
        return 1.0 if self.type.startswith("up") else -1.0

    @property
    def knocks_in(self) -> bool:
        return self.type.endswith("in")

    @property
    def is_continuous(self) -> bool:
        return self.monitoring == "continuous"

    def is_passed(self, levels: Any) -> Any:
        """Whether a level, or each of an array, is at the barrier or beyond it."""
        return self.side * (levels - self.level) >= 0


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What a contract says, apart from any market."""

    payoff: Payoff
    exercise: Exercise
    expiry: float
    barrier: Barrier | None = None

    def __post_init__(self) -> None:
        _check_years([self.expiry], "expiry")
        _require(0 <= self.expiry < math.inf, "expiry must be finite and zero or more.", "expiry")
        self._check_not_late([self.exercise.start], ("exercise", "start"))
        self._check_not_late(self.exercise.times, ("exercise", "times"))
        self._check_not_late(self.payoff.fixings, ("payoff", "fixings"))
        if self.barrier is not None:
            _require(not self.payoff.is_averaged, "No method prices an asian with a barrier.", "barrier")
            _require(self.payoff.can_reach(self.barrier.level), f"level {_ABOVE_ZERO}", "barrier", "level")
            self._check_not_late(self.barrier.monitoring, ("barrier", "monitoring"))

    def _check_not_late(self, times: object, loc: Location) -> None:
        if isinstance(times, list | tuple) and max(times) > self.expiry + SAME_TIME:
            raise InputError(f"{max(times):g} years is after the expiry, {self.expiry:g} years.", loc)

    def check_asset_count(self, count: int) -> None:
        _require(count > 0, "Give at least one asset.", "assets")
        if count > MAX_ASSETS:
            raise LimitError(f"{count} assets are more than the limit of {MAX_ASSETS}.", ("assets",))
        several = f"A vanilla is on one asset, not {count}. Use max, min or basket for several."
        _require(self.payoff.type != "vanilla" or count == 1, several, "payoff", "type")
        if self.payoff.weights is not None:
            mismatch = f"Give one weight for each of the {count} assets."
            _require(len(self.payoff.weights) == count, mismatch, "payoff", "weights")

    def scaled(self, factor: float) -> "Terms":
        """The same terms for an underlying whose prices are `factor` times as high."""
        payoff, barrier = self.payoff, self.barrier
        average = payoff.average_so_far and factor * payoff.average_so_far
        return replace(
            self,
            payoff=replace(payoff, strike=factor * payoff.strike, average_so_far=average),
            barrier=barrier
            and replace(barrier, level=factor * barrier.level, rebate=factor * barrier.rebate),
        )

    def in_market(self, *, assets: Sequence[Asset], rate: float, correlation: Any = 0.0) -> "Contract":
        terms: dict[str, Any] = {field.name: getattr(self, field.name) for field in fields(Terms)}
        return Contract(**terms, assets=assets, rate=rate, correlation=correlation)


@dataclass(frozen=True, kw_only=True)
class Contract(Terms):
    """Terms in a market of correlated lognormal assets."""

    assets: Sequence[Asset]
    rate: float
    correlation: float | Sequence[Sequence[float]] = 0.0
    """One number for every pair, or a matrix."""

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "assets", tuple(self.assets))
        self.check_asset_count(len(self.assets))
        _require(math.isfinite(self.rate), "rate must be finite.", "rate")
        self.correlations()
        if np.ndim(self.correlation):
            object.__setattr__(self, "correlation", tuple(map(tuple, np.asarray(self.correlation).tolist())))

    def correlations(self) -> tuple[Floats, list[str]]:
        """The valid matrix, and a warning if it had to be repaired."""
        if len(self.assets) == 1 and np.isscalar(self.correlation) and self.correlation == 0:
            return np.ones((1, 1)), []
        return checked_correlation(self.correlation, len(self.assets))

    @property
    def spots(self) -> Floats:
        return np.array([asset.spot for asset in self.assets], dtype=np.float64)

    @property
    def level(self) -> float:
        return float(self.payoff.level(self.spots[:, None])[0])

    @property
    def scale(self) -> float:
        """The size of the prices involved: the strike, or the mean of a spread's two legs."""
        if not self.payoff.is_spread:
            return self.payoff.strike
        return float(np.abs(self.payoff.weights or ()) @ self.spots + abs(self.payoff.strike)) / 2

    @property
    def has_dividends(self) -> bool:
        return any(time <= self.expiry + SAME_TIME for asset in self.assets for time, _ in asset.dividends)


def _require(condition: bool, message: str, *loc: str) -> None:
    if not condition:
        raise InputError(message, loc)


def _only(name: str, owner: str) -> str:
    return f"{name} is for {owner} only; leave it out."


def _freeze(instance: object, name: str) -> tuple[float, ...]:
    """Replace a field's list or array by a tuple, so that the instance can't change and can be hashed."""
    values = tuple(float(value) for value in getattr(instance, name))
    object.__setattr__(instance, name, values)
    return values


def _check_years(times: Sequence[object], name: str) -> None:
    is_dated = any(isinstance(time, date | np.datetime64 | str) for time in times)
    _require(not is_dated, f"Give {name} in years from today, such as days / 365, and not as a date.", name)


def _check_dates(instance: object, name: str) -> None:
    dates = getattr(instance, name)
    if isinstance(dates, str):
        _require(dates == "continuous", f'{name} must be a count, a list of times or "continuous".', name)
        return
    _check_years(dates if np.ndim(dates) else [dates], name)
    dates = dates if isinstance(dates, int) else _freeze(instance, name)
    count = len(dates) if isinstance(dates, tuple) else dates
    _require(count >= 1, f"{name} must give at least one date.", name)
    if count > MAX_DATES:
        raise LimitError(f"{count} dates are more than the limit of {MAX_DATES}.", (name,))
    if isinstance(dates, tuple):
        _require(all(0 <= time < math.inf for time in dates), f"{name} must be zero or more years.", name)
