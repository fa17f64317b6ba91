"""The exercise boundary of a unit put: strike 1, expiry 1, volatility σ√T, rate rT and yield qT.

The boundary B is the fixed point of the smooth-pasting equation of Andersen, Lake and Offengenden,

    e^(−qτ)·N(d₊(τ, B(τ))) + q ∫ e^(−qt)·N(d₊) dt = ∫ e^(−qt)·n(d₊)/(σ√t)·(r/B(τ − t) − q) dt,

with t from 0 to τ and d₊ = d₊(t, B(τ)/B(τ − t)) under the integrals. It is collocated at a few times.
Newton steps on all nodes together replace their plain iteration, which diverges when the
drift is large beside the volatility. The unknown is the depth |ln B(τ)/B(0)|.

With q < r < 0 there is a lower boundary too. Until the two meet neither affects the other, and the lower
obeys the mirror image of the equation, without its first term.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.lane_functions import exp, log, scaled_cdf
from pricing.numerics.lanes import LANES, Lanes, any_lane, get, larger, put, smaller, spread, sqrt, where
from pricing.numerics.normal import INVERSE_SQRT_2PI
from pricing.vanilla.methods.alo.schemes import Scheme

# A curve is a run of floats: these fields, then the depth at each node. A block holds a curve per lane.
VOLATILITY, RATE, YIELD = 0, 1, 2
SIDE = 3  # 1 for the upper boundary, −1 for the lower
END = 4  # the time to expiry beyond which nobody exercises, or 1
SPAN = 5  # the time of the last node; if it is before END, the boundary is level from there on
START = 6  # ln B(0)
UNSETTLED = 7  # the last relative step if the iteration didn't converge, else 0
LEVEL = 8  # ln B at the last node: today's boundary, unless exercise ends before today
DEPTHS = 9

_MOST_STEPS = 40
# The boundary is at its perpetual level, to 1e-10, once the drift has gone this many deviations past it.
_SETTLING_DEVIATIONS = 6.0
# A step this small in ln B is rounding noise.
_NOISE = 1e-13
_FAR = 1e3


class Workspace(NamedTuple):
    discounts: Floats
    """e^(−qt) at each point of each node."""
    slopes: Floats
    """Three derivatives at each point of one node."""
    system: Floats
    """Newton's matrix by rows, each followed by its right-hand side."""


@inline
def _workspace(scheme: Scheme) -> Workspace:
    nodes, points = len(scheme.times), len(scheme.weights)
    return Workspace(
        np.empty((nodes * points, LANES)),
        np.empty((3 * points, LANES)),
        np.empty((nodes * (nodes + 1), LANES)),
    )


@inline
def drifts(block: Floats) -> tuple[Lanes, Lanes]:
    """The drift μ of ln S, and √(μ² + 2rσ²), the speed at which the boundary forgets the expiry."""
    variance = get(block, VOLATILITY) * get(block, VOLATILITY)
    drift = get(block, RATE) - get(block, YIELD) - 0.5 * variance
    return drift, sqrt(larger(drift * drift + 2.0 * get(block, RATE) * variance, 0.0))


@inline
def _place(block: Floats) -> Lanes:
    """Set START and SPAN, and return the depth of the perpetual boundary, or `_FAR` if there is none."""
    volatility, rate, carry = get(block, VOLATILITY), get(block, RATE), get(block, YIELD)
    side, variance = get(block, SIDE), volatility * volatility
    start = where((side < 0.0) | (carry > rate), log(rate / carry), 0.0)
    drift, speed = drifts(block)
    # The perpetual put is a multiple of S^(−power); each root is in the form that doesn't cancel.
    outer = speed + abs(drift)
    power = where(side * drift > 0.0, outer / variance, side * 2.0 * rate / outer)
    exists = (speed > 0.0) & (power > 0.0) & ((side > 0.0) | (drift > 0.0))
    level = -log(1.0 + 1.0 / power)
    perpetual = where(exists, larger(side * (start - level), _NOISE), _FAR)
    distance = where((side > 0.0) & (drift + variance > 0.0), -level, perpetual)
    margin = _SETTLING_DEVIATIONS * volatility
    root = (margin + sqrt(margin * margin + 4.0 * speed * distance)) / (2.0 * speed)
    put(block, START, start)
    put(block, SPAN, smaller(where(exists, root * root, 1.0), get(block, END)))
    return perpetual


