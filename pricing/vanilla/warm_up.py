"""Compile, or load, every vanilla kernel."""

from typing import Any

import numpy as np

from pricing.vanilla.greeks import greeks
from pricing.vanilla.methods import pde
from pricing.vanilla.methods.registry import METHODS
from pricing.vanilla.options import Options
from pricing.vanilla.price import price
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.revalue import MARGIN_TOLERANCE, revalue


def warm_up() -> None:
    # The put has an exercise boundary and the call has none.
    options = Options.of(is_call=[True, False], spot=100, strike=100, expiry=1, rate=0.05, volatility=0.2)
    for method in METHODS:
        price(options, Pricer(method=method, tolerance=1e-2))
    greeks(options, Pricer(), price(options).method)
    spots = np.linspace(90.0, 110.0, 50)
    revalue(options, spots=spots, horizon=0.01)
    shocks: Any = {"rate_shifts": 0.0 * spots, "yield_shifts": np.zeros(len(spots), np.float32)}
    revalue(options, spots=spots, horizon=0.01, **shocks, pricer=Pricer(tolerance=MARGIN_TOLERANCE))
    pde.row(options.take(slice(1)), spots, 1e-2)
