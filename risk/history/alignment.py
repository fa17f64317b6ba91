"""Daily returns of several names on a common calendar.

The calendar is every date on which any of the names has a price. A day's return is kept only if every
name has a price on that date and on the calendar's date before it, at most a week earlier. Nothing is
filled in, so a gap never becomes a move, or a false calm.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np

from pricing.errors import require
from pricing.notices import Notice
from pricing.numerics.arrays import Bools, Floats, Ints
from risk.checks import some_of
from risk.history.filling import daily_moves
from risk.history.series import Dates, History

LONGEST_CLOSURE = np.timedelta64(7, "D")
TRADING_DAYS = 252


@dataclass(frozen=True, kw_only=True, eq=False)
class DailyReturns:
    names: tuple[str, ...]
    returns: Floats
    """Log returns, (names, days), oldest first."""
    steps: Ints
    """Each day's place in the calendar."""
    calendar: Dates
    missing: Bools
    """Where a name has no price, (names, calendar)."""
    unaligned: Floats
    """Each name's log return into each date, (names, calendar); NaN only where that name itself has none."""
    cut_short: bool = False
    """Whether earlier days exist and were left out on purpose."""
    calendar_end: int
    """How much of the calendar is not in the future."""

    @classmethod
    def of(cls, history: History, names: Sequence[str], *, bridged: bool = False) -> "DailyReturns":
        """If `bridged`, one name's holiday drops no day: its move falls on its next."""
        prices = np.array([history.prices[name] for name in names])
        missing = np.isnan(prices)
        traded = ~missing.all(axis=0)
        calendar, prices, missing = history.dates[traded], prices[:, traded], missing[:, traded]
        spacing = np.diff(calendar)
        require(
            len(spacing) < 3 or np.median(spacing.astype(np.int64)) <= 4,
            "The history's dates are a week or more apart. Scenarios need daily prices.",
            "history",
        )
        unaligned = np.full(prices.shape, np.nan)
        unaligned[:, 1:] = np.where(
            spacing <= LONGEST_CLOSURE, np.log(prices[:, 1:] / prices[:, :-1]), np.nan
        )
        if bridged and len(calendar):
            unaligned[:, 1:] = [daily_moves(calendar, each, calendar, log=True) for each in prices]
            missing = np.isnan(unaligned) & missing
        steps = np.flatnonzero(~np.isnan(unaligned).any(axis=0))
        return cls(
            names=tuple(names),
            returns=unaligned.take(steps, axis=1),
            steps=steps,
            calendar=calendar,
            missing=missing,
            unaligned=unaligned,
            calendar_end=len(calendar),
        )

    @classmethod
    def on(cls, calendar: Dates) -> "DailyReturns":
        """Every day of a calendar, with no names: each is laid on it when it is needed."""
        none, steps = np.empty((0, len(calendar))), np.arange(1, len(calendar))
        return cls(
            names=(),
            returns=none[:, 1:],
            steps=steps,
            calendar=calendar,
            missing=np.isnan(none),
            unaligned=none,
            calendar_end=len(calendar),
        )

    def __len__(self) -> int:
        return len(self.steps)

    @cached_property
    def dates(self) -> Dates:
        return self.calendar[self.steps]

    def until(self, last: date | None) -> "DailyReturns":
        """The days on or before `last`."""
        if last is None:
            return self
        calendar_end = int(np.searchsorted(self.calendar, np.datetime64(last, "D"), side="right"))
        end = np.searchsorted(self.steps, calendar_end)
        return replace(self, returns=self.returns[:, :end], steps=self.steps[:end], calendar_end=calendar_end)

    def since(self, first: date | None) -> "DailyReturns":
        """The days on or after `first`."""
        if first is None:
            return self
        return self.last(len(self) - int(np.searchsorted(self.dates, np.datetime64(first, "D"))))

    def last(self, count: int) -> "DailyReturns":
        """The newest `count` days, or all there are."""
        start = len(self) - count
        if start < 0:
            return self
        return replace(self, returns=self.returns[:, start:], steps=self.steps[start:], cut_short=True)

    def runs(self, length: int) -> Ints:
        """The days of every unbroken run of `length` trading days, (runs, length). Runs overlap."""
        first = np.arange(max(len(self) - length + 1, 0))
        unbroken = self.steps[length - 1 :] - self.steps[: len(first)] == length - 1
        return (np.arange(length)[:, None] + first[unbroken]).T

    def shortage(self) -> str:
        """Why there may be too few days, to end a refusal with."""
        return " ".join([f"The history has {len(self)} usable daily returns.", *self.notices()])

    def notices(self) -> list[Notice]:
        """What alignment left out of the span that these days cover."""
        start = int(self.steps[0]) - 1 if self.cut_short and len(self) else 0
        calendar = self.calendar[start : self.calendar_end]
        left_out = len(calendar) - 1 - len(self)
        if left_out <= 0 or not self.names:
            return []
        causes = [
            _describe_gaps(name, gaps, calendar)
            for name, gaps in zip(self.names, self.missing[:, start : self.calendar_end], strict=True)
            if gaps.any()
        ]
        breaks = np.flatnonzero(np.diff(calendar) > LONGEST_CLOSURE)
        causes += [f"no prices between {calendar[day]} and {calendar[day + 1]}" for day in breaks]
        text = (
            f"{left_out:,} daily returns were left out for every name, because a return is used only where "
            f"all names have a price on that trading day and the one before: {some_of(causes, 5)}."
        )
        return [Notice(text, "days_left_out")]


def _describe_gaps(name: str, gaps: Bools, calendar: Dates) -> str:
    known = np.flatnonzero(~gaps)
    if not len(known):
        return f"{name} has no price in the period"
    faults = []
    if known[0] > 0:
        faults.append(f"starts on {calendar[known[0]]}")
    if holes := int(gaps[known[0] : known[-1]].sum()):
        faults.append(f"has no price on {holes:,} of the dates")
    if known[-1] < len(gaps) - 1:
        faults.append(f"ends on {calendar[known[-1]]}")
    return f"{name} {' and '.join(faults)}"
