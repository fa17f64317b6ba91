"""Compile, or load, every vanilla kernel."""

import numpy as np

from pricing.vanilla.options import Options
from pricing.vanilla.price import price
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.registry import METHODS
from pricing.vanilla.revalue import revalue


def warm_up() -> None:
    options = Options.of(is_call=[True, False], spot=100, strike=100, expiry=1, rate=0.05, volatility=0.2)
    for method in METHODS:
        price(options, Pricer(method=method, tolerance=1e-2))
    spots = np.linspace(90.0, 110.0, 200)
    for factors in (None, spots / 100.0):
        revalue(options, spots=spots, horizon=0.01, volatility_factors=factors, multipliers=np.ones(2))
