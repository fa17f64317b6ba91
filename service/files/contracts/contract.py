"""What a row of a positions file or an option chain stands for."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

Right = Literal["call", "put"]
Exercise = Literal["american", "european"]
Settlement = Literal["physical", "cash"]
ExpiryTime = Literal["open", "close"]

STANDARD_MULTIPLIER = 100.0


@dataclass(frozen=True, kw_only=True)
class Contract:
    """As the file names it. Which price history it belongs to is settled when the book is assembled."""

    kind: Literal["stock", "option", "future", "unsupported"]
    symbol: str
    """A stock's ticker, or an option's root."""
    underlying: str = ""
    """What the file's own column gives as the underlying, if that isn't the symbol."""
    right: Right | None = None
    strike: float | None = None
    expiry: date | None = None
    exercise: Exercise | None = None
    multiplier: float | None = None
    settlement: Settlement | None = None
    expiry_time: ExpiryTime | None = None
    """Whether it settles on the day's opening or closing prices."""

    @property
    def name(self) -> str:
        """Such as "XYZ 2026-04-17 32 P", which `parse_option` reads back."""
        strike = self.strike and f"{self.strike:.12g}"
        right = self.right and self.right[0].upper()
        return " ".join(str(term) for term in (self.symbol, self.expiry, strike, right) if term)
