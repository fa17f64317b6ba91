"""Today's market."""

import math
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pricing.errors import inside
from pricing.numerics.arrays import Floats
from pricing.numerics.correlation import checked_correlation
from risk.checks import is_nonnegative, is_positive, require, require_unique, some_of
from risk.curve import ZeroCurve


@dataclass(frozen=True, kw_only=True)
class Underlying:
    id: str
    spot: float
    volatility: float
    dividend_yield: float = 0.0
    dividends: tuple[tuple[float, float], ...] = ()
    """Cash dividends as (years to the ex-date, amount)."""
    is_future: bool = False
    """The spot is a futures price, which costs nothing to carry."""
    daily_volume: float | None = None
    """Units traded in a day, for the concentration add-on."""

    def __post_init__(self) -> None:
        require(is_positive(self.spot), f"The spot of {self.id} must be above zero.", "spot")
        require(is_nonnegative(self.volatility), f"The volatility of {self.id} must be ≥ 0.", "volatility")
        require(math.isfinite(self.dividend_yield), "dividend_yield must be finite.", "dividend_yield")
        require(
            all(math.isfinite(time) and is_nonnegative(amount) for time, amount in self.dividends),
            f"Each dividend of {self.id} needs a finite time and an amount ≥ 0.",
            "dividends",
        )
        require(
            not (self.is_future and (self.dividends or self.dividend_yield)),
            f"{self.id} is a futures price, which pays no dividends: leave them out.",
            "dividend_yield",
        )
        require(
            self.daily_volume is None or is_positive(self.daily_volume),
            f"The daily_volume of {self.id} must be above zero.",
            "daily_volume",
        )

    def paid_until(self, time: float) -> float:
        """The cash that goes ex after today and by `time`."""
        return sum(amount for ex_time, amount in self.dividends if 0 < ex_time <= time)


@dataclass(frozen=True, kw_only=True, eq=False)
class Market:
    rate: float | ZeroCurve
    underlyings: tuple[Underlying, ...]
    correlation: float | Floats | None = None
    """Of the underlyings' returns, in their order. Monte Carlo scenarios and exotics use it."""
    valuation_date: date | None = None
    """History after it is never used."""

    def __post_init__(self) -> None:
        require(bool(self.underlyings), "The market needs at least one underlying.", "underlyings")
        require_unique((underlying.id for underlying in self.underlyings), "underlying", ("underlyings",))
        require(isinstance(self.rate, ZeroCurve) or math.isfinite(self.rate), "rate must be finite.", "rate")

    @cached_property
    def by_id(self) -> dict[str, Underlying]:
        return {underlying.id: underlying for underlying in self.underlyings}

    def zero_rate(self, time: ArrayLike) -> Floats:
        if isinstance(self.rate, ZeroCurve):
            return self.rate.at(time)
        return np.full(np.shape(time), float(self.rate))

    @cached_property
    def correlations(self) -> tuple[Floats, list[str]]:
        """The valid correlation matrix, and what was assumed or repaired to get it."""
        size = len(self.underlyings)
        if self.correlation is None:
            assumed = "No correlation was given, so the underlyings move independently."
            return np.eye(size), [assumed] if size > 1 else []
        with inside("market"):
            return checked_correlation(self.correlation, size)

    def likely_slips(self) -> list[str]:
        """Warnings for figures that look like percentages."""
        rates = self.rate.rates if isinstance(self.rate, ZeroCurve) else (self.rate,)
        suspects = {
            "volatility": [item.id for item in self.underlyings if item.volatility > 3],
            "dividend_yield": [item.id for item in self.underlyings if abs(item.dividend_yield) >= 1],
            "rate": ["the market"] if max(map(abs, rates)) >= 1 else [],
        }
        return [
            f"The {field} of {some_of(names)} looks like a percentage. It was read as given: 0.2 is 20%."
            for field, names in suspects.items()
            if names
        ]
