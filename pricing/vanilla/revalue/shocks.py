"""What each scenario does to an option's spot, volatility, rate, yield and dividends."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pricing.errors import InputError
from pricing.lazy import cached_property
from pricing.numerics.arrays import Floats, Ints, Singles
from pricing.numerics.kernel import brief_kernel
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
    least: Floats
    most: Floats
    """Over the scenarios, for each option."""

    @classmethod
    def of(cls, name: str, shock: Shock | None, neutral: float, options: int, scenarios: int) -> "Factor":
        if shock is None:
            ends = np.full(options, neutral)
            return cls(
                np.full((1, scenarios), neutral, np.float32), np.zeros(options, np.int64), False, ends, ends
            )
        values: Any
        if isinstance(shock, SharedRows):
            values, rows = np.asarray(shock.values), np.array(shock.rows, dtype=np.int64)
        elif (values := np.asarray(shock)).ndim == 1:
            values, rows = values[None], np.zeros(options, np.int64)
        else:
            rows = np.arange(len(values) if values.ndim else 0)
        if not (values.ndim == 2 and values.shape[1] == scenarios and rows.shape == (options,)):
            raise InputError(f"{name} needs a finite number for each scenario.", (name,))
        ends = np.array([np.minimum.reduce(values, 1), np.maximum.reduce(values, 1)], np.float64)
        least, most = np.empty(options), np.empty(options)
        if not _gather_ends(ends, rows, 0.0 if neutral else -_LARGEST, least, most):
            message = f"{name} needs a finite number for each scenario{', none negative' * bool(neutral)}."
            raise InputError(message, (name,))
        return cls(values, rows, True, least, most)

    def at(self, rows: Ints, columns: Ints) -> Floats:
        return self.values[self.rows[rows], columns].astype(np.float64)


@brief_kernel
def _gather_ends(ends: Floats, rows: Ints, lowest: float, least: Floats, most: Floats) -> bool:
    """Give each option its row's ends. False if one has no such row, or its ends are out of range."""
    for option, row in enumerate(rows):
        if not (0 <= row < ends.shape[1] and ends[0, row] >= lowest and ends[1, row] <= _LARGEST):
            return False
        least[option], most[option] = ends[0, row], ends[1, row]
    return True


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
        return tuple(_plain(factor.values, kind) for factor in factors)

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
