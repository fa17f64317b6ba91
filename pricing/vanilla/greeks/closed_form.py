"""Greeks that need no solver: European ones, and those at zero time or volatility."""

from dataclasses import replace

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.normal import INVERSE_SQRT_2PI
from pricing.numerics.vectors import normal_cdfs
from pricing.vanilla.contract import signs
from pricing.vanilla.greeks.differences import (
    OFFSETS,
    central,
    in_spot,
    is_exercised,
    rate_bump,
    theta_from_equation,
)
from pricing.vanilla.methods import deterministic
from pricing.vanilla.options import Options


def european_greeks(options: Options) -> Floats:
    """Black, Scholes and Merton's. With no time or volatility, the spike of gamma is left out."""
    sign, root_time = signs(options), np.sqrt(options.expiry)
    deviation = np.maximum(options.volatility * root_time, 1e-100)
    drift = (options.rate - options.dividend_yield) * options.expiry
    d1 = (np.log(options.spot / options.strike) + drift) / deviation + 0.5 * deviation
    kept = np.exp(-options.dividend_yield * options.expiry)
    density = kept * INVERSE_SQRT_2PI * np.exp(-0.5 * d1 * d1)
    owed = options.strike * np.exp(-options.rate * options.expiry)
    cash = sign * owed * normal_cdfs(sign * (d1 - deviation))
    delta = sign * kept * normal_cdfs(sign * d1)
    gamma = np.where(deviation > 1e-100, density / (options.spot * deviation), 0.0)
    theta = theta_from_equation(options, options.spot * delta - cash, delta, gamma)
    return np.array([delta, gamma, options.spot * density * root_time, theta, cash * options.expiry])


def certain_greeks(options: Options) -> Floats:
    """With no time or no volatility left. At a kink, the slope is that of one side."""
    step = 1e-4 * options.spot
    spots = options.spot + OFFSETS * step
    values = np.array([deterministic.prices(replace(options, spot=row)) for row in spots])
    delta, gamma = in_spot(values, np.zeros(values.shape, dtype=np.bool_), step)
    gamma = np.where(np.abs(gamma) * step**2 > 1e-14 * np.maximum(options.spot, values[2]), gamma, 0.0)
    theta = theta_from_equation(options, values[2], delta, 0.0)
    theta = np.where(is_exercised(options, values[2]), np.minimum(theta, 0.0), theta)
    rho = central(deterministic.prices, options, "rate", rate_bump(options))
    return np.array([delta, gamma, np.zeros(len(options)), theta, rho])
