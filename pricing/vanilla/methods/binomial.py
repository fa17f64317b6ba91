"""Broadie and Detemple's binomial tree, whose steps match the mean and variance of the spot exactly.

With a = e^((r − q)Δt) and ν = a²·e^(σ²Δt) + 1: u = (ν + √(ν² − 4a²))/2a, d = 1/u and p = (a − d)/(u − d).
"""

import math

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.numerics.elementary import exp
from pricing.numerics.kernel import inline, kernel
from pricing.vanilla.contract import columns
from pricing.vanilla.options import Options

# Nodes more than this many √steps from the mean are reached less than once in 1e17, and are skipped.
_BAND = 4.5
# A floor under every node, because denormal numbers are slow.
_TINY = 1e-250
# Past this σ²Δt, or |r − q|·Δt, a step multiplies the spot many times over and the tree says nothing.
_LARGEST_STEP = 4.0


def prices(options: Options, steps: int | Ints) -> Floats:
    """The tree's own price, American or European, with these steps. NaN where it does not apply."""
    counts = np.where(applies(options, steps), steps, 0).astype(np.int64)
    out = np.empty(len(options))
    _fill_prices(*columns(options), options.is_american, counts, out)
    return out


def applies(options: Options, steps: int | Ints) -> Bools:
    pace = np.maximum(options.volatility**2, np.abs(options.rate - options.dividend_yield))
    return (pace * options.expiry <= _LARGEST_STEP * steps) & ~options.has_dividends


@kernel
def _fill_prices(
    sign: Floats,
    spot: Floats,
    strike: Floats,
    expiry: Floats,
    rate: Floats,
    dividend_yield: Floats,
    volatility: Floats,
    is_american: Bools,
    steps: Ints,
    out: Floats,
) -> None:
    for i in range(len(out)):
        if steps[i] == 0 or expiry[i] == 0.0:
            out[i] = max(sign[i] * (spot[i] - strike[i]), 0.0) if steps[i] else math.nan
            continue
        jump, away, toward = _step(sign[i], expiry[i] / steps[i], rate[i], dividend_yield[i], volatility[i])
        unit, paid = (spot[i], strike[i]) if sign[i] > 0.0 else (strike[i], spot[i])
        value = _roll_back(paid / unit, jump, away, toward, steps[i], is_american[i])
        out[i] = unit * value if value > 1e50 * _TINY else 0.0


@inline
def _step(
    sign: float, interval: float, rate: float, dividend_yield: float, volatility: float
) -> tuple[float, float, float]:
    """ln u, and the discounted weights of a move away from the money and of one toward it.

    A call is counted in shares, which makes it a put on K/S: the same tree, with no node that can overflow.
    """
    drift = math.expm1((rate - dividend_yield) * interval)
    growth = 1.0 + drift
    spread = drift * drift + growth * growth * math.expm1(volatility * volatility * interval)
    rise = (spread + math.sqrt(spread * (spread + 4.0 * growth))) / (2.0 * growth)
    fall = rise / (1.0 + rise)
    chance = min(max((drift + fall) / (rise + fall), 0.0), 1.0) if rise > 0.0 else 0.5
    discount = math.exp(-rate * interval)
    up, down = discount * chance, discount * (1.0 - chance)
    if sign > 0.0:
        return math.log1p(rise), down / (1.0 + rise), up * (1.0 + rise)
    return math.log1p(rise), up, down


@kernel
def _roll_back(
    moneyness: float, jump: float, away: float, toward: float, steps: int, american: bool
) -> float:
    """A put with a strike of 1. Node k of level j has made k of its j moves away from the money."""
    # Levels alternate between two sets of spots, so two rows hold every exercise value.
    exercise, values = np.empty((2, steps + 1)), np.empty((2, steps + 1))
    for parity in range(2):
        for k in range(steps + 1):
            payoff = max(1.0 - moneyness * exp(jump * (2 * k + parity - steps)), _TINY)
            values[parity, k] = payoff
            exercise[parity, k] = payoff if american else _TINY
    chance = away / (away + toward)
    for back in range(1, steps + 1):
        level, parity = steps - back, back & 1
        reach = _BAND * math.sqrt(level) + 1.0
        first, last = max(int(chance * level - reach), 0), min(int(chance * level + reach), level)
        # Unsigned indices spare the check for negative ones, which would stop the loop from vectorising.
        start, shift, one = np.uint64(first), np.uint64(back >> 1), np.uint64(1)
        for node in range(start, np.uint64(last + 1)):
            held = toward * values[1 - parity, node] + away * values[1 - parity, node + one]
            values[parity, node] = max(held, exercise[parity, node + shift])
    return values[steps & 1, 0]
