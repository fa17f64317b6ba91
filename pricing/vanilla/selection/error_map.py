"""The measured error of each method and setting, over the four numbers that a unit put depends on.

benchmarks/make_error_map.py measures it. A cell holds the largest error seen in it, with a safety margin,
as a multiple of σ√T on a logarithmic scale of one byte.
"""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.kernel import inline, kernel
from pricing.vanilla.contract import signs
from pricing.vanilla.methods.registry import METHODS, Choice
from pricing.vanilla.methods.unit_put import unit_puts
from pricing.vanilla.options import Options

PATH = Path(__file__).with_name("error_map.npz")

# The edges between cells. The cells past the last deviation and the last strength are outside the map.
DEVIATIONS = (0.003, 0.01, 0.025, 0.05, 0.1, 0.17, 0.28, 0.45, 0.7, 1.1, 1.7, 2.7, 4.5, 8.0)
"""σ√T"""
STRENGTHS = (1e-4, 1e-3, 0.004, 0.012, 0.03, 0.06, 0.12, 0.22, 0.4, 0.7, 1.2, 2.2, 4.5, 10.0, 30.0)
"""The larger of |rT| and |qT|, over σ√T."""
TILTS = (
    -3.7,
    -3.3,
    -3.0,
    -2.8,
    -2.0,
    -1.0,
    -0.6,
    -0.25,
    -0.06,
    0.0,
    0.02,
    0.06,
    0.15,
    0.3,
    0.5,
    0.75,
    0.93,
    1.0,
)
"""The balance of rate and yield: −4 at q = r < 0, −3 at r = 0 > q, −2 at q = −r < 0, −1 at q = 0 < r, 0 at
q = r > 0 and 1 at r = 0 < q. The last cell is for puts that are never exercised early."""
DISTANCES = (-5.0, -3.5, -2.5, -1.7, -1.0, -0.3, 0.5, 1.5, 2.5, 3.5, 4.5, 6.0)
"""ln S above the boundary at expiry, in units of the distance that ln S may fall."""

SHAPE = tuple(len(edges) + 1 for edges in (DEVIATIONS, STRENGTHS, TILTS, DISTANCES))
LEVELS = np.concatenate([[0.0], 2.0 ** np.arange(-40, 4, 0.5), [np.inf]])
"""The error that each byte stands for."""

# In ln σ. Steps of this size pass through every deviation and every strength.
_NARROWEST_CELL = 0.4


class ErrorMap(NamedTuple):
    choices: tuple[Choice, ...]
    """From the cheapest to the dearest."""
    levels: NDArray[np.uint8]
    """(cells, choices)"""


@cache
def error_map() -> ErrorMap:
    with np.load(PATH) as stored:
        columns = {
            Choice(name, setting): column.ravel()
            for name, method in METHODS.items()
            if name in stored
            for setting, column in zip(method.settings, stored[name], strict=True)
        }
    choices = tuple(sorted(columns, key=lambda choice: choice.seconds))
    return ErrorMap(choices, np.stack([columns[choice] for choice in choices], axis=1))


class Reach(NamedTuple):
    """Where an option will be priced besides today: `horizon` years on, between these spots and multiples
    of its volatility."""

    horizon: float
    lowest_spot: float
    highest_spot: float
    least_factor: float
    most_factor: float


def cheapest(
    options: Options, columns: Ints, tolerance: float, reach: Reach | None = None
) -> tuple[Ints, Floats]:
    """For each option, the first of these columns that keeps the tolerance, or the best, and its error."""
    picks, errors = np.empty(len(options), dtype=np.int64), np.empty(len(options))
    puts, later, factors = np.array(unit_puts(options)), np.empty((3, 0)), np.empty(0)
    if reach is not None:
        left = np.maximum(1.0 - reach.horizon / np.maximum(options.expiry, 1e-100), 0.0)
        moves = np.log([[reach.lowest_spot], [reach.highest_spot]]) - np.log(options.spot)
        later = np.vstack([left, puts[3] - signs(options) * moves])
        low, high = math.log(reach.least_factor), math.log(reach.most_factor)
        steps = math.ceil((high - low) / _NARROWEST_CELL)
        factors = np.exp(low + (high - low) / max(steps, 1) * np.arange(steps + 1))
    _choose(puts, later, factors, columns, error_map().levels, tolerance, picks, errors)
    return picks, errors


@inline
def _count_below(edges: tuple[float, ...], value: float) -> int:
    count = 0
    for edge in edges:
        count += edge <= value
    return count


@inline
def _first_cell(volatility: float, rate: float, carry: float) -> int:
    size = max(abs(rate), abs(carry))
    if rate <= 0.0 and carry >= rate:
        tilt = 1.0
    else:
        tilt = min((carry - rate) / size, 0.999) if rate + carry >= 0.0 else rate / size - 3.0
    cell = _count_below(DEVIATIONS, volatility) * SHAPE[1] + _count_below(STRENGTHS, size / volatility)
    return (cell * SHAPE[2] + _count_below(TILTS, tilt)) * SHAPE[3]


@inline
def distance_scale(volatility: float, rate: float, carry: float) -> tuple[float, float]:
    """The origin and the unit of `DISTANCES`."""
    origin = math.log(rate / carry) if carry > rate > 0.0 else 0.0
    return origin, volatility + 0.25 * (max(carry - rate, 0.0) + 0.5 * volatility * volatility)


@inline
def _distance_cell(volatility: float, rate: float, carry: float, log_spot: float) -> int:
    origin, unit = distance_scale(volatility, rate, carry)
    return _count_below(DISTANCES, (log_spot - origin) / unit)


@kernel
def _choose(
    puts: Floats,
    later: Floats,
    factors: Floats,
    columns: Ints,
    levels: NDArray[np.uint8],
    tolerance: float,
    picks: Ints,
    errors: Floats,
) -> None:
    """`later` has the share of each put's life that is left at the horizon, and the two ends of its ln S."""
    # Today's stretch of cells, and then one for each factor.
    deviations, stretches = np.empty(1 + len(factors)), np.empty((1 + len(factors), 2), dtype=np.int64)
    for put in range(len(picks)):
        for index in range(len(deviations)):
            left, factor, one_end, other_end = 1.0, 1.0, puts[3, put], puts[3, put]
            if index:
                left, factor = later[0, put], factors[index - 1]
                one_end, other_end = later[1, put], later[2, put]
            deviation = deviations[index] = max(puts[0, put] * math.sqrt(left) * factor, 1e-300)
            rate, carry = puts[1, put] * left, puts[2, put] * left
            first = _first_cell(deviation, rate, carry)
            one = _distance_cell(deviation, rate, carry, one_end)
            other = _distance_cell(deviation, rate, carry, other_end) if index else one
            stretches[index, 0], stretches[index, 1] = first + min(one, other), first + max(one, other)
        errors[put] = np.inf
        for pick in range(len(columns)):
            error = 0.0
            for index in range(len(deviations)):
                for cell in range(stretches[index, 0], stretches[index, 1] + 1):
                    error = max(error, deviations[index] * LEVELS[levels[cell, columns[pick]]])
            # Where no error is known, the dearest is the best bet.
            if error <= errors[put]:
                picks[put], errors[put] = pick, error
            if error <= tolerance:
                break
