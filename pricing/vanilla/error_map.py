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
from pricing.vanilla.registry import METHODS, Choice
from pricing.vanilla.unit_put import UnitPuts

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


def raise_errors(errors: Floats, puts: UnitPuts, highest_log_spot: Floats, columns: Ints) -> None:
    """Raise `errors` (puts, columns) to those of these choices at any ln S from the put's to the highest."""
    _raise_errors(errors, *puts, highest_log_spot, columns, error_map().levels, LEVELS)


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


@kernel
def _raise_errors(
    errors: Floats,
    volatility: Floats,
    rate: Floats,
    carry: Floats,
    lowest: Floats,
    highest: Floats,
    columns: Ints,
    levels: NDArray[np.uint8],
    meanings: Floats,
) -> None:
    for put in range(len(errors)):
        deviation = max(volatility[put], 1e-300)
        first = _first_cell(deviation, rate[put], carry[put])
        origin, unit = distance_scale(deviation, rate[put], carry[put])
        low = _count_below(DISTANCES, (lowest[put] - origin) / unit)
        high = _count_below(DISTANCES, (highest[put] - origin) / unit)
        for cell in range(first + low, first + high + 1):
            for column in range(len(columns)):
                error = deviation * meanings[levels[cell, columns[column]]]
                errors[put, column] = max(errors[put, column], error)
