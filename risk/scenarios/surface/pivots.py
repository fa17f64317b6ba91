"""What a history says of one underlying's surface."""

import math
from datetime import date

import numpy as np

from pricing.numerics.arrays import Bools, Floats
from risk.factors import Pivot
from risk.history.alignment import LONGEST_CLOSURE
from risk.history.series import Dates, History


class PivotHistory:
    """The pivots that have a figure by `until`, on the dates on which the name has a pivot or a price."""

    def __init__(self, history: History, name: str, until: date | None = None) -> None:
        end, series = history.length_until(until), history.surfaces.get(name, {})
        known = {pivot: row[:end] for pivot, row in series.items() if not np.isnan(row[:end]).all()}
        self.pivots: list[Pivot] = [*known]
        figures = np.array([*known.values()]).reshape(len(known), end)
        is_open = ~np.isnan(figures).all(axis=0)
        self._quoted = history.dates[:end][is_open]
        self.last = self._quoted[-1] if self.pivots else None
        """The newest date with a pivot."""
        if name in history.prices:
            is_open |= ~np.isnan(history.prices[name][:end])
        self._dates, self._figures = history.dates[:end][is_open], figures[:, is_open]

    def daily_moves(self, calendar: Dates) -> Floats:
        """Log changes, (pivots, days). They are zero on the name's holidays, and NaN where unknown.

        A change across a blank is unknown: beside the others' changes of one day, it would look like a twist.
        """
        places = np.searchsorted(self._dates, calendar, side="right") - 1
        levels = np.log(self._figures[:, places])
        levels[:, (places < 0) | (calendar > self._dates[-1])] = np.nan
        levels[:, calendar - self._dates[places] > 2 * LONGEST_CLOSURE] = np.nan
        return np.diff(levels, axis=1, prepend=np.nan)

    def levels_on(self, day: date | np.datetime64) -> dict[Pivot, float]:
        """The log of each pivot's newest figure in the week up to that day."""
        last = np.array(day, "datetime64[D]")
        first, end = np.searchsorted(self._dates, [last - LONGEST_CLOSURE, last + 1])
        weeks = (row[~np.isnan(row)] for row in self._figures[:, first:end])
        return {
            pivot: math.log(week[-1]) for pivot, week in zip(self.pivots, weeks, strict=True) if len(week)
        }

    def serves(self, days: Dates) -> Bools:
        """Whether `levels_on` has anything for each day."""
        return np.searchsorted(self._quoted, days - LONGEST_CLOSURE) < np.searchsorted(self._quoted, days + 1)

    def change(self, start: date | np.datetime64, end: date | np.datetime64) -> dict[Pivot, float]:
        before, after = self.levels_on(start), self.levels_on(end)
        return {pivot: after[pivot] - level for pivot, level in before.items() if pivot in after}
