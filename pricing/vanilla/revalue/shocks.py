"""What each scenario does to an option's volatility, rate, yield and dividends."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats, Ints, Singles
from pricing.vanilla.options import Options


class SharedRows(NamedTuple):
    """An [option, scenario] array, held as its distinct rows: `values[rows]`."""

    values: Floats | Singles
    rows: Ints

    def at(self, rows: Ints, columns: Ints) -> Floats:
        return self.values[self.rows[rows], columns].astype(np.float64)


Shock = Floats | Singles | SharedRows
"""[scenario], or [option, scenario]."""


def shared_rows(name: str, shock: Shock | None, neutral: float, options: int, scenarios: int) -> SharedRows:
    if shock is None:
        return SharedRows(np.full((1, scenarios), neutral, np.float32), np.zeros(options, np.int64))
    if isinstance(shock, SharedRows):
        values, rows = np.asarray(shock.values), np.asarray(shock.rows, dtype=np.int64)
    elif (values := np.asarray(shock)).ndim == 1:
        values, rows = values[None], np.zeros(options, np.int64)
    else:
        rows = np.arange(len(values) if values.ndim else 0)
    fits = values.ndim == 2 and values.shape[1] == scenarios and rows.shape == (options,)
    if not fits or (options and not 0 <= rows.min() <= rows.max() < len(values)):
        raise InputError(f"{name} needs a number for each scenario, or for each option in each.", (name,))
    if not np.isfinite(values).all() or (neutral and (values < 0.0).any()):
        raise InputError(f"{name} needs finite numbers{', none negative' * bool(neutral)}.", (name,))
    return SharedRows(values, rows)


@dataclass(frozen=True)
class Shocks:
    spots: Floats
    volatility: SharedRows
    rate: SharedRows
    dividend_yield: SharedRows
    dividends: SharedRows

    def options(self, later: Options, rows: Ints, columns: Ints) -> Options:
        """The option of each of these rows, in the scenario beside it."""
        chosen = later.take(rows)
        schedules = chosen.dividends and tuple(
            tuple((time, amount * factor) for time, amount in schedule if factor)
            for schedule, factor in zip(
                chosen.dividends, self.dividends.at(rows, columns).tolist(), strict=True
            )
        )
        return replace(
            chosen,
            spot=self.spots[columns],
            volatility=chosen.volatility * self.volatility.at(rows, columns),
            rate=chosen.rate + self.rate.at(rows, columns),
            dividend_yield=chosen.dividend_yield + self.dividend_yield.at(rows, columns),
            dividends=schedules if schedules and any(schedules) else None,
        )
