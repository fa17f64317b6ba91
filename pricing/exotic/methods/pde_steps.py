"""The time steps of the explicit finite differences."""

import math

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import kernel

END, LENGTH, OPEN, EXERCISE, WATCH, DIVIDEND = range(6)
"""A period's columns. Exercise may be OPEN all through it; the last three happen at its END."""

# Keeps far nodes clear of denormal numbers, which are slow.
_DUST = 1e-200


@kernel
def roll_back(
    values: Floats,
    gains: Floats,
    periods: Floats,
    terms: tuple[int, int, int],
    market: tuple[float, float, float],
    pace: tuple[float, int],
    width: float,
) -> None:
    """Layer 0 has touched the barrier, and layer 1 has not. Nodes up to the barrier's own are past it."""
    (barrier, holder, is_continuous), (rate, carry, variance), size = terms, market, len(gains)
    spare, floors, growth = np.empty(size), np.empty((2, size)), math.exp(width)
    for period in range(len(periods) - 1, -1, -1):
        is_open, length = periods[period, OPEN] > 0.0, periods[period, LENGTH]
        if periods[period, EXERCISE]:
            for i in range(size):
                spare[i] = gains[i] - values[holder, i]
            for i in range(size):
                # The mean over the cell, or the error would jump about with the kink's place in it.
                span, gain = 0.5 * abs(spare[min(i + 1, size - 1)] - spare[max(i - 1, 0)]), spare[i]
                is_kink = abs(gain) < 0.5 * span
                values[holder, i] += (gain + 0.5 * span) ** 2 / (2.0 * span) if is_kink else max(gain, 0.0)
        if periods[period, DIVIDEND]:
            continue
        for i in range(size):
            floors[0, i] = floors[1, i] = _DUST
            if is_open:
                floors[holder, i] = max(gains[i], _DUST)
                values[holder, i] = max(values[holder, i], gains[i])
        if periods[period, WATCH] or is_continuous:
            for i in range(min(barrier + 1, size)):
                # An American is exercised an instant before it would be knocked out.
                touched = max(values[0, i], floors[1, i])
                values[1, i] = touched if is_continuous or i < barrier else 0.5 * (touched + values[1, i])

        steps = pace[1] * max(math.ceil(length * pace[0] - 1e-6), 1)
        step = length / steps
        moving = (variance * step + ((carry - 0.5 * variance) * step) ** 2) / (width * width)
        # The forward is kept exact, and the variance too unless that takes a negative probability.
        drift, rise, fall = math.expm1(carry * step), math.expm1(width), math.expm1(-width)
        moving = max(moving, drift / rise, drift / fall)
        discount, up = math.exp(-rate * step), (drift - moving * fall) / (rise - fall)
        up, stay, down = discount * up, discount * (1.0 - moving), discount * (moving - up)
        for _ in range(steps):
            for layer in range(holder, 2):
                first = barrier * is_continuous * layer
                row, floor = values[layer, first:], floors[layer, first + 1 :]
                for i in range(len(row) - 2):
                    spare[i] = max(down * row[i] + stay * row[i + 1] + up * row[i + 2], floor[i])
                for i in range(len(row) - 2):
                    row[i + 1] = spare[i]
                row[-1] = row[-2] + (row[-2] - row[-3]) * growth
                if not (layer and is_continuous):
                    row[0] = row[1] + (row[1] - row[2]) / growth
                elif not holder:
                    row[0] = values[0, barrier]
