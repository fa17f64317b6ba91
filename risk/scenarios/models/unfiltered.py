"""Historical simulation on past moves as they were."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from pricing.errors import require
from pricing.notices import Notice
from risk.checks import require_dates
from risk.conventions import PLAIN, Conventions
from risk.history.alignment import LONGEST_CLOSURE, DailyReturns
from risk.history.factor_history import FactorHistory
from risk.market.calendar import TradingCalendar
from risk.market.market import Market
from risk.scenarios.models.base import HistoryModel
from risk.scenarios.scenario_set import ScenarioSet


@dataclass(frozen=True, kw_only=True)
class UnfilteredHistorical(HistoryModel):
    """One scenario for every run of `horizon_days` trading days in the window, or from start to end."""

    start: date | None = None
    """With a start, the period takes the place of the window."""
    end: date | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        require_dates(self, "start", "end")
        require((self.start or date.min) <= (self.end or date.max), "start is after end.", "start")

    def generate(
        self, market: Market, history: FactorHistory | None, conventions: Conventions = PLAIN
    ) -> ScenarioSet:
        whole = self.daily_returns(market, history, conventions)
        daily = whole.until(self.end)
        daily = daily.since(self.start) if self.start else daily.last(self.window)
        require(
            history is not None and len(daily) > 0 and history.history.dates[0] < daily.dates[-1],
            f"The history has no usable return from {self.start or 'its start'} to {self.end or 'its end'}, "
            "on or before the valuation_date.",
            "start",
        )
        if conventions.alignment == "calendar":
            # A name's later days can stand in for those that it lacks in the period.
            daily = replace(daily, calendar_end=whole.calendar_end)
        return self.summed(self.horizon(market, history, conventions), daily)

    def days_needed(self, calendar: TradingCalendar, today: date) -> int:
        if self.start:
            return calendar.between(self.start, today)
        return self.window + calendar.between(min(self.end or today, today), today) - 1

    def window_notices(self, daily: DailyReturns, valuation_date: date | None) -> list[Notice]:
        if self.start is None:
            return super().window_notices(daily, None if self.end else valuation_date)
        if daily.dates[0] - np.datetime64(self.start) <= LONGEST_CLOSURE:
            return []
        text = f"The period starts on {self.start}, but its first usable return is of {daily.dates[0]}."
        return [Notice(text, "short_history")]
