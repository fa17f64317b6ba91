"""Methodologies, which are named sets of defaults, and the choices that any matrix can be built with."""

from dataclasses import dataclass, field, fields
from typing import Any, Literal, get_args, get_origin

from pricing.errors import require

Methodology = Literal[1, 2]
TimeDecay = Literal["trading_days", "calendar"]
Expiries = Literal["at_horizon", "own_day"]
BadPrices = Literal["refuse", "neighbours"]
Alignment = Literal["common_days", "calendar"]
Jumps = Literal["scaled", "once"]


class _ByMethodology:
    def __repr__(self) -> str:
        return "<the methodology's>"


BY_METHODOLOGY: Any = _ByMethodology()


def by_methodology(one: Any, two: Any) -> Any:
    """A field with a default under each methodology."""
    return field(default=BY_METHODOLOGY, metadata={1: one, 2: two})


@dataclass(frozen=True, kw_only=True)
class Conventions:
    methodology: Methodology = 1
    """Gives the default of every field that is left out."""
    time_decay: TimeDecay = by_methodology("trading_days", "calendar")
    """Whether a trading day is 1/252 of a year, or the calendar days up to its close."""
    expiries: Expiries = by_methodology("at_horizon", "own_day")
    """The spot that decides a contract that expires inside the horizon."""
    bad_prices: BadPrices = by_methodology("refuse", "neighbours")
    """Whether a series that can't be priced refuses the whole request, or at most its holders."""
    alignment: Alignment = by_methodology("common_days", "calendar")
    """Whether scenarios take the days that all names share, or the calendar's, filled for each name apart."""
    jumps: Jumps = by_methodology("scaled", "once")
    """Whether the filter may scale a jump up by the volatility that it made."""
    carry_factors: bool = by_methodology(False, True)
    """Whether rates, carry and dividends move."""

    def __post_init__(self) -> None:
        for each in fields(self):
            if getattr(self, each.name) is BY_METHODOLOGY:
                object.__setattr__(self, each.name, each.metadata[self.methodology])
            if get_origin(each.type) is Literal and getattr(self, each.name) not in get_args(each.type):
                choices = " or ".join(map(str, get_args(each.type)))
                require(False, f"{each.name} must be {choices}.", each.name)

    @property
    def repairs_prices(self) -> bool:
        return self.bad_prices == "neighbours"


PLAIN = Conventions()
