"""The past days that scenarios are made of, and how any series' daily moves become scenarios."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pricing.notices import Notice, Severity
from pricing.numerics.arrays import Floats, Ints
from risk.history.filling import Filled, daily_moves
from risk.history.series import Dates

# A few filled days are routine.
_NOTABLE_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class PastDays:
    calendar: Dates
    """Up to today. It starts before the scenarios do, so that a filter can settle."""
    used: slice
    """The part of `dates` that the scenarios take their days from."""
    pick: Callable[[], Ints]
    rescaled: Callable[[Floats], Floats]
    """The model's filter, if it has one, for a series with a move on each of `dates`."""
    in_runs: bool
    """Whether each scenario starts a day after the one before, or has days drawn at random."""

    @property
    def dates(self) -> Dates:
        """Those into which there is a move."""
        return self.calendar[1:]

    @cached_property
    def days(self) -> Ints:
        """The places in `dates` that make up each scenario, (scenarios, horizon days)."""
        return self.pick()

    def moves(self, dates: Dates, levels: Floats, *, log: bool = False) -> Floats:
        """A series' change into each of `dates`: zero on its holidays, and NaN where it has no history."""
        return daily_moves(dates, levels, self.calendar, log=log)

    def total(self, moves: Floats, first_days: int | None = None) -> Floats:
        """Each scenario's sum of the moves, over its horizon or over its first days."""
        first, *later = self.days.T[:first_days]
        return sum((moves.take(day) for day in later), moves.take(first))

    def summed(self, moves: Floats) -> Floats:
        return self.total(self.rescaled(moves))

    def fill_notices(self, filled: Filled, subject: str, what: str, proxy: str | None = None) -> list[Notice]:
        """Says which of the scenarios' days were filled, and from what."""
        missing, dates = filled.missing[self.used], self.dates[self.used]
        if not (count := int(np.count_nonzero(missing))):
            return []
        severity: Severity = "warning" if count > _NOTABLE_SHARE * len(missing) else "info"
        text = (
            f"{what} of {{subjects}}: the history has {len(missing) - count:,} of the {len(missing):,} daily "
            f"moves from {dates[0]} to {dates[-1]}. The other {count:,} were filled"
        )
        if filled.beta is not None:
            text += f" from the proxy {proxy}, with a beta of {filled.beta:.2f} and a residual of their own."
            return [Notice(text, "proxy_used", severity, [subject])]
        source = "by the cautious default" if filled.doubt else "with other days of their own"
        text += f" {source}" + (
            f", since the history has no prices of the proxy {proxy} either." if proxy else "."
        )
        return [Notice(text, "history_filled", "serious" if count == len(missing) else severity, [subject])]
