"""What early exercise adds to a unit put, given its boundary B:

    ∫ r·e^(−rt)·N(−d₋(t, S/B(1 − t))) − q·S·e^(−qt)·N(−d₊(t, S/B(1 − t))) dt,  t from 0 to 1.

With two boundaries it is the integral for the upper less that for the lower.
"""

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.lane_functions import exp, scaled_cdf
from pricing.numerics.lanes import LANES, Lanes, any_lane, get, larger, put, spread, sqrt, where
from pricing.vanilla.methods.alo.boundary import (
    END,
    LEVEL,
    RATE,
    SIDE,
    SPAN,
    START,
    VOLATILITY,
    YIELD,
    blended,
    drifts,
)
from pricing.vanilla.methods.alo.schemes import Scheme

# What the integrand needs at each point, whatever the spot.
_DEVIATION, _INVERSE, _SHIFT, _INTEREST, _YIELD_ON_SPOT, _YIELD_ON_BOUNDARY = range(6)
_TERMS = 6


@kernel
def tabulate(block: Floats, scheme: Scheme) -> Floats:
    """Prepare a solved block for any number of calls of `integrate`."""
    table = np.empty((_TERMS * len(scheme.price_weights), LANES))
    rate, carry, span = get(block, RATE), get(block, YIELD), get(block, SPAN)
    drift, _ = drifts(block)
    for point in range(len(scheme.price_weights)):
        lag = (1.0 - span) + span * scheme.price_lags[point]
        weight = span * scheme.price_weights[point]
        level = get(block, START) - get(block, SIDE) * blended(block, scheme.price_blend[point])
        deviation = get(block, VOLATILITY) * sqrt(lag)
        at = _TERMS * point
        put(table, at + _DEVIATION, deviation)
        put(table, at + _INVERSE, 1.0 / deviation)
        put(table, at + _SHIFT, drift * lag - level)
        put(table, at + _INTEREST, weight * rate * exp(-rate * lag))
        put(table, at + _YIELD_ON_SPOT, weight * carry * exp(-carry * lag))
        put(table, at + _YIELD_ON_BOUNDARY, weight * carry * exp(level - rate * lag))
    return table


@inline
def _level_integral(block: Floats, rate: Lanes, drift: Lanes, log_scale: Lanes, gap: Lanes) -> Lanes:
    """e^log_scale·∫ rate·e^(−rate·t)·N(−(gap + drift·t)/(σ√t)) dt up to 1 − SPAN, in closed form."""
    volatility, time = get(block, VOLATILITY), 1.0 - get(block, SPAN)
    _, speed = drifts(block)
    side = where(gap < 0.0, -1.0, 1.0)
    gap, drift = side * gap, side * drift
    deviation = volatility * sqrt(time)
    d = (gap + drift * time) / deviation
    discount = exp(log_scale - rate * time)
    bell = exp(log_scale - rate * time - 0.5 * d * d)
    decay = where(drift > 0.0, (speed + drift) / (volatility * volatility), 2.0 * rate / (speed - drift))
    share = 0.5 * drift / speed
    above = (
        (0.5 + share) * scaled_cdf(-(gap + speed * time) / deviation, discount, bell)
        + (0.5 - share) * scaled_cdf((speed * time - gap) / deviation, exp(log_scale - gap * decay), bell)
        - scaled_cdf(-d, discount, bell)
    )
    return where(side > 0.0, above, exp(log_scale) - discount - above)


@kernel
def integrate(block: Floats, table: Floats, values: Floats) -> None:
    """Replace `values` (LANES,), each lane's ln S, by its integral."""
    log_spot = get(values, 0)
    spot = exp(log_spot)
    total = spread(0.0)
    for at in range(0, len(table), _TERMS):
        d = (log_spot + get(table, at + _SHIFT)) * get(table, at + _INVERSE)
        bell = exp(-0.5 * d * d)
        interest = get(table, at + _INTEREST)
        total += scaled_cdf(-d, interest, interest * bell) - scaled_cdf(
            -d - get(table, at + _DEVIATION),
            spot * get(table, at + _YIELD_ON_SPOT),
            bell * get(table, at + _YIELD_ON_BOUNDARY),
        )
    settled = get(block, SPAN) < get(block, END)
    if any_lane(settled):
        gap = log_spot - get(block, LEVEL)
        drift, _ = drifts(block)
        share_drift = drift + get(block, VOLATILITY) * get(block, VOLATILITY)
        earned = _level_integral(block, get(block, RATE), drift, spread(0.0), gap)
        forgone = _level_integral(block, get(block, YIELD), share_drift, log_spot, gap)
        total += where(settled, earned - forgone, 0.0)
    put(values, 0, total)


@inline
def european(cash: Lanes, stock: Lanes, log_forward: Lanes, volatility: Lanes) -> Lanes:
    """The European put, from the present values of strike and stock, and the log of stock over strike."""
    deviation = larger(volatility, 1e-100)
    d = log_forward / deviation - 0.5 * deviation
    bell = cash * exp(-0.5 * d * d)
    return larger(scaled_cdf(-d, cash, bell) - scaled_cdf(-d - deviation, stock, bell), 0.0)
