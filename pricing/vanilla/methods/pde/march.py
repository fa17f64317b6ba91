"""One solve: from the payoff back to today, across the joins between segments."""

import math

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.elementary import exp, log
from pricing.numerics.kernel import inline, kernel
from pricing.vanilla.methods.pde.mesh import CELLS, DIVIDEND, END, ORIGIN, SPACING, START, STEPS
from pricing.vanilla.methods.pde.problem import Problem
from pricing.vanilla.methods.pde.stepping import roll_back


@kernel
def march(problem: Problem, mesh: Floats, fineness: int, today: Floats, out: Floats) -> None:
    """Values at today's spots, on the mesh with every cell and step cut into `fineness` parts."""
    later_spots = later_values = np.empty(0)
    later_spacing = 0.0
    for index in range(len(mesh) - 1, -1, -1):
        segment = mesh[index]
        duration, spacing = segment[END] - segment[START], segment[SPACING] / fineness
        size = int(segment[CELLS]) * fineness + 1
        spots, at_end, after, values = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
        growth = (problem.rate - problem.dividend_yield) * duration
        for i in range(size):
            spots[i] = exp(segment[ORIGIN] + i * spacing)
            at_end[i] = exp(segment[ORIGIN] + i * spacing + growth)
            after[i] = max(at_end[i] - segment[DIVIDEND], 0.0)
        if index == len(mesh) - 1:
            _pay_off(problem, at_end, after, segment[DIVIDEND], values)
        else:
            _interpolate(later_spots, later_values, later_spacing, after, values)
            if segment[DIVIDEND] > 0.0:
                _go_ex(problem, at_end, segment[DIVIDEND], values)
        discount = math.exp(-problem.rate * duration)
        for i in range(size):
            values[i] *= discount
        roll_back(problem, spots, values, spacing, duration, int(segment[STEPS]) * fineness)
        later_spots, later_values, later_spacing = spots, values, spacing
    _interpolate(later_spots, later_values, later_spacing, today, out)


@inline
def _pay_off(problem: Problem, at_end: Floats, after: Floats, dividend: float, values: Floats) -> None:
    """An American call is exercised just before a dividend on its expiry date. Others bear the drop."""
    spots = at_end if problem.sign > 0.0 and problem.american > 0.0 else after
    gains = np.empty(len(values))
    for i in range(len(values)):
        values[i] = 0.0
        gains[i] = problem.sign * (spots[i] - 1.0)
    _add_positive_part(gains, values)
    if problem.sign < 0.0 and dividend > 0.0:
        _round_off_ruin(at_end, dividend, values)


@inline
def _go_ex(problem: Problem, at_end: Floats, dividend: float, values: Floats) -> None:
    """From the values just after the drop to those just before it. Nobody exercises a put just before."""
    if problem.sign < 0.0:
        _round_off_ruin(at_end, dividend, values)
    elif problem.american > 0.0:
        gains = np.empty(len(values))
        for i in range(len(values)):
            gains[i] = at_end[i] - 1.0 - values[i]
        _add_positive_part(gains, values)


@kernel
def _add_positive_part(gains: Floats, values: Floats) -> None:
    for i in range(len(values)):
        values[i] += max(gains[i], 0.0)
    for i in range(2, len(values) - 3):
        if (gains[i] > 0.0) != (gains[i + 1] > 0.0):
            share = gains[i] / (gains[i] - gains[i + 1])
            # Blended, so that the price does not jump as the kink passes a node.
            slope = (1.0 - share) * (gains[i + 1] - gains[i - 1]) + share * (gains[i + 2] - gains[i])
            _correct_kink(values, i, share, 0.5 * abs(slope))


@kernel
def _round_off_ruin(at_end: Floats, dividend: float, values: Floats) -> None:
    """A put's value has a kink where the dividend takes the whole spot."""
    for i in range(2, len(values) - 3):
        if at_end[i] <= dividend < at_end[i + 1]:
            share = (dividend - at_end[i]) / (at_end[i + 1] - at_end[i])
            _correct_kink(values, i, share, (values[i + 2] - values[i]) / (2.0 - share))


@inline
def _correct_kink(values: Floats, node: int, share: float, bend: float) -> None:
    """Make the nodes carry the true mass and first moment of a kink that lies `share` of a cell past `node`.

    These are the Euler-Maclaurin terms. Without them the error jumps about as the kink moves within its
    cell, and can't be extrapolated away. `bend` is the change of slope, per cell.
    """
    mass = 0.5 * bend * (share * (share - 1.0) + 1.0 / 6.0)
    moment = -bend * share * (share - 0.5) * (share - 1.0) / 3.0
    values[node] += mass * (1.0 - share) - moment
    values[node + 1] += mass * share + moment


@kernel
def _interpolate(spots: Floats, values: Floats, spacing: float, wanted: Floats, out: Floats) -> None:
    """Cubic in the spot between nodes, and linear beyond the ends."""
    last = len(spots) - 1
    # Four nodes, as offsets from the first in units of its spot.
    a, b, c = math.expm1(spacing), math.expm1(2.0 * spacing), math.expm1(3.0 * spacing)
    per_a, per_b, per_c = (
        1.0 / (a * (a - b) * (a - c)),
        1.0 / (b * (b - a) * (b - c)),
        1.0 / (c * (c - a) * (c - b)),
    )
    for i in range(len(out)):
        out[i] = log(max(wanted[i] / spots[0], 1e-300)) / spacing
    for i in range(len(out)):
        if 0.0 <= out[i] <= last:
            node = min(max(int(out[i]) - 1, 0), last - 3)
            x, base = wanted[i] / spots[node] - 1.0, values[node]
            out[i] = base + x * (
                (values[node + 1] - base) * (x - b) * (x - c) * per_a
                + (values[node + 2] - base) * (x - a) * (x - c) * per_b
                + (values[node + 3] - base) * (x - a) * (x - b) * per_c
            )
        else:
            node = 0 if out[i] < 0.0 else last - 1
            slope = (values[node + 1] - values[node]) / (spots[node + 1] - spots[node])
            out[i] = values[node] + slope * (wanted[i] - spots[node])