@inline
def _guess(block: Floats, time: Lanes, perpetual: Lanes) -> Lanes:
    """The depth near expiry, from its asymptotic form, bent towards the perpetual depth."""
    rate, carry, start = get(block, RATE), get(block, YIELD), get(block, START)
    deviation = get(block, VOLATILITY) * sqrt(time)
    gain = (larger(rate - carry, 0.0) + 1.5 * smaller(abs(rate), abs(carry)) * smaller(deviation, 0.5)) * time
    deviations = sqrt(2.0 * log(1.5 + 0.2 * smaller(deviation, 1.0) / gain))
    from_strike = deviation * (deviations + 0.4 * deviation) + start
    depth = larger(where(get(block, SIDE) > 0.0, from_strike, 0.0), 0.64 * deviation)
    return depth * perpetual / sqrt(depth * depth + perpetual * perpetual + 0.5 * depth * perpetual)


@inline
def blended(block: Floats, weights: Floats) -> Lanes:
    """The depth between nodes."""
    depth = spread(0.0)
    for node in range(len(weights)):
        depth += weights[node] * get(block, DEPTHS + node)
    return depth


@inline
def _integrals(block: Floats, scheme: Scheme, work: Workspace, node: int, turn: Lanes) -> tuple[Lanes, Lanes]:
    """A node's two integrals, the first over N(turn·d₊). Their derivatives go to `work.slopes`."""
    volatility, carry, side = get(block, VOLATILITY), get(block, YIELD), get(block, SIDE)
    time = get(block, SPAN) * scheme.times[node]
    per_deviation = 1.0 / (volatility * sqrt(time))
    growth = (get(block, RATE) - carry + 0.5 * volatility * volatility) * time
    first_gain = where(get(block, START) < 0.0, carry, get(block, RATE))
    own_depth = get(block, DEPTHS + node)
    held, gained = spread(0.0), spread(0.0)
    points = len(scheme.weights)
    for point in range(points):
        root_lag = scheme.root_lags[point]
        inverse = per_deviation * (1.0 / root_lag)
        depth = blended(block, scheme.blend[node, point])
        d = (side * (depth - own_depth) + growth * (root_lag * root_lag)) * inverse
        discount = get(work.discounts, node * points + point)
        bell = discount * exp(-0.5 * d * d)
        interest = first_gain * exp(side * depth)
        density = bell * inverse * INVERSE_SQRT_2PI
        gain = density * (interest - carry)
        held += scaled_cdf(turn * d, discount, bell)
        gained += gain
        put(work.slopes, 3 * point, density)
        put(work.slopes, 3 * point + 1, gain * d * inverse)
        put(work.slopes, 3 * point + 2, density * interest)
    return held, gained


