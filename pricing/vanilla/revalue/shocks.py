"""What each scenario does to an option's spot, volatility, rate, yield and dividends."""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pricing.errors import InputError
from pricing.lazy import cached_property
from pricing.numerics.arrays import Floats, Ints, Singles
from pricing.numerics.kernel import brief_kernel, inline
from pricing.numerics.lane_memory import load
from pricing.numerics.lanes import LANES, larger, put, smaller, spread
from pricing.vanilla.contract import signs
from pricing.vanilla.options import Options

# The columns of an option's terms. Those up to YIELD say which options share tables.
SIGN, AMERICAN, EXPIRY, RATE, YIELD, VOLATILITY, STRIKE, SPOT, MULTIPLIER = range(9)

# Below this a spot is as good as zero, and still has a logarithm.
_LEAST_SPOT = 1e-100
_LARGEST = 1e30


class SharedRows(NamedTuple):
    """An [option, scenario] array, held as its distinct rows: `values[rows]`."""

    values: Floats | Singles
    rows: Ints


Shock = Floats | Singles | SharedRows
"""[scenario], or [option, scenario]."""


class Factor(NamedTuple):
    """A shock that has been checked."""

    values: Floats | Singles
    rows: Ints
    moves: bool
    ends: Floats
    """Each option's least and most over the scenarios, (2, options)."""

    @classmethod
    def of(cls, name: str, shock: Shock | None, neutral: float, options: int, scenarios: int) -> "Factor":
        values: Any
        if shock is None:
            values, rows = np.full((1, scenarios), neutral, np.float32), np.zeros(options, np.int64)
            return cls(values, rows, False, np.full((2, options), neutral))
        if isinstance(shock, SharedRows):
            values, rows = np.asarray(shock.values), np.array(shock.rows, dtype=np.int64)
        elif (values := np.asarray(shock)).ndim == 1:
            values, rows = values[None], np.zeros(options, np.int64)
        else:
            rows = np.arange(len(values) if values.ndim else 0)
        if not (values.ndim == 2 and values.shape[1] == scenarios and rows.shape == (options,)):
            raise InputError(f"{name} needs a finite number for each scenario.", (name,))
        values = _plain(values, np.float32 if values.dtype == np.float32 else np.float64)
        ends = np.empty((2, options))
        if not _find_ends(values, rows, 0.0 if neutral else -_LARGEST, ends):
            message = f"{name} needs a finite number for each scenario{', none negative' * bool(neutral)}."
            raise InputError(message, (name,))
        return cls(values, rows, True, ends)

    def at(self, rows: Ints, columns: Ints) -> Floats:
        return self.values[self.rows[rows], columns].astype(np.float64)


@brief_kernel
def _find_ends(values: Floats | Singles, rows: Ints, lowest: float, ends: Floats) -> bool:
    """Give each option its row's ends. False if one has no such row, or its row is out of range."""
    found = np.empty((len(values), 2))
    for row in range(len(values)):
        found[row, 0], found[row, 1] = _ends_of(values[row])
    for option, row in enumerate(rows):
        if not (0 <= row < len(values) and found[row, 0] >= lowest and found[row, 1] <= _LARGEST):
            return False
        ends[0, option], ends[1, option] = found[row, 0], found[row, 1]
    return True


@inline
def _ends_of(numbers: Floats | Singles) -> tuple[float, float]:
    """The least and the most. A NaN counts as less than any number."""
    whole, lanes = len(numbers) // LANES * LANES, np.empty((2, LANES))
    lows, highs = spread(math.inf), spread(-math.inf)
    for start in range(0, whole, LANES):
        run = load(numbers, start)
        lows, highs = smaller(lows, larger(run, -math.inf)), larger(run, highs)
    put(lanes, 0, lows)
    put(lanes, 1, highs)
    least, most = lanes[0].min(), lanes[1].max()
    for place in range(whole, len(numbers)):
        number = numbers[place] if numbers[place] > -math.inf else -math.inf
        least, most = min(least, number), max(most, number)
    return least, most


@dataclass(frozen=True)
class Shocks:
    horizon: float
    spots: Floats
    volatility: Factor
    rate: Factor
    dividend_yield: Factor
    dividends: Factor

    @cached_property
    def scenarios(self) -> Floats:
        """The spots and their logarithms, as kernels take them."""
        return np.array([self.spots, np.log(self.spots)])

    @cached_property
    def rows(self) -> Ints:
        """Each option's row in each of `arrays`."""
        return np.array([self.volatility.rows, self.rate.rows, self.dividend_yield.rows])

    def arrays(self, kind: type) -> tuple[Any, ...]:
        factors = self.volatility, self.rate, self.dividend_yield, self.dividends
        return tuple([factor.values.astype(kind, copy=False) for factor in factors])

    def options(self, later: Options, rows: Ints, columns: Ints) -> Options:
        """The option of each of these rows, in the scenario beside it."""
        chosen = later.take(rows)
        schedules = chosen.dividends
        if schedules and self.dividends.moves:
            pairs = zip(schedules, self.dividends.at(rows, columns).tolist(), strict=True)
            schedules = tuple(tuple((time, cash * by) for time, cash in each if by) for each, by in pairs)
        return replace(
            chosen,
            spot=self.spots[columns],
            volatility=chosen.volatility * self.volatility.at(rows, columns),
            rate=chosen.rate + self.rate.at(rows, columns),
            dividend_yield=chosen.dividend_yield + self.dividend_yield.at(rows, columns),
            dividends=schedules if schedules and any(schedules) else None,
        )


def checked_spots(spots: Floats) -> Floats:
    spots = np.asarray(spots, dtype=np.float64)
    if spots.ndim != 1 or not len(spots) or not 0.0 <= spots.min() <= spots.max() < np.inf:
        raise InputError("spots needs one or more finite numbers, none negative.", ("spots",))
    return np.maximum(spots, _LEAST_SPOT)


def terms_of(options: Options, multipliers: Floats) -> Floats:
    """A row for each option, as kernels take it."""
    market = options.expiry, options.rate, options.dividend_yield, options.volatility
    columns = signs(options), options.is_american, *market, options.strike, options.spot, multipliers
    return np.array(columns, dtype=np.float64).T.copy()


def _plain(values: Floats | Singles, kind: type) -> Any:
    """Contiguous and writable, since any other array would make Numba compile its kernels again."""
    return np.array(values, kind, order="C", copy=None if values.flags.writeable else True)
