"""Splits and cash dividends, and prices adjusted for them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from pricing.errors import require
from pricing.numerics.arrays import Floats
from risk.checks import is_nonnegative, is_positive


@dataclass(frozen=True, kw_only=True)
class Action:
    """Something that the underlying's prices are not adjusted for."""

    underlying: str
    date: date
    """The ex-date."""
    split: float | None = None
    """New shares for one old."""
    dividend: float | None = None
    """Cash for each share, after any split of the same date."""

    def __post_init__(self) -> None:
        require((self.split, self.dividend) != (None, None), "Give a split, a dividend or both.")
        require(self.split is None or is_positive(self.split), "split must be above zero.", "split")
        require(is_nonnegative(self.dividend or 0.0), "dividend must be zero or more.", "dividend")

    def ex_price(self, close: float) -> float:
        """What the close before the ex-date stands for on that date."""
        price = close / (self.split or 1.0) - (self.dividend or 0.0)
        require(
            price > 0,
            f"The dividend of {self.underlying} on {self.date}, {self.dividend or 0:g}, is not below the "
            f"close before it, {close / (self.split or 1.0):g}. Give it for one share, in the prices' unit.",
            "actions",
        )
        return price


def merged(lists: Iterable[Sequence[Action]]) -> tuple[Action, ...]:
    """One action for each underlying and date, in order. Lists that give the same one must agree on it.

    Within a list, two dividends of one date add up, as a regular and a special one do. A repeat counts once.
    """
    found: dict[tuple[str, date], dict[str, float]] = {}
    for actions in lists:
        own: dict[tuple[str, date], set[float]] = {}
        entries = [(item.underlying, item.date, "split", item.split) for item in actions if item.split]
        for item in actions:
            if item.dividend is not None:
                own.setdefault((item.underlying, item.date), set()).add(item.dividend)
        entries += [(*key, "dividend", sum(sorted(amounts))) for key, amounts in own.items()]
        for name, day, kind, size in entries:
            known = found.setdefault((name, day), {}).setdefault(kind, float(size))
            require(
                abs(known - size) <= 1e-6 * size,
                f"The {kind} of {name} on {day} is given as both {known:g} and {size:g}. Give only one.",
                "actions",
            )
    return tuple(Action(underlying=name, date=day, **sizes) for (name, day), sizes in sorted(found.items()))


def adjusted(dates: NDArray[np.datetime64], prices: Floats, actions: Sequence[Action]) -> Floats:
    """The prices with those before each ex-date scaled by ex-price ÷ close. The newest stay as they are."""
    known = np.flatnonzero(~np.isnan(prices))
    factors = np.ones(len(prices))
    places = dates[known].searchsorted(np.array([action.date for action in actions], dtype="datetime64[D]"))
    for action, place in zip(actions, places.tolist(), strict=True):
        if 0 < place < len(known):
            row = known[place - 1]
            factors[row] = action.ex_price(prices[row] * factors[row]) / prices[row]
    return prices * np.cumprod(factors[::-1])[::-1]
