"""One solve by explicit differences, on `LANES` nodes at a time.

The unknown is the value less φ·(S − 1), so that exercise is a floor at zero. With a spacing of σ√(3·step)
the three weights match five moments of ln S, and the scheme is of fourth order where the value is smooth.
Kinks and the exercise boundary are placed between the nodes, which keeps the error smooth in every input.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.elementary import horner
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.lane_functions import exp, log
from pricing.numerics.lane_memory import gather_pairs, load, nearest, store
from pricing.numerics.lanes import LANES, Lanes, larger, smaller, where
from pricing.vanilla.methods.pde.explicit.stages import (
    DIVIDEND,
    END,
    HIGH,
    LOW,
    MOST_STAGES,
    START,
    STEPS,
    Contract,
    Resolution,
    cover,
    cut,
)

COUNTING = np.arange(float(LANES))

_MOST_NODES = 6000
_MOST_WORK = 2e7
# A moving boundary leaves an error of third order. Measured, this share of a node's change cancels it,
# if it fades with the distance from the boundary.
_HASTE = 0.37
_EXPM1_SERIES = tuple(1.0 / math.factorial(power) for power in range(10, 0, -1))
# Where each array of the nodes starts in the workspace. Its two edge nodes are at −1 and at its length.
_ONE, _OTHER, _SPOTS, _GAINS = (LANES + (_MOST_NODES + 88) * index for index in range(4))
_LENGTH = _GAINS + _MOST_NODES + 2 * LANES


class Workspace(NamedTuple):
    nodes: Floats
    stages: Floats
    one_run: Floats


class Grid(NamedTuple):
    start: int
    """Where its values are in the workspace."""
    size: int
    origin: float
    spacing: float


@inline
def workspace() -> Workspace:
    nodes = np.empty(_LENGTH + 8)
    aligned = (-np.int64(nodes.ctypes.data) % 64) // 8
    return Workspace(nodes[aligned:], np.empty((MOST_STAGES, HIGH + 1)), np.empty(LANES))


@kernel
def solve(
    contract: Contract, dividends: Floats, resolution: Resolution, work: Workspace, values: Floats
) -> bool:
    """Replace each ln S in `values` by the value there less φ·(S − 1), unless that takes too much work.

    They are in order, and fill whole runs of lanes. `dividends` has rows of time and amount.
    """
    nodes, stages = work.nodes, work.stages
    count = cut(contract, dividends, resolution, stages)
    cover(contract, stages, count, values[0], values[-1], resolution.reach)
    grid, effort = Grid(_ONE, 0, 0.0, 0.0), 0.0
    for index in range(count):
        steps = stages[index, STEPS]
        step = (stages[index, END] - stages[index, START]) / steps
        spacing = contract.volatility * math.sqrt(3.0 * step)
        first, last = np.floor(stages[index, LOW] / spacing) - 1.0, stages[index, HIGH] / spacing + 2.0
        effort += (last - first) * steps
        if not (last - first < _MOST_NODES and effort < _MOST_WORK and max(-first, last) * spacing < 200.0):
            return False
        size = LANES * math.ceil((last - first) / LANES)
        first -= np.floor(0.5 * (size - last + first))
        later, grid = grid, Grid(_ONE + _OTHER - grid.start, size, first * spacing, spacing)
        _begin(contract, stages[index, DIVIDEND], nodes, later, grid)
        grid = Grid(_roll_back(contract, nodes, grid, step, int(steps)), size, grid.origin, spacing)
    for i in range(0, len(values) if count else 0, LANES):
        store(values, i, _excess_at(nodes, grid, contract.sign, load(values, i), exp(load(values, i))))
    return count > 0


@inline
def _excess_at(nodes: Floats, grid: Grid, sign: float, log_spots: Lanes, spots: Lanes) -> Lanes:
    """The value less φ·(S − 1), by the polynomial through six nodes."""
    place = (log_spots - grid.origin) * (1.0 / grid.spacing)
    is_beyond = place < -1.0 if sign > 0.0 else place > grid.size
    place = smaller(larger(place, -1.0), grid.size)
    node = smaller(larger(nearest(place - 0.5), 1.0), grid.size - 3.0)
    t, at = place - node, grid.start
    a, b, c = t * (t - 1.0), (t + 1.0) * (t - 2.0), (t + 2.0) * (t - 3.0)
    first, second = gather_pairs(nodes, at - 2, node)
    third, fourth = gather_pairs(nodes, at, node)
    fifth, sixth = gather_pairs(nodes, at + 2, node)
    inner = fourth * t - third * (t - 1.0)
    middle = second * (t - 2.0) - fifth * (t + 1.0)
    outer = sixth * (t + 2.0) - first * (t - 3.0)
    value = (inner * b * (1.0 / 12.0) + middle * a * (1.0 / 24.0)) * c + outer * a * b * (1.0 / 120.0)
    return where(is_beyond, larger(value, sign * (1.0 - spots)), value)


@inline
def _begin(contract: Contract, dividend: float, nodes: Floats, later: Grid, grid: Grid) -> None:
    """Set the values at a stage's end, just before any dividend, from the later grid or the payoff."""
    sign, at, size = contract.sign, grid.start, grid.size
    may_call = sign > 0.0 and contract.american > 0.0
    # A call is exercised before a dividend on its expiry date.
    dividend = 0.0 if may_call and not later.size else dividend
    log_spot = grid.origin + grid.spacing * load(COUNTING, 0)
    spot, growth = exp(log_spot), math.exp(LANES * grid.spacing)
    for i in range(0, size, LANES):
        store(nodes, _SPOTS + i, spot)
        after = larger(spot - dividend, 0.0)
        if later.size:
            value = _excess_at(nodes, later, sign, log(after) if dividend else log_spot, after) + sign * (
                after - spot
            )
            store(nodes, _GAINS + i, -value)
        else:
            value = sign * (after - spot)
            store(nodes, _GAINS + i, sign * (1.0 - after))
        store(nodes, at + i, value)
        spot, log_spot = spot * growth, log_spot + LANES * grid.spacing
    if not later.size or (may_call and dividend > 0.0):
        _add_positive_part(nodes, at, size, 1.0)
    if sign < 0.0 and nodes[_SPOTS] < dividend < nodes[_SPOTS + size - 3]:
        # A put's value has a kink where the dividend takes the whole spot.
        past = int((math.log(dividend) - grid.origin) / grid.spacing) + 1
        rise = nodes[at + past + 1] - nodes[at] - (nodes[_SPOTS + past + 1] - nodes[_SPOTS])
        slope = rise / (nodes[_SPOTS + past + 1] - dividend)
        for i in range(0, size, LANES):
            ruin = dividend - load(nodes, _SPOTS + i)
            store(nodes, _GAINS + i, ruin)
            store(nodes, at + i, load(nodes, at + i) - slope * larger(ruin, 0.0))
        _add_positive_part(nodes, at, size, slope)
    top, shrink = at + size - 1, math.exp(-grid.spacing)
    nodes[at - 1] = nodes[at] + (nodes[at] - nodes[at + 1]) * shrink
    nodes[top + 1] = nodes[top] + (nodes[top] - nodes[top - 1]) / shrink


