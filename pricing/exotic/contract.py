"""An exotic option and its market. Times are years from today; rates are continuously compounded."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from pricing.errors import InputError, LimitError, Location, require
from pricing.exotic.checks import check_years
from pricing.exotic.clauses import ABOVE_ZERO, Barrier, Exercise, Payoff
from pricing.numerics.arrays import Floats
from pricing.numerics.correlation import checked_correlation

MAX_ASSETS = 50
SAME_TIME = 1e-9
"""Times closer than this many years are one date."""


@dataclass(frozen=True, kw_only=True)
class Asset:
    spot: float
    volatility: float
    dividend_yield: float = 0.0
    dividends: Sequence[tuple[float, float]] = ()
    """Ex-dates and amounts of cash. The spot drops by each; one that goes ex today is out of it already."""

    def __post_init__(self) -> None:
        require(0 < self.spot < math.inf, "spot must be finite and above zero.", "spot")
        require(0 <= self.volatility < math.inf, "volatility must be finite and zero or more.", "volatility")
        require(math.isfinite(self.dividend_yield), "dividend_yield must be finite.", "dividend_yield")
        check_years([time for time, _ in self.dividends], "dividends")
        valid = all(math.isfinite(time) and 0 <= amount < math.inf for time, amount in self.dividends)
        require(valid, "A dividend needs a finite time, and an amount of zero or more.", "dividends")
        to_come = ((float(time), float(cash)) for time, cash in self.dividends if time > SAME_TIME and cash)
        object.__setattr__(self, "dividends", tuple(sorted(to_come)))


@dataclass(frozen=True, kw_only=True)
class Terms:
    """What a contract says, apart from any market."""

    payoff: Payoff
    exercise: Exercise
    expiry: float
    barrier: Barrier | None = None

    def __post_init__(self) -> None:
        check_years([self.expiry], "expiry")
        require(0 <= self.expiry < math.inf, "expiry must be finite and zero or more.", "expiry")
        self._check_not_late([self.exercise.start], ("exercise", "start"))
        self._check_not_late(self.exercise.times, ("exercise", "times"))
        self._check_not_late(self.payoff.fixings, ("payoff", "fixings"))
        if self.barrier is not None:
            require(not self.payoff.is_averaged, "No method prices an asian with a barrier.", "barrier")
            require(self.payoff.can_reach(self.barrier.level), f"level {ABOVE_ZERO}", "barrier", "level")
            self._check_not_late(self.barrier.monitoring, ("barrier", "monitoring"))

    def _check_not_late(self, times: object, loc: Location) -> None:
        if isinstance(times, list | tuple) and max(times) > self.expiry + SAME_TIME:
            raise InputError(f"{max(times):g} years is after the expiry, {self.expiry:g} years.", loc)

    def check_asset_count(self, count: int) -> None:
        require(count > 0, "Give at least one asset.", "assets")
        if count > MAX_ASSETS:
            raise LimitError(f"{count} assets are more than the limit of {MAX_ASSETS}.", ("assets",))
        several = f"A vanilla is on one asset, not {count}. Use max, min or basket for several."
        require(self.payoff.type != "vanilla" or count == 1, several, "payoff", "type")
        if self.payoff.weights is not None:
            mismatch = f"Give one weight for each of the {count} assets."
            require(len(self.payoff.weights) == count, mismatch, "payoff", "weights")

    def scaled(self, factor: float) -> "Terms":
        """The same terms for an underlying whose prices are `factor` times as high."""
        payoff, barrier = self.payoff, self.barrier
        average = payoff.average_so_far and factor * payoff.average_so_far
        payoff = replace(payoff, strike=factor * payoff.strike, average_so_far=average)
        if barrier:
            barrier = replace(barrier, level=factor * barrier.level, rebate=factor * barrier.rebate)
        return replace(self, payoff=payoff, barrier=barrier)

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
        require(math.isfinite(self.rate), "rate must be finite.", "rate")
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