@inline
def _linearise(block: Floats, scheme: Scheme, work: Workspace, node: int) -> None:
    """Fill a node's row of the Newton system, for the log of the ratio of its equation's two sides.

    Each term goes to the side where it is positive. The log makes Gaussian tails nearly linear.
    """
    volatility, carry, side = get(block, VOLATILITY), get(block, YIELD), get(block, SIDE)
    time = get(block, SPAN) * scheme.times[node]
    # Under a very negative yield the terms in N(d₊) are huge and cancel; those in N(−d₊) don't.
    turn = where((side < 0.0) | (carry * get(block, SPAN) < -2.0), -1.0, 1.0)
    held, gained = _integrals(block, scheme, work, node, turn)
    held *= turn * carry

    deviation = volatility * sqrt(time)
    log_boundary = get(block, START) - get(block, DEPTHS + node)
    d = (log_boundary + (get(block, RATE) - carry) * time) / deviation + 0.5 * deviation
    discount = where(side > 0.0, exp(-carry * time), 0.0)
    bell = discount * exp(-0.5 * d * d)
    european = scaled_cdf(turn * d, discount, bell)

    left = larger(held, 0.0) + where(turn > 0.0, european, larger(side, 0.0))
    right = larger(-held, 0.0) + where(turn > 0.0, 0.0, european) + gained
    per_left, per_right = 1.0 / larger(left, 1e-150), 1.0 / larger(right, 1e-150)
    per_held = side * carry * where(turn * carry > 0.0, per_left, per_right)
    per_gained = side * per_right

    nodes = len(scheme.times)
    row = node * (nodes + 1)
    diagonal = -where(turn > 0.0, per_left, per_right) * bell * INVERSE_SQRT_2PI / deviation
    for point in range(len(scheme.weights)):
        by_ratio = per_held * get(work.slopes, 3 * point) + per_gained * get(work.slopes, 3 * point + 1)
        diagonal -= by_ratio
        put(work.slopes, 3 * point, by_ratio - per_gained * get(work.slopes, 3 * point + 2))
    for other in range(nodes):
        total = spread(0.0)
        for point in range(len(scheme.weights)):
            total += scheme.blend[node, point, other] * get(work.slopes, 3 * point)
        put(work.system, row + other, total)
    put(work.system, row + node, get(work.system, row + node) + diagonal)
    put(work.system, row + nodes, -log(left * per_right))


@inline
def _eliminate(system: Floats, size: int) -> None:
    """Solve in place, into the right-hand sides. The matrix is nearly lower triangular: no pivoting."""
    width = size + 1
    for pivot in range(size):
        inverse = 1.0 / get(system, pivot * width + pivot)
        for column in range(pivot + 1, width):
            put(system, pivot * width + column, get(system, pivot * width + column) * inverse)
        for row in range(size):
            if row != pivot:
                factor = get(system, row * width + pivot)
                for column in range(pivot + 1, width):
                    at = row * width + column
                    put(system, at, get(system, at) - factor * get(system, pivot * width + column))


@inline
def _step(block: Floats, scheme: Scheme, work: Workspace) -> None:
    """Move the lanes that are still unsettled, each node by no more than a safe share of its depth."""
    nodes = len(scheme.times)
    moving = get(block, UNSETTLED) > 0.0
    largest = spread(0.0)
    for node in range(nodes):
        depth = get(block, DEPTHS + node)
        step = smaller(larger(get(work.system, node * (nodes + 1) + nodes), -0.4 * depth), 0.6 * depth)
        put(block, DEPTHS + node, where(moving, depth + step, depth))
        largest = larger((abs(step) - _NOISE) / depth * math.sqrt(math.sqrt(scheme.times[node])), largest)
    put(block, UNSETTLED, where(moving & (largest > scheme.last_step), largest, 0.0))


@kernel
def solve_block(block: Floats, scheme: Scheme) -> None:
    """Complete a block of curves whose fields up to END are set."""
    nodes, points = len(scheme.times), len(scheme.weights)
    perpetual, work = _place(block), _workspace(scheme)
    for node in range(nodes):
        time = get(block, SPAN) * scheme.times[node]
        put(block, DEPTHS + node, _guess(block, time, perpetual))
        for point in range(points):
            lag = time * scheme.root_lags[point] ** 2
            put(
                work.discounts,
                node * points + point,
                scheme.weights[point] * time * exp(-get(block, YIELD) * lag),
            )
    put(block, UNSETTLED, where(perpetual > 100.0 * _NOISE, 1.0, 0.0))
    for _ in range(_MOST_STEPS):
        if not any_lane(get(block, UNSETTLED) > 0.0):
            break
        for node in range(nodes):
            _linearise(block, scheme, work, node)
        _eliminate(work.system, nodes)
        _step(block, scheme, work)
    put(block, LEVEL, get(block, START) - get(block, SIDE) * get(block, DEPTHS + nodes - 1))
