"""How the explicit scheme cuts time, and which spots each stage covers.

A stage has equal steps on one grid, whose spacing is σ√(3·step). Stages end at the ex-dates. They are finer
just before a kink that is soon followed by another, and close in on today if there is an exercise boundary.
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import inline, kernel

# The columns of a stage. DIVIDEND goes ex at END, and LOW and HIGH are values of ln S.
START, END, STEPS, DIVIDEND, LOW, HIGH = range(6)
MOST_STAGES = 256

_GRADED_STEPS = 20.0


class Contract(NamedTuple):
    """An option with a strike of 1. Every field is a float."""

    sign: float
    american: float
    expiry: float
    rate: float
    dividend_yield: float
    volatility: float
    dividend_scale: float
    """What multiplies the amounts of the dividends."""


class Resolution(NamedTuple):
    steps: float
    """Over the option's life, before any are refined."""
    last_step: float
    """The longest step that may end today."""
    reach: float
    """How many standard deviations the grids cover."""


@inline
def exercise_gain(contract: Contract) -> float:
    """The most that exercise between ex-dates can earn in a year, as a share of spot or strike."""
    earned, forgone = contract.rate, contract.dividend_yield
    if contract.sign > 0.0:
        earned, forgone = forgone, earned
    return contract.american * max(earned, earned - forgone, 0.0)


@kernel
def resolution_for(contract: Contract, dividends: Floats, error: float) -> Resolution:
    """What leaves about this error, as measured on random options.

    It moves in a few large steps, so that neighbouring strikes mostly share it, and their errors cancel.
    """
    expiry, gain = contract.expiry, exercise_gain(contract)
    deviation = 1.5 * 2.0 ** np.floor(np.log2(contract.volatility * math.sqrt(expiry)))
    drift = abs(contract.rate - contract.dividend_yield) * expiry / deviation
    smooth = 0.2 * math.sqrt(deviation / error) * (1.0 + 0.5 * drift + min(deviation, 0.2))
    boundary = 0.17 * (gain * expiry * (1.0 + 2.0 * drift + deviation) / error) ** (2.0 / 3.0)
    steps = max(smooth, boundary, 24.0, 20.0 * drift * drift, 70.0 * deviation * deviation)
    last_step = 7.0 * error / max(gain, 1e-100)
    if contract.sign < 0.0 and len(dividends):
        largest = total = 1e-100
        for index in range(len(dividends)):
            cash = abs(dividends[index, 1] * contract.dividend_scale)
            largest, total = max(largest, cash), total + cash
        # Where dividends take the whole spot, several kinks share a cell and leave an error of first order.
        to_ruin = max(-math.log(2.0 * total) / deviation - 0.5 * deviation, 0.0)
        steps = max(steps, min(0.04 * deviation * largest * math.exp(-0.5 * to_ruin**2), 0.01) / error)
        if gain * dividends[0, 0] < 0.7 * dividends[0, 1] * contract.dividend_scale:
            # It is held until the first dividend, so there is no boundary before then.
            last_step = max(last_step, dividends[0, 0] / 16.0)
    steps, last_step = 2.0 ** (0.5 * np.rint(2.0 * np.log2(steps))), 2.0 ** np.rint(np.log2(last_step))
    return Resolution(steps, last_step, math.sqrt(-2.0 * math.log(min(30.0 * error, 1e-3))))


@inline
def cut(contract: Contract, dividends: Floats, resolution: Resolution, stages: Floats) -> int:
    """Set the stages' times, from expiry back to today, and count them. Zero if they are too many."""
    expiry, is_kinked = contract.expiry, contract.sign > 0.0 and contract.american > 0.0
    usual, resolving = expiry / resolution.steps, max(resolution.steps / 8.0, 8.0)
    # `age` is the time since the latest kink, and `longest` the step that the kinks allow.
    time, age, longest, coming = expiry, 0.0, usual, len(dividends) - 1
    for count in range(MOST_STAGES):
        if time == 0.0:
            return count
        dividend, limit = 0.0, 0.5 * age if age else math.inf
        if coming >= 0 and dividends[coming, 0] >= time:
            dividend, coming = dividends[coming, 1] * contract.dividend_scale, coming - 1
            if is_kinked and age:
                longest = usual * min(1.0, 2.0 * math.sqrt(time / expiry * math.sqrt(time / expiry)))
                limit, age = age / resolving, 0.0
        start = dividends[coming, 0] if coming >= 0 else 0.0
        step = min(longest, (time - start + age) / resolving, max(resolution.last_step, time / 32.0))
        stop = 8.0 * step if step > 1.2 * resolution.last_step else 0.0
        if limit < 0.7 * step:
            step, stop = limit, time - _GRADED_STEPS * limit
        if stop > start + 4.0 * step or (start == 0.0 and stop > 0.0 and step > resolution.last_step):
            start = stop
        stages[count, START], stages[count, END], stages[count, DIVIDEND] = start, time, dividend
        stages[count, STEPS] = math.ceil((time - start) / step - 1e-6)
        time, age = start, age + (time - start)
    return 0


@inline
def cover(contract: Contract, stages: Floats, count: int, low: float, high: float, reach: float) -> None:
    """Set the range of each stage, so that it holds what today's ln S from `low` to `high` can reach."""
    for index in range(count - 1, -1, -1):
        start, end, dividend = stages[index, START], stages[index, END], stages[index, DIVIDEND]
        spread = reach * contract.volatility * (math.sqrt(end) - math.sqrt(start))
        spread += 0.5 * contract.volatility**2 * (end - start)
        growth = (contract.rate - contract.dividend_yield) * (end - start)
        stages[index, LOW], stages[index, HIGH] = (
            low + min(growth, 0.0) - spread,
            high + max(growth, 0.0) + spread,
        )
        low, high = low + growth - spread, high + growth + spread
        if dividend:
            # This far under the dividend, a spot is as good as zero.
            least = min(abs(dividend), 1.0) * math.exp(-2.5 * reach)
            low = math.log(max(math.exp(low) - dividend, least))
            high = math.log(max(math.exp(high) - dividend, least))
    # Far enough out of the money the option is worthless, and needs no nodes.
    paid = 0.0
    for index in range(count):
        left, paid = contract.expiry - stages[index, START], paid + abs(stages[index, DIVIDEND])
        deviation, growth = (
            contract.volatility * math.sqrt(left),
            abs(contract.rate - contract.dividend_yield) * left,
        )
        far = (reach + 0.3 + 0.5 * deviation) * deviation + growth + paid
        if contract.sign > 0.0:
            stages[index, LOW] = min(max(stages[index, LOW], -far), stages[index, HIGH])
        else:
            stages[index, HIGH] = max(min(stages[index, HIGH], far), stages[index, LOW])


@inline
def is_ordinary(contract: Contract) -> bool:
    """Whether the inputs are among those on which `resolution_for` was measured."""
    _, _, expiry, rate, carry, volatility, _ = contract
    deviation = volatility * np.sqrt(expiry)
    is_moderate = (np.maximum(abs(rate), abs(carry)) * expiry <= 1.0) & (
        abs(rate - carry) * expiry <= 6.0 * deviation
    )
    return is_moderate & (deviation >= 1e-4) & (deviation <= 4.0)
