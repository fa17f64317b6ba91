"""Instruments as callers give them, with their quotes.

Times are years from today. `multiplier` is the units in one contract, and `bid_ask` the full spread on one.
"""

import math
from dataclasses import dataclass
from typing import Literal

from pricing.errors import InputError, require
from pricing.exotic.contract import Terms
from risk.checks import require_years

Settlement = Literal["physical", "cash"]


@dataclass(frozen=True, kw_only=True, slots=True)
class Stock:
    id: str
    underlying: str
    multiplier: float = 1.0
    bid_ask: float | None = None

    def __post_init__(self) -> None:
        _check_positive(self, "multiplier")
        _check_nonnegative(self, "bid_ask")


@dataclass(frozen=True, kw_only=True, slots=True)
class Future:
    """Settled daily, so its value is zero and its loss is the fall in the futures price."""

    id: str
    underlying: str
    expiry: float
    multiplier: float = 1.0
    price: float | None = None
    """Today's futures price. If None, the spot carried to expiry."""
    bid_ask: float | None = None

    def __post_init__(self) -> None:
        require_years("expiry", self.expiry)
        _check_positive(self, "multiplier", "price")
        _check_nonnegative(self, "expiry", "bid_ask")


@dataclass(frozen=True, kw_only=True, slots=True)
class Option:
    id: str
    underlying: str
    """An underlying of the market, or a `Future` among the instruments."""
    is_call: bool
    strike: float
    expiry: float
    is_american: bool = True
    multiplier: float = 1.0
    volatility: float | None = None
    """If None, the one implied by `price`, or else the underlying's."""
    price: float | None = None
    """The market price of one unit."""
    settlement: Settlement | None = None
    """If None, physical for an American option and cash for a European one."""
    bid_ask: float | None = None

    def __post_init__(self) -> None:
        if type(self.expiry) is not float:
            require_years("expiry", self.expiry)
        # A market has thousands of options, so the usual case is passed in one expression.
        if not (
            0 < self.strike < math.inf
            and 0 < self.multiplier < math.inf
            and 0 <= self.expiry < math.inf
            and 0 <= (self.volatility or 0) < math.inf
            and self.price is self.bid_ask is None
        ):
            _check_positive(self, "strike", "multiplier")
            _check_nonnegative(self, "expiry", "volatility", "price", "bid_ask")
        if self.settlement not in (None, "physical", "cash"):
            raise InputError("It must be physical or cash.", ("settlement",))
        if self.volatility is not None and self.price is not None:
            raise InputError(f"Give {self.id} a volatility or a price, not both.", ("price",))


@dataclass(frozen=True, kw_only=True, slots=True)
class Exotic:
    id: str
    underlyings: tuple[str, ...]
    terms: Terms
    multiplier: float = 1.0
    settlement: Settlement | None = None
    bid_ask: float | None = None

    def __post_init__(self) -> None:
        _check_positive(self, "multiplier")
        _check_nonnegative(self, "bid_ask")
        require(
            len(set(self.underlyings)) == len(self.underlyings) > 0,
            f"{self.id} needs at least one underlying, and each only once.",
            "underlyings",
        )
        self.terms.check_asset_count(len(self.underlyings))
        undeliverable = self.settlement == "physical" and self.terms.payoff.is_averaged
        require(not undeliverable, f"{self.id} is on an average, which settles in cash.", "settlement")

    @property
    def is_physical(self) -> bool:
        """By default only what is like a listed American option delivers."""
        is_listed_like = self.terms.payoff.type == "vanilla" and self.terms.exercise.style == "american"
        return is_listed_like if self.settlement is None else self.settlement == "physical"


Instrument = Stock | Future | Option | Exotic


def _check_positive(instrument: Instrument, *fields: str) -> None:
    for field in fields:
        value = getattr(instrument, field)
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"The {field} of {instrument.id} must be above zero.", (field,))


def _check_nonnegative(instrument: Instrument, *fields: str) -> None:
    for field in fields:
        value = getattr(instrument, field)
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"The {field} of {instrument.id} must be zero or more.", (field,))
