"""Zero curves."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from risk.checks import require_years


@dataclass(frozen=True, kw_only=True)
class ZeroCurve:
    """Continuously compounded zero rates at increasing times, in years."""

    times: tuple[float, ...]
    rates: tuple[float, ...]

    def __post_init__(self) -> None:
        require_years("times", *self.times)
        if not self.times or len(self.times) != len(self.rates):
            raise InputError("A zero curve needs at least one time, and one rate for each time.", ("rate",))
        if not np.isfinite([*self.times, *self.rates]).all():
            raise InputError("A zero curve's times and rates must be finite.", ("rate",))
        if self.times[0] < 0 or any(later <= earlier for earlier, later in pairwise(self.times)):
            raise InputError("A zero curve's times must be zero or more, and increase.", ("rate",))

    def at(self, time: ArrayLike) -> Floats:
        """The zero rate to each time: flat forward rates between points, flat zero rates beyond them."""
        inside = np.minimum(np.maximum(time, self.times[0]), self.times[-1])
        growth = np.interp(inside, self.times, np.multiply(self.times, self.rates))
        return np.where(inside > self.times[0], growth / np.maximum(inside, 1e-300), self.rates[0])


Curve = float | ZeroCurve
"""A number is a flat curve."""


def zero_rates(curve: Curve, time: ArrayLike) -> Floats:
    return curve.at(time) if isinstance(curve, ZeroCurve) else np.full(np.shape(time), float(curve))
