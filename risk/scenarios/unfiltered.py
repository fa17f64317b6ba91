"""Historical simulation on past moves as they were."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from risk.alignment import LONGEST_CLOSURE, DailyReturns
from risk.checks import require
from risk.market import Market
from risk.scenarios.base import HistoryModel, Past, Scenarios


@dataclass(frozen=True, kw_only=True)
class UnfilteredHistorical(HistoryModel):
    """One scenario for every run of `horizon_days` trading days in the window, or from start to end."""

    start: date | None = None
    """With a start, the period takes the place of the window."""
    end: date | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require((self.start or date.min) <= (self.end or date.max), "start is after end.", "start")

    def generate(self, market: Market, past: Past | None) -> Scenarios:
        daily = self.daily_returns(market, past).until(self.end)
        daily = daily.since(self.start) if self.start else daily.last(self.window)
        require(
            len(daily) > 0,
            f"The history has no usable return from {self.start or 'its start'} to {self.end or 'its end'}, "
            "on or before the valuation_date.",
            "start",
        )
        return self.summed(market, daily, daily.returns, self.overlapping_runs(daily), self.horizon_days)

    def window_warnings(self, daily: DailyReturns, valuation_date: date | None) -> list[str]:
        if self.start is None:
            return super().window_warnings(daily, None if self.end else valuation_date)
        if daily.dates[0] - np.datetime64(self.start) <= LONGEST_CLOSURE:
            return []
        return [f"The period starts on {self.start}, but its first usable return is of {daily.dates[0]}."]
