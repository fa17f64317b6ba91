"""The clauses of an exotic option: its payoff, its exercise and its barrier. Times are years from today."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from pricing.errors import InputError, require
from pricing.exotic.checks import check_choice, check_dates, check_years, freeze, only
from pricing.numerics.arrays import Floats

ABOVE_ZERO = "must be finite, and above zero unless a basket has a negative weight."

PayoffType = Literal["vanilla", "max", "min", "basket", "asian"]
BarrierType = Literal["up_and_out", "down_and_out", "up_and_in", "down_and_in"]
Dates = int | Sequence[float] | Literal["continuous"]
"""A count n means T/n, 2T/n … T."""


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
        check_choice(self, "type", get_args(PayoffType))
        require(self.right in ("call", "put"), "right must be call or put.", "right")
        if self.weights is not None:
            self._check_weights(freeze(self, "weights"))
        require(self.can_reach(self.strike), f"strike {ABOVE_ZERO}", "strike")
        if self.is_averaged:
            self._check_average()
            return
        for name, unset in (("fixings", None), ("elapsed", 0.0), ("average_so_far", None)):
            require(getattr(self, name) is unset or getattr(self, name) == 0, only(name, "an asian"), name)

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
        require(self.type in ("basket", "asian"), only("weights", "a basket or an asian"), "weights")
        valid = all(map(math.isfinite, weights)) and any(weights)
        require(valid, "weights must be finite, and not all zero.", "weights")
        no_method = "No method prices the average of a spread: an asian's weights must be zero or more."
        require(not (self.is_averaged and self.is_spread), no_method, "weights")

    def _check_average(self) -> None:
        choices = 'An asian needs fixings: a count, a list of times or "continuous".'
        require(self.fixings is not None, choices, "fixings")
        check_dates(self, "fixings")
        require(0 <= self.elapsed < math.inf, "elapsed must be finite and zero or more.", "elapsed")
        if self.average_so_far is None:
            require(not self.elapsed, "Give the average_so_far over the elapsed years.", "average_so_far")
            return
        require(0 < self.average_so_far < math.inf, "average_so_far must be above zero.", "average_so_far")
        require(self.elapsed > 0, "Give the elapsed years that average_so_far covers.", "elapsed")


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
        check_choice(self, "style", ("european", "american", "bermudan"))
        check_years([self.start], "start")
        require(0 <= self.start < math.inf, "start must be finite and zero or more.", "start")
        require(self.style == "american" or not self.start, only("start", "american exercise"), "start")
        given = [name for name in ("count", "times") if getattr(self, name) is not None]
        if self.style == "bermudan":
            require(len(given) == 1, "Bermudan exercise needs either count or times, not both.")
            check_dates(self, given[0])
        elif given:
            raise InputError(only(given[0], "bermudan exercise"), (given[0],))


@dataclass(frozen=True, kw_only=True)
class Barrier:
    """It watches what the strike is compared with: the asset, the highest, the lowest or the basket."""

    type: BarrierType
    level: float
    rebate: float = 0.0
    """A knock-out pays it at the touch, and a knock-in at expiry if there was none."""
    monitoring: Dates = "continuous"

    def __post_init__(self) -> None:
        check_choice(self, "type", get_args(BarrierType))
        require(0 <= self.rebate < math.inf, "rebate must be finite and zero or more.", "rebate")
        check_dates(self, "monitoring")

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