@kernel
def _add_positive_part(nodes: Floats, at: int, size: int, weight: float) -> None:
    """Add max(gain, 0), with the Euler-Maclaurin terms that give the nodes each kink's true moments."""
    for i in range(0, size, LANES):
        store(nodes, at + i, load(nodes, at + i) + weight * larger(load(nodes, _GAINS + i), 0.0))
    for i in range(1, size - 2):
        place = np.uint64(_GAINS + i)
        left, right = nodes[place], nodes[place + np.uint64(1)]
        if (left > 0.0) == (right > 0.0):
            continue
        t = left / (left - right)
        bend_left, bend_right = (
            nodes[_GAINS + i - 1] - 2.0 * left + right,
            left - 2.0 * right + nodes[_GAINS + i + 2],
        )
        bend, twist = bend_left + t * (bend_right - bend_left), bend_right - bend_left
        t = min(max(t + 0.5 * bend * t * (1.0 - t) / (right - left), 0.0), 1.0)
        side = weight if right > left else -weight
        slope = side * (right - left + bend * (t - 0.5) - twist * (0.5 * t * (t - 1.0) + 1.0 / 6.0))
        second, third, fourth = (
            t * (t - 1.0) + 1.0 / 6.0,
            -t * (t - 0.5) * (t - 1.0),
            (t * (t - 1.0)) ** 2 - 1.0 / 30.0,
        )
        mass = slope * second / 2.0 + side * (bend * third / 6.0 + twist * fourth / 24.0)
        moment = slope * third / 3.0 + side * bend * fourth / 8.0
        inertia = 0.5 * (slope * fourth / 4.0 - mass * t * (1.0 - t) - moment * (1.0 - 2.0 * t))
        nodes[at + i - 1] += inertia * (1.0 - t)
        nodes[at + i] += mass * (1.0 - t) - moment + inertia * (3.0 * t - 2.0)
        nodes[at + i + 1] += mass * t + moment + inertia * (1.0 - 3.0 * t)
        nodes[at + i + 2] += inertia * t


