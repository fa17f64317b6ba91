"""Time steps within one segment.

Values are discounted to the segment's start, and a node is named by its spot x there, so that
∂U/∂τ = ½σ²x²·∂²U/∂x². The three-point difference is exact for values linear in x. Steps are second-order
backward differences, uniform in √τ: short where a kink has just appeared, and with no ringing after it.
"""

import math

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import inline, kernel
from pricing.vanilla.methods.pde.problem import Problem

# Added to every node, because denormal numbers are slow.
_TINY = 1e-200


@kernel
def roll_back(
    problem: Problem, spots: Floats, values: Floats, spacing: float, duration: float, steps: int
) -> None:
    """Take `values` from the segment's end to its start, in place."""
    size = len(values)
    older, known, floor = np.empty(size), np.empty(size), np.empty(size)
    scratch, mirrored = np.empty(size), np.empty((3, size))
    curvature = problem.volatility**2 / (math.expm1(spacing) * -math.expm1(-2.0 * spacing))
    for i in range(size):
        older[i], floor[i] = values[i], -math.inf
    for step in range(1, steps + 1):
        for i in range(size):
            known[i] = values[i] + (values[i] - older[i]) * (1.0 / 3.0) + _TINY
            older[i] = values[i]
        if problem.boundaries > 0.0:
            time = duration * (1.0 - (step / steps) ** 2)
            stock, cash = math.exp(-problem.dividend_yield * time), math.exp(-problem.rate * time)
            for i in range(size):
                floor[i] = problem.sign * (stock * spots[i] - cash)
        before = curvature * duration * (4.0 * step / 3.0 if step > 1 else 1.0) / (steps * steps)
        after = before * math.exp(-spacing)
        _sweep(known, floor, before, after, scratch, values)
        if problem.boundaries > 1.0:
            _sweep_back(known, floor, before, after, scratch, mirrored, values)


@kernel
def _sweep(known: Floats, floor: Floats, before: float, after: float, scratch: Floats, out: Floats) -> None:
    """Solve u[i] − before·(u[i−1] − u[i]) − after·(u[i+1] − u[i]) = known[i], subject to u ≥ floor.

    Brennan and Schwartz's elimination, exact from the exercise region onward. The coefficients are the same
    at every node and the value is linear beyond the ends, so one pivot serves all rows.
    """
    pivot = 0.5 * (1.0 + before + after + math.sqrt(1.0 + 2.0 * (before + after) + (before - after) ** 2))
    backward, forward, inverse = before / pivot, after / pivot, 1.0 / pivot
    one, last = np.uint64(1), np.uint64(len(out) - 1)
    for node in range(len(out)):
        scratch[node] = inverse * known[node]
    carried = scratch[last] = known[last] - backward * known[last - one]
    for back in range(one, last):
        scratch[last - back] = carried = forward * carried + scratch[last - back]
    carried = out[0] = max(known[0], floor[0])
    for i in range(one, last + one):
        out[i] = carried = max(backward * carried + scratch[i], floor[i])


@inline
def _sweep_back(
    known: Floats, floor: Floats, before: float, after: float, scratch: Floats, mirrored: Floats, out: Floats
) -> None:
    """With two boundaries, a sweep from the other side gives the nodes that the first got too low."""
    last = len(out) - 1
    for i in range(len(out)):
        mirrored[0, i], mirrored[1, i] = known[last - i], floor[last - i]
    _sweep(mirrored[0], mirrored[1], after, before, scratch, mirrored[2])
    for i in range(len(out)):
        out[i] = max(out[i], mirrored[2, last - i])
