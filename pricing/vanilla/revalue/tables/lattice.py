"""The fixed lattice of tiles on which an option's value at the horizon is tabulated.

One axis is the deviation σ√T. Another is ln S/K over the deviation, in which the exercise boundary hardly
moves. The other three span the shifts of the rate and of the yield, and the cash dividends over the strike,
which is what lets strikes share tiles. Each level has smaller tiles than the one before.
"""

from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import inline

Single = np.float32
Word = np.int32
_ONE, _TWO = Single(1.0), Single(2.0)

NODES = 96
"""Along ln S in each tile. The first and the last lie outside it."""
HALF_NODES = 0.5 * (NODES - 3)

OFF_LATTICE, WORTHLESS = -1, -2
"""In place of a tile's code."""

# How many times narrower each level's tiles are: along ln S, the deviation and the three small axes.
_PARTS = np.array(
    [
        [1.0, 1.0, 1.0, 1.0, 1.0],
        [1.5, 1.0, 1.0, 3.0, 1.5],
        [3.0, 2.0, 1.5, 3.0, 4.0],
        [4.0, 4.0, 1.5, 5.0, 12.0],
    ]
)
LEVELS = len(_PARTS)

# A code has a digit of nine bits for each axis, and one for the level and the choice of small axes.
_BASE = 512
LEVEL_DIGIT = _BASE**5
# The deviation's digit counts eighths of an octave, from 2^-16 up.
_EIGHTHS, _LEAST_POWER, _BIAS = 8, -16, 127
# Half a tile's width along ln S is this much, but from 1.5 to 6 deviations.
_LOG_SPOTS, _FEWEST, _MOST = 0.7, 1.5, 6.0
# The widths at level 0 of a rate, a yield, and the incentive: as a rate, for each dividend, and for all.
_RATE, _YIELD, _CASH_YIELD, _INCENTIVE, _EACH_DIVIDEND, _ALL_DIVIDENDS = (
    0.012,
    0.012,
    0.005,
    0.008,
    0.002,
    0.009,
)
# The spot over the strike at which exercise is typically decided.
_CALL_MONEYNESS, _PUT_MONEYNESS = 1.5, 0.6


class Tile(NamedTuple):
    """Each axis runs from the centre less the half-width to the centre plus it."""

    centres: tuple[float, float, float, float, float]
    halves: tuple[float, float, float, float, float]
    leeway: float
    """What its checks may reach. A small tile's residuals are mostly the solver's own ripple."""


def small_axes(
    sign: float, expiry: float, ratio: float, waiting: float, count: int, rate_moves: bool, yield_moves: bool
) -> Floats:
    """The matrix from (rate's shift, yield's shift, dividends) to the small axes, and its inverse.

    Early exercise sets in abruptly where what it earns passes what it forgoes. So the last axis is that
    incentive, along which tiles are narrow, and the other two leave it constant. Each of `count` dividends
    is weighed against the interest on `waiting` years, and `ratio` is the yield over the rate.
    An axis along which nothing moves has a row of zeros.
    """
    axes = np.diag([rate_moves / _RATE, yield_moves / (_CASH_YIELD if count else _YIELD), 0.0])
    moneyness = _CALL_MONEYNESS if sign > 0 else _PUT_MONEYNESS
    if count:
        years = min(count * waiting, 1.2 * expiry)
        incentive = np.array([-years * rate_moves, years * moneyness * yield_moves, 1.0])
        axes[2] = incentive / min(_EACH_DIVIDEND * count, _ALL_DIVIDENDS)
    elif sign > 0 and yield_moves:
        axes[1], axes[2] = 0.0, np.array([-ratio * rate_moves, 1.0, 0.0]) / _INCENTIVE
    elif sign < 0 and rate_moves:
        axes[0], axes[2] = 0.0, np.array([1.0, -moneyness * yield_moves, 0.0]) / _INCENTIVE
    return np.array([axes, np.linalg.pinv(axes)])


