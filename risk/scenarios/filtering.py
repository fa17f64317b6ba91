"""Past daily moves rescaled to today's volatility, in a way that one jump cannot upset."""

import math

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import brief_kernel

DECAY = 0.98
CLIP = 3.5
"""A move counts for at most this many deviations when it updates the volatility."""
REACH = 4.0
"""Rescaling enlarges no move beyond this many of today's deviations."""
LEAD_IN = 250
"""The days before a window that settle its first volatility."""
_SEED_MOVES = 60


def filtered(moves: Floats, decay: float = DECAY, clip: float = CLIP) -> Floats:
    """Each move x of one series, oldest first, as x·σ_today/σ_before, but no larger than max(|x|, 4σ_today).

    A day with no move, zero or NaN, stays so and leaves σ as it is: a holiday or a stale price is no calm.
    """
    rescaled = np.empty(len(moves))
    _rescale(np.ascontiguousarray(moves, dtype=np.float64), float(decay), float(clip), rescaled)
    return rescaled


@brief_kernel
def _rescale(moves: Floats, decay: float, clip: float, out: Floats) -> None:
    squares, seen = 0.0, 0
    for move in moves:
        if abs(move) > 0.0:
            squares += move * move
            seen += 1
            if seen == _SEED_MOVES:
                break
    variance = max(squares / max(seen, 1), 1e-300)
    for day in range(len(moves)):
        out[day] = variance
        if abs(moves[day]) > 0.0:
            variance = decay * variance + (1.0 - decay) * min(moves[day] ** 2, clip * clip * variance)
    reach = REACH * math.sqrt(variance)
    for day in range(len(moves)):
        size = abs(moves[day])
        scaled = min(size * math.sqrt(variance / out[day]), max(size, reach))
        out[day] = math.copysign(scaled, moves[day]) if size > 0.0 else moves[day]
