"""Greeks as differences of a price that is smooth except at the exercise boundary.

In this package Greeks are arrays of shape (5, n): delta, gamma, vega, theta and rho.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pricing.numerics.arrays import Bools, Floats
from pricing.vanilla.contract import intrinsic, signs
from pricing.vanilla.options import Options

Valuer = Callable[[Options], Floats]

DELTA, GAMMA, VEGA, THETA, RHO = range(5)
OFFSETS = np.arange(-2.0, 3.0)[:, None]
"""The spots at which a price is wanted, in steps from today's."""
LEAST_STEP = 2e-6
"""As a share of the spot. Over a shorter step, rounding would swamp a second difference."""

_BUMP = 1e-4


def by_differences(value: Valuer, options: Options) -> Floats:
    """The derivatives of a method's own price. NaN where it does not apply all around the option."""
    step = spot_step(options)
    nearby = [replace(options, spot=spots) for spots in options.spot + OFFSETS * step]
    values = np.array([value(each) for each in nearby])
    exercised = np.array([is_exercised(each, row) for each, row in zip(nearby, values, strict=True)])
    greeks = np.array([*in_spot(values, exercised, step), *in_terms(value, options)])
    return settle_exercised(greeks, options, exercised[2])


def spot_scale(options: Options) -> Floats:
    """The distance in ln S over which gamma changes: σ√T, or the thinner layer that a strong drift leaves."""
    variance = options.volatility**2 * options.expiry
    drift = np.abs(options.rate - options.dividend_yield) * options.expiry
    return np.minimum(variance / (np.sqrt(variance) + drift + 1e-300), 1.0)


def spot_step(options: Options) -> Floats:
    return options.spot * np.maximum(5e-4 * spot_scale(options), LEAST_STEP)


def is_exercised(options: Options, values: Floats) -> Bools:
    payoff = intrinsic(options)
    rounding = 1e-14 * np.maximum(options.spot, options.strike)
    return options.is_american & (payoff > 0.0) & (values <= payoff + rounding)


def in_spot(values: Floats, exercised: Bools, step: Floats) -> tuple[Floats, Floats]:
    """Delta and gamma from (5, n) values at OFFSETS, by three of them that straddle no boundary or kink."""
    bends = values[:-2] - 2.0 * values[1:-1] + values[2:]
    sizes = np.where(exercised[:-2] | exercised[2:] | np.isnan(bends), np.inf, np.abs(bends))
    sizes[1] *= 0.5
    side = np.where(sizes[1] <= sizes.min(axis=0), 1, sizes.argmin(axis=0))
    rows = np.arange(values.shape[1])
    bend = bends[side, rows]
    slope = 0.5 * (values[side + 2, rows] - values[side, rows]) - (side - 1) * bend
    return slope / step, bend / step**2


def in_terms(value: Valuer, options: Options) -> tuple[Floats, Floats, Floats]:
    """Vega, theta and rho, for options with no cash dividends."""
    return (
        central(value, options, "volatility", _BUMP * options.volatility),
        -central(value, options, "expiry", _BUMP * options.expiry),
        central(value, options, "rate", rate_bump(options)),
    )


def rate_bump(options: Options) -> Floats:
    return _BUMP * np.clip(np.abs(options.rate), 1e-3, 0.1)


def central(value: Valuer, options: Options, field: str, bump: Floats) -> Floats:
    base = getattr(options, field)
    up, down = (value(replace(options, **{field: moved})) for moved in (base + bump, base - bump))
    return (up - down) / (2.0 * bump)


def theta_from_equation(options: Options, values: Floats, delta: Floats, gamma: Floats | float) -> Floats:
    """The Black-Scholes equation, which holds wherever the option is not exercised."""
    drift = (options.rate - options.dividend_yield) * options.spot * delta
    return options.rate * values - drift - 0.5 * (options.volatility * options.spot) ** 2 * gamma


def gamma_from_equation(options: Options, values: Floats, delta: Floats, theta: Floats | float) -> Floats:
    diffusion = theta_from_equation(options, values, delta, 0.0) - theta
    return 2.0 * diffusion / (options.volatility * options.spot) ** 2


def settle_exercised(greeks: Floats, options: Options, exercised: Bools) -> Floats:
    """An option that is exercised now moves with the spot, and with nothing else."""
    greeks[:, exercised] = 0.0
    greeks[DELTA, exercised] = signs(options)[exercised]
    return greeks
