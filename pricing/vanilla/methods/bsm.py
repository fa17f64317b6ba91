"""Black, Scholes and Merton's European price, φ·(S·e^(−qT)·N(φ·d₁) − K·e^(−rT)·N(φ·d₂))."""

import math

import numpy as np

from pricing.numerics.arrays import Bools, Floats
from pricing.numerics.elementary import exp, log
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.normal import normal_cdf
from pricing.vanilla.contract import columns
from pricing.vanilla.options import Options

LEAST_DEVIATION = 1e-100
"""Stands in for a σ√T of zero, so that the formula gives its own limit."""


def prices(options: Options) -> Floats:
    """The European price whatever the exercise, with no regard to cash dividends."""
    out = np.empty(len(options))
    _fill_prices(*columns(options), out)
    return out


def applies(options: Options) -> Bools:
    return ~options.has_dividends


@inline
def european(
    sign: float,
    spot: float,
    strike: float,
    expiry: float,
    rate: float,
    dividend_yield: float,
    volatility: float,
) -> float:
    """One price, for use inside kernels. `sign` is 1 for a call and −1 for a put."""
    deviation = max(volatility * math.sqrt(expiry), LEAST_DEVIATION)
    d1 = (log(spot / strike) + (rate - dividend_yield) * expiry) / deviation + 0.5 * deviation
    stock = spot * exp(-dividend_yield * expiry) * normal_cdf(sign * d1)
    cash = strike * exp(-rate * expiry) * normal_cdf(sign * (d1 - deviation))
    value = sign * (stock - cash)
    return value if value > 0.0 else 0.0


@kernel
def _fill_prices(
    sign: Floats,
    spot: Floats,
    strike: Floats,
    expiry: Floats,
    rate: Floats,
    dividend_yield: Floats,
    volatility: Floats,
    out: Floats,
) -> None:
    for i in range(len(out)):
        out[i] = european(sign[i], spot[i], strike[i], expiry[i], rate[i], dividend_yield[i], volatility[i])
