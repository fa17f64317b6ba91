"""The prices that some volatility can give, and why a quote outside them has no implied volatility."""

from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.vanilla.contract import carry, intrinsic, may_exercise_early
from pricing.vanilla.methods import deterministic
from pricing.vanilla.methods.unit_put import units
from pricing.vanilla.options import Options

# As a share of the larger of spot and strike: a quote this near a bound differs from it by rounding alone.
_ROUNDING = 4e-15

_BELOW = "The price is at or below the lower bound of {lower:.10g}, the option's value at zero volatility."
_ABOVE = "The price is at or above the upper bound of {upper:.10g}, which no volatility can exceed."
_EXERCISED = (
    "The price is the intrinsic value, {lower:.10g}: the option is in the exercise region, "
    "where volatility is not determined."
)
_ABOVE_EXPIRED = "The price is above the upper bound of {upper:.10g}, as there is no time to expiry."
_EXPIRED = "With no time to expiry the option is worth {lower:.10g}, and volatility is not determined."


class Bounds(NamedTuple):
    lower: Floats
    """The value at zero volatility."""
    upper: Floats
    """The limit at infinite volatility."""

    def take(self, rows: Ints | Bools) -> "Bounds":
        return Bounds(self.lower[rows], self.upper[rows])


def price_bounds(options: Options) -> Bounds:
    # At infinite volatility a put is sure of the whole strike, and a call of the whole share, at once.
    discount = np.exp(-carry(options)[0] * options.expiry)
    upper = units(options) * np.where(options.is_american, np.maximum(discount, 1.0), discount)
    lower = deterministic.prices(options)
    return Bounds(lower, np.where(options.expiry > 0.0, upper, lower))


def may_dip(options: Options) -> Bools:
    """Puts whose value may fall as volatility rises: the spot is nearer to ruin than to the strike."""
    if options.dividends is None:
        return np.zeros(len(options), dtype=np.bool_)
    paid = np.array([sum(amount for _, amount in schedule) for schedule in options.dividends])
    return ~options.is_call & (options.spot**2 < paid * (options.strike + paid))


def reasons(options: Options, quotes: Floats, bounds: Bounds) -> np.ndarray:
    """Why each quote has no implied volatility, or "" where it lies between the bounds."""
    lower, upper = bounds
    rounding = _ROUNDING * np.maximum(options.spot, options.strike) * (lower > 0.0)
    at_lower = np.abs(quotes - lower) <= rounding
    exercised = may_exercise_early(options) & (lower > 0.0) & (lower <= intrinsic(options) + rounding)
    texts = np.full(len(options), "", dtype=object)
    # Where several hold, the last is the most telling.
    for template, rows in (
        (_ABOVE, quotes >= upper),
        (_ABOVE_EXPIRED, (quotes > upper) & (options.expiry == 0.0)),
        (_BELOW, quotes <= lower + rounding),
        (_EXERCISED, at_lower & exercised),
        (_EXPIRED, at_lower & (options.expiry == 0.0)),
    ):
        pairs = zip(lower[rows].tolist(), upper[rows].tolist(), strict=True)
        texts[rows] = [template.format(lower=low, upper=high) for low, high in pairs]
    return texts
