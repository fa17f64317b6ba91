"""Risk factors, and their shifts in each scenario."""

from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from typing import Literal, NamedTuple, Self, get_args

import numpy as np

from pricing.lazy import cached_property
from pricing.notices import Notice
from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.numerics.kernel import kernel
from risk.checks import digest_of
from risk.market.market import Market

Kind = Literal["spot", "volatility", "rate", "carry", "dividend", "fx"]
"""A shift of `rate` is added to zero rates, and one of `carry` to the dividend yield. The others are changes
of a logarithm: of the spot with dividends reinvested, of implied volatility, of the dividends after the
horizon, and of a currency's worth in the market's."""

KINDS: tuple[Kind, ...] = get_args(Kind)

Pivot = tuple[float, ...]
"""(years,) on a curve, (days, delta) on a surface, and () where one shift serves all."""


class RiskFactor(NamedTuple):
    kind: Kind
    name: str
    pivot: Pivot = ()
    shape: str = ""
    """In place of a pivot, one of the shapes in which a whole surface moves."""


def factor_name(kind: Kind, underlying: str, market: Market) -> str:
    """Rates and exchange rates are named for the underlying's currency, and the others for itself."""
    return market.currency_of(underlying) if kind in ("rate", "fx") else underlying


@dataclass(frozen=True, eq=False)
class FactorShifts:
    """The shifts of one kind and name."""

    values: Floats
    """(pivots, scenarios)"""
    pivots: tuple[Pivot, ...] = ((),)
    main: int = 0
    """The pivot that stands for all in an explanation."""
    notices: tuple[Notice, ...] = ()
    """They reach every answer that reads these shifts, so they are for what is unusual."""
    path: Callable[[int], Floats] | None = None
    """The main pivot's shifts over the horizon's first days, given how many. If None, they come at once."""

    @cached_property
    def digest(self) -> bytes:
        return digest_of(*(getattr(self, each.name) for each in fields(self) if each.name != "path"))

    @property
    def headline(self) -> Floats:
        return self.values[self.main]

    @cached_property
    def extremes(self) -> tuple[int, int, float]:
        """The scenarios of the headline's largest fall and largest rise, and the larger one's size."""
        fall, rise = int(self.headline.argmin()), int(self.headline.argmax())
        return fall, rise, float(max(-self.headline[fall], self.headline[rise]))

    @property
    def moved(self) -> Bools:
        """Whether anything moves, in each scenario."""
        return np.asarray(self.values.any(axis=0))

    @property
    def moves(self) -> bool:
        """Whether anything moves in any scenario. As a rule the first shift tells."""
        return bool(self.values[0, 0] or self.moved.any())

    def at(self, years: Floats) -> Floats:
        """A curve's shifts, (times, scenarios): linear between its pivots, and flat beyond them."""
        if len(self.pivots) == 1:
            return self.values.repeat(len(years), axis=0)
        place = np.interp(years, [pivot[0] for pivot in self.pivots], np.arange(len(self.pivots)))
        shifts = np.empty((len(years), self.values.shape[1]))
        _interpolate(np.array(self.values, np.float64, order="C"), place, shifts)
        return shifts

    def taken(self, scenarios: Ints, moving: Bools) -> Self:
        """In these scenarios, and zero where they are not `moving`."""
        path = self.path
        shorter = path and (lambda days: path(days)[scenarios] * moving)
        return replace(self, values=self.values[:, scenarios] * moving, path=shorter)


@kernel
def _interpolate(values: Floats, places: Floats, shifts: Floats) -> None:
    for row, place in enumerate(places):
        below = min(int(place), len(values) - 2)
        share, lower, upper, out = place - below, values[below], values[below + 1], shifts[row]
        for scenario in range(len(out)):
            out[scenario] = (1 - share) * lower[scenario] + share * upper[scenario]
