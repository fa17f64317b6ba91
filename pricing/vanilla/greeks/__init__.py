"""Delta, gamma, vega, theta and rho.

A named approximation gets the derivatives of its own formula. Every other method gets those of the price
that it converges to, by the best route for each option: a tree's own price is a chain of straight pieces in
the spot, and differences of it are noise.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from pricing.numerics.arrays import Bools, Floats
from pricing.numerics.work import SERIAL, Pool
from pricing.vanilla.contract import may_exercise_early
from pricing.vanilla.greeks.closed_form import certain_greeks, european_greeks
from pricing.vanilla.greeks.differences import Valuer, by_differences
from pricing.vanilla.greeks.from_alo import alo_greeks
from pricing.vanilla.greeks.from_pde import pde_greeks
from pricing.vanilla.methods import baw, bs02, jz, pde
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import Pricer

_FORMULAS: dict[str, Valuer] = {
    "baw": baw.prices,
    "jz": jz.prices,
    "bs02": bs02.prices,
    "bs02_haug": partial(bs02.prices, haug=True),
}
# Under this σ√T, rounding would swamp a solver's second differences.
_LEAST_DEVIATION = 1e-5


@dataclass(frozen=True)
class Greeks:
    """Per unit change: vega per 1.00 of volatility, rho per 1.00 of rate, and theta per year that passes."""

    delta: Floats
    gamma: Floats
    vega: Floats
    theta: Floats
    rho: Floats


def greeks(options: Options, pricer: Pricer, methods: NDArray[np.str_], *, pool: Pool = SERIAL) -> Greeks:
    """The Greeks that go with `price(options, pricer)`, whose `method` is `methods`."""
    if pricer.method == "bsm":
        options = replace(options, is_american=np.zeros(len(options), dtype=np.bool_))
    size = 1024 if options.dividends is None and pricer.method != "pde" else 8

    def chunk(start: int) -> Floats:
        rows = slice(start, start + size)
        return _greeks(options.take(rows), pricer.method, methods[rows])

    # Adding zero turns −0.0 into 0.0.
    return Greeks(*np.hstack([np.empty((5, 0)), *pool.map(chunk, range(0, len(options), size))]) + 0.0)


def greeks_seconds(options: Options, pricer: Pricer) -> float:
    """A rough estimate of `greeks` on one core."""
    solved, early = options.has_dividends | (pricer.method == "pde"), may_exercise_early(options)
    return float(np.where(solved, 0.04, 2e-4)[early].sum()) + 6.0 * pde.implicit_seconds(options.take(solved))


def _greeks(options: Options, asked: str, methods: NDArray[np.str_]) -> Floats:
    out = np.full((5, len(options)), np.nan)

    def fill(route: Callable[[Options], Floats], wanted: Bools) -> None:
        rows = wanted & ~np.isfinite(out).all(axis=0)
        if rows.any():
            out[:, rows] = route(options.take(rows))

    plain, early = ~options.has_dividends, may_exercise_early(options)
    certain = options.volatility * np.sqrt(options.expiry) < _LEAST_DEVIATION
    fill(european_greeks, plain & ~early & ~(options.is_american & (options.expiry == 0.0)))
    fill(certain_greeks, certain)
    if asked in _FORMULAS:
        fill(partial(by_differences, _FORMULAS[asked]), methods == asked)
    fill(alo_greeks, plain & early & (methods != "pde"))
    fill(pde_greeks, pde.applies(options))
    return out