@inline
def scales(level: int, axes: Floats, cash: float) -> tuple[Single, ...]:
    """What `locate` multiplies by."""
    z, a, r, q, d = _PARTS[level, 0], _PARTS[level, 1], _PARTS[level, 2], _PARTS[level, 3], _PARTS[level, 4]
    incentive = Single(d * axes[0, 2, 0]), Single(d * axes[0, 2, 1]), Single(d * axes[0, 2, 2] * cash)
    return Single(0.5 * z), Single(a), Single(r * axes[0, 0, 0]), Single(q * axes[0, 1, 1]), *incentive


@inline
def locate(
    by: tuple[Single, ...], log_spot: Single, deviation: Single, rate: Single, carry: Single, cash: Single
) -> tuple[Word, Word, Single, Single, Single, Single, Single]:
    """A point's code in two words, but for the level, and its place along each axis, from −1 to 1."""
    bits = Single(deviation).view(Word)
    power, mantissa = Word(bits & 0x7F800000).view(Single), Word(bits & 0x7FFFFF | 0x3F800000).view(Single)
    part = np.floor((mantissa - _ONE) * by[1])
    a = _TWO * ((mantissa - _ONE) * by[1] - part) - _ONE
    per_half = min(max(power * Single(1.0 / _LOG_SPOTS), Single(1.0 / _MOST)), Single(1.0 / _FEWEST))
    spots, z = _split(log_spot / deviation * per_half * by[0])
    rates, r = _split(rate * by[2])
    carries, q = _split(carry * by[3])
    incentives, d = _split(rate * by[4] + carry * by[5] + cash * by[6])
    octave = Single(Word((bits >> 23) - (_BIAS + _LEAST_POWER)))
    inside = (abs(spots) + abs(rates) + abs(carries) + abs(incentives) < Single(_BASE // 2)) & (
        abs(octave - Single(9)) < Single(10)
    )
    middle, base = Single(_BASE // 2), Single(_BASE)
    high = Word((octave * Single(_EIGHTHS) + part) * base + spots + middle)
    low = Word(Word((rates + middle) * base + carries + middle) << 9 | Word(incentives + middle))
    return high if inside else Word(OFF_LATTICE), low if inside else Word(OFF_LATTICE), z, a, r, q, d


@inline
def _split(x: Single) -> tuple[Single, Single]:
    whole = np.rint(x)
    return whole, _TWO * (x - whole)


@inline
def _digit(code: int, place: int) -> int:
    return (code >> (9 * place)) & (_BASE - 1)


@inline
def is_central(code: int) -> bool:
    """Whether the tile is at level 0 and holds today's rate and yield."""
    return _digit(code, 5) % LEVELS == 0 and _digit(code, 1) == _BASE // 2 and _digit(code, 2) == _BASE // 2


@inline
def tile_of(code: int) -> Tile:
    level, middle = _digit(code, 5) % LEVELS, _BASE // 2
    power = 2.0 ** float(_digit(code, 4) // _EIGHTHS + _LEAST_POWER)
    spots, deviation = (
        min(max(_LOG_SPOTS / power, _FEWEST), _MOST) / _PARTS[level, 0],
        0.5 * power / _PARTS[level, 1],
    )
    r, q, d = 0.5 / _PARTS[level, 2], 0.5 / _PARTS[level, 3], 0.5 / _PARTS[level, 4]
    centres = (
        2.0 * spots * (_digit(code, 3) - middle),
        power + deviation * (2 * (_digit(code, 4) % _EIGHTHS) + 1),
        2.0 * r * (_digit(code, 2) - middle),
        2.0 * q * (_digit(code, 1) - middle),
        2.0 * d * (_digit(code, 0) - middle),
    )
    return Tile(centres, (spots, deviation, r, q, d), 1.0 if level < 2 else 1.5)
