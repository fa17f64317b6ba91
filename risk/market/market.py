"""Today's market."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from pricing.errors import InputError, inside, require
from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from pricing.numerics.blas import one_blas_thread
from pricing.numerics.correlation import checked_correlation
from risk.checks import is_nonnegative, is_positive, require_dates, require_unique, require_years, some_of
from risk.market.calendar import trading_calendar
from risk.market.curves import Curve, ZeroCurve, zero_rates
from risk.market.fx import check_currency, check_pairs, cross_rate, major_unit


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
    currency: str | None = None
    """Of its prices and of its instruments'. If None, the market's. `GBp` and `GBX` are pence."""
    proxy: str | None = None
    """A name in the history, whose moves stand in where this one has none."""

    def __post_init__(self) -> None:
        require_years("dividends", *(time for time, _ in self.dividends))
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
        if self.currency is not None:
            check_currency(major_unit(self.currency)[0], "currency")


@dataclass(frozen=True, kw_only=True, eq=False)
class Market:
    rate: Curve
    """Of the market's own currency."""
    underlyings: tuple[Underlying, ...]
    correlation: float | Floats | None = None
    """Of the underlyings' returns, in their order. Monte Carlo scenarios and exotics use it."""
    valuation_date: date | None = None
    """History after it is never used."""
    currency: str = "USD"
    """Every answer is in it."""
    fx: Mapping[str, float] = field(default_factory=dict)
    """Exchange rates by pair: `EURUSD` is dollars per euro."""
    rates: Mapping[str, Curve] = field(default_factory=dict)
    """Of the other currencies."""
    calendar: str | None = None
    """An exchange's code, such as `XNYS`. If None, every weekday is a trading day."""

    def __post_init__(self) -> None:
        require_dates(self, "valuation_date")
        require(bool(self.underlyings), "The market needs at least one underlying.", "underlyings")
        if len(self.by_id) < len(self.underlyings):
            require_unique((item.id for item in self.underlyings), "underlying", ("underlyings",))
        for name, curve in (("rate", self.rate), *(("rates", each) for each in self.rates.values())):
            require(isinstance(curve, ZeroCurve) or math.isfinite(curve), f"{name} must be finite.", name)
        for currency in self.rates:
            check_currency(currency, "rates", currency)
        check_currency(self.currency, "currency")
        require(
            self.rates.get(self.currency, self.rate) == self.rate,
            f"The curve of {self.currency} is `rate`, and this one differs from it. Leave this one out.",
            *("rates", self.currency),
        )
        check_pairs(self.fx)
        trading_calendar(self.calendar)

    @cached_property
    def by_id(self) -> dict[str, Underlying]:
        return {underlying.id: underlying for underlying in self.underlyings}

    @property
    def curves(self) -> dict[str, Curve]:
        """Of every currency, the market's own included."""
        return {**self.rates, self.currency: self.rate}

    @cached_property
    def proxies(self) -> list[tuple[str, str]]:
        return [(each.id, each.proxy) for each in self.underlyings if each.proxy]

    def zero_rate(self, time: ArrayLike) -> Floats:
        return zero_rates(self.rate, time)

    def currency_of(self, name: str) -> str:
        """An underlying's, with pounds for pence."""
        return major_unit(self.by_id[name].currency or self.currency)[0]

    def curve_of(self, name: str) -> Curve | None:
        """That of an underlying's currency, if the market has it."""
        currency = self.currency_of(name)
        return self.rate if currency == self.currency else self.rates.get(currency)

    def exchange_rate(self, name: str) -> float:
        """What one unit of an underlying's price is worth in the market's currency."""
        currency, share = major_unit(self.by_id[name].currency or self.currency)
        if (rate := cross_rate(self.fx, currency, self.currency)) is None:
            raise InputError(
                f"{name} is in {currency} and the market is in {self.currency}, so the market needs the "
                f"exchange rate {currency}{self.currency}, its inverse, or rates that cross to it.",
                ("market", "fx"),
            )
        return share * rate

    @cached_property
    def is_single_currency(self) -> bool:
        return all(item.currency in (None, self.currency) for item in self.underlyings)

    @cached_property
    def correlations(self) -> tuple[Floats, list[Notice]]:
        """The valid correlation matrix, and what was assumed or repaired to get it."""
        size = len(self.underlyings)
        if self.correlation is None:
            assumed = "No correlation was given, so the underlyings move independently."
            return np.eye(size), [Notice(assumed, "correlation_assumed")] if size > 1 else []
        with inside("market"), one_blas_thread():
            matrix, repairs = checked_correlation(self.correlation, size)
        return matrix, [Notice(repair, "correlation_repaired") for repair in repairs]

    @cached_property
    def notices(self) -> list[Notice]:
        """Of figures that look like percentages."""
        curves = {"the market": self.rate, **self.rates}
        suspects = {
            "volatility": [item.id for item in self.underlyings if item.volatility > 3],
            "dividend_yield": [item.id for item in self.underlyings if abs(item.dividend_yield) >= 1],
            "rate": [
                name
                for name, curve in curves.items()
                if max(map(abs, curve.rates if isinstance(curve, ZeroCurve) else (curve,))) >= 1
            ],
        }
        text = "The {} of {} looks like a percentage. It was read as given: 0.2 is 20%."
        return [
            Notice(text.format(figure, some_of(names)), "looks_like_percentage", "serious", names)
            for figure, names in suspects.items()
            if names
        ]
