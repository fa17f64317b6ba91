"""The vanilla methods by name. A new method is one file and one entry in `METHODS`.

`auto` considers it once benchmarks/make_error_map.py has measured it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from pricing.vanilla.methods import baw, binomial, bs02, bsm, jz, pde
from pricing.vanilla.methods.alo import values as alo
from pricing.vanilla.methods.alo.schemes import TOP
from pricing.vanilla.options import Options

Solved = tuple[Floats, Floats | float]
"""Prices, NaN where the method does not apply, and the method's own estimate of their errors, or zero."""


@dataclass(frozen=True)
class Method:
    solve: Callable[[Options, Ints, float], Solved]
    """Takes a batch, each option's setting and the tolerance."""
    seconds: Callable[[Ints], Floats]
    """The rough time of an ordinary option at each setting, on one core."""
    domain: str
    """Ends the sentence "It needs ...", for when it has to hand over."""
    settings: tuple[int, ...] = (0,)
    """Those that `auto` may choose from, such as a tree's steps."""


class Choice(NamedTuple):
    method: str
    setting: int = 0

    @property
    def seconds(self) -> float:
        return float(METHODS[self.method].seconds(np.array([self.setting]))[0])


def _always(seconds: float) -> Callable[[Ints], Floats]:
    return lambda settings: np.full(len(settings), seconds)


def _formula(prices: Callable[[Options], Floats], seconds: float, domain: str) -> Method:
    return Method(lambda options, _settings, _tolerance: (prices(options), 0.0), _always(seconds), domain)


def _european(options: Options) -> Floats:
    return np.where(bsm.applies(options), bsm.prices(options), np.nan)


_REGULAR = (
    "some volatility, a positive rate for a put or a positive yield for a call, "
    "and inputs at which its formula stays within the bounds of a price"
)

METHODS = {
    "bsm": _formula(_european, 2e-8, "no cash dividends"),
    "baw": _formula(baw.prices, 1.2e-7, _REGULAR),
    "jz": _formula(jz.prices, 1.5e-7, _REGULAR),
    "bs02": _formula(bs02.prices, 1e-6, _REGULAR),
    "bs02_haug": _formula(partial(bs02.prices, haug=True), 1.1e-6, _REGULAR),
    "binomial": Method(
        lambda options, steps, _tolerance: (binomial.prices(options, steps), 0.0),
        lambda steps: 3e-7 + 2e-8 * steps + 1.2e-9 * steps**1.5,
        "more steps at this volatility, drift and expiry",
        tuple(2**power for power in range(3, 16)),
    ),
    "alo": Method(
        alo.solve,
        lambda rungs: alo.RUNG_SECONDS[rungs],
        "an exercise boundary that its iteration can find",
        tuple(range(TOP + 1)),
    ),
    "pde": Method(
        lambda options, _settings, tolerance: pde.solve(options, tolerance),
        _always(1e-2),
        "a smaller product of the expiry and the rate or yield",
    ),
}

NAMES = tuple(METHODS)
"""A plan holds each option's method as an index into these."""