@inline
def _roll_back(contract: Contract, nodes: Floats, grid: Grid, step: float, steps: int) -> int:
    """Take the values to the stage's start, and say where they then are."""
    old, size, spacing = grid.start, grid.size, grid.spacing
    new = _ONE + _OTHER - old
    interest, paid = -_expm1(-contract.rate * step), -_expm1(-contract.dividend_yield * step)
    drift = (contract.rate - contract.dividend_yield - 0.5 * contract.volatility**2) * step / spacing
    discount, rise = 1.0 - interest, _expm1(spacing)
    moving, fall = discount * (1.0 / 3.0 + drift * drift), rise / (1.0 + rise)
    up = (interest - paid + moving * fall) / (rise + fall)
    down, level = moving - up, discount - moving
    # What a step's delay costs the holder who would exercise.
    for i in range(0, size, LANES):
        store(nodes, _GAINS + i, contract.sign * (load(nodes, _SPOTS + i) * paid - interest))
    may_stop = max(nodes[_GAINS], nodes[_GAINS + size - 1]) * contract.american > 0.0
    # The node next to the exercise region is sought from the far end, towards the money.
    inward, far, last = (1, 0, size - 1) if contract.sign > 0.0 else (-1, size - 1, 0)
    is_band = (paid if contract.sign > 0.0 else interest) < 0.0
    edge, least, front = nodes[old - 1], 0.0 if contract.american else -math.inf, far
    nodes[new + size] = nodes[old + size]
    weights, floor = (down, level, up), 0.0 if may_stop else -math.inf
    # The sweep ends at the money, so that the next one has work to do while the boundary is being placed.
    first_run, stride = (0, LANES) if contract.sign > 0.0 else (size - LANES, -LANES)
    for _ in range(steps):
        if contract.sign < 0.0:
            # A put's lowest node stands for a spot that a dividend has taken. Other edges stay put.
            edge = max(discount * edge - nodes[_GAINS], least)
        nodes[np.uint64(new - 1)] = edge
        held = exercised = -1.0
        if may_stop:
            while front != far and not _is_held(nodes, old, front):
                front -= inward
            while front != last and _is_held(nodes, old, front + inward):
                front += inward
            if front == last:
                front = far if is_band else last
            else:
                held = _pasted(nodes, old, front, weights)
                exercised = _pasted(nodes, old, front + inward, weights)
        i = first_run
        for _ in range(size // LANES):
            value = level * load(nodes, old + i) - load(nodes, _GAINS + i)
            value = down * load(nodes, old + i - 1) + (up * load(nodes, old + i + 1) + value)
            store(nodes, new + i, larger(value, floor))
            i += stride
        if held >= 0.0:
            nodes[np.uint64(new + front)] = held
        if exercised >= 0.0:
            nodes[np.uint64(new + front + inward)] = exercised
        old, new = new, old
    return old


@inline
def _expm1(x: float) -> float:
    return x * horner(_EXPM1_SERIES, x) if abs(x) < 0.125 else math.expm1(x)


@inline
def _is_held(nodes: Floats, start: int, node: int) -> bool:
    """Whether the value is clear of the floor. Comparing with zero would let rounding move the boundary."""
    return nodes[np.uint64(start + node)] > 0.5 * nodes[np.uint64(_GAINS + node)]


@inline
def _pasted(nodes: Floats, start: int, node: int, weights: tuple[float, float, float]) -> float:
    """A step on, the value on the parabola that touches the payoff between two nodes; −1 if it isn't there.

    At θ cells from the boundary it is 3θ² gains, of which the step, seeing a neighbour at the floor in place
    of the parabola, has lost (1 − θ)²/2.
    """
    (down, level, up), at, one = weights, np.uint64(start + node), np.uint64(1)
    before, gain = nodes[at], nodes[np.uint64(_GAINS + node)]
    value = level * before - gain + down * nodes[at - one] + up * nodes[at + one]
    if not -0.5 * gain < value < 3.0 * gain:
        return -1.0
    square = 6.0 * gain + 10.0 * value
    pasted = 0.12 * (square + gain) - 0.24 * math.sqrt(square * gain)
    return max(pasted + (_HASTE - pasted * (_HASTE / 3.0 / gain)) * (pasted - before), 0.0)
