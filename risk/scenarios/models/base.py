"""What every scenario model takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from pricing.errors import InputError, require
from pricing.notices import Notice
from pricing.numerics.arrays import Floats, Ints
from risk.checks import is_nonnegative, require_years
from risk.conventions import PLAIN, Conventions
from risk.factors import FactorShifts
from risk.history.alignment import LONGEST_CLOSURE, TRADING_DAYS, DailyReturns
from risk.history.factor_history import FactorHistory
from risk.market.calendar import TradingCalendar, trading_calendar
from risk.market.market import Market
from risk.scenarios.filtering import LEAD_IN
from risk.scenarios.past_days import PastDays
from risk.scenarios.scenario_set import ScenarioSet
from risk.scenarios.spots import calendar_spot, summed_spot

LONGEST_WINDOW = 50 * 261
"""Of days on a calendar, which would otherwise be filled without end."""
# Enough days for a name's own to fill its gaps, however short the window.
_SHORTEST_CALENDAR = 1000


@dataclass(frozen=True, kw_only=True)
class ScenarioModel(ABC):
    horizon_days: int = 2
    """Trading days."""
    horizon_years: float | None = None
    """The time that passes for the instruments; if None, that of the days."""

    def __post_init__(self) -> None:
        require_years("horizon_years", self.horizon_years)
        require(self.horizon_days >= 0, "horizon_days must be zero or more.", "horizon_days")
        require(
            is_nonnegative(self.horizon_years or 0), "horizon_years must be zero or more.", "horizon_years"
        )

    @abstractmethod
    def generate(
        self, market: Market, history: FactorHistory | None, conventions: Conventions = PLAIN
    ) -> ScenarioSet: ...

    def horizon(
        self, market: Market, history: FactorHistory | None, conventions: Conventions
    ) -> dict[str, Any]:
        """The fields that every model's ScenarioSet has."""
        days, today = self.horizon_days, market.valuation_date
        if self.horizon_years is not None:
            closes = self.horizon_years * (np.arange(1, days + 1) / max(days, 1))
        elif conventions.time_decay == "calendar" and today is not None:
            trading_days = trading_calendar(market.calendar).after(today, days)
            closes = (trading_days - np.datetime64(today)).astype(np.int64) / 365
        else:
            closes = np.arange(1, days + 1) / TRADING_DAYS
        return {
            "market": market,
            "history": history,
            "conventions": conventions,
            "closes": tuple(closes.tolist()),
            "horizon_years": float(closes[-1]) if days else self.horizon_years or 0.0,
        }


@dataclass(frozen=True, kw_only=True)
class HistoryModel(ScenarioModel):
    """A model whose scenarios are sums of past daily returns."""

    window: int = 1000
    """How many of the newest daily returns are used."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.horizon_days >= 1, "horizon_days must be at least 1 for this model.", "horizon_days")
        require(self.window >= 1, "window must be at least 1.", "window")

    def daily_returns(
        self, market: Market, history: FactorHistory | None, conventions: Conventions
    ) -> DailyReturns:
        if history is None:
            raise InputError("This scenario model needs a history.", ("history",))
        if conventions.alignment == "calendar":
            calendar, today = trading_calendar(market.calendar), history.today(market)
            first = history.history.dates[:1]
            has_begun = len(first) > 0 and first[0] <= np.datetime64(today)
            require(has_begun, f"The history has no date on or before {today}.", "history")
            days = min(max(self.days_needed(calendar, today), _SHORTEST_CALENDAR), LONGEST_WINDOW)
            return DailyReturns.on(calendar.until(today, days + LEAD_IN + 1))
        daily = history.daily_returns(market)
        if not len(daily):
            raise InputError(f"There is no return to make scenarios from. {daily.shortage()}", ("history",))
        return daily

    def days_needed(self, calendar: TradingCalendar, today: date) -> int:
        return self.window

    def filter(self, conventions: Conventions) -> tuple[Callable[[Floats], Floats], float]:
        """What rescales a series of daily moves, and how many days before the window it reads."""
        return lambda moves: moves, 0

    def overlapping_runs(self, daily: DailyReturns) -> Ints:
        days = daily.runs(self.horizon_days)
        if not len(days) and len(daily) == self.window < self.horizon_days:
            raise InputError(
                f"A window of {self.window:,} is shorter than the horizon of {self.horizon_days:,} days. "
                "Lengthen the window, or shorten the horizon.",
                ("window",),
            )
        if not len(days):
            raise InputError(
                f"The window has no {self.horizon_days} trading days in a row. {daily.shortage()}",
                ("history",),
            )
        return days

    def window_notices(self, daily: DailyReturns, valuation_date: date | None) -> list[Notice]:
        notices = []
        if len(daily) < self.window:
            text = f"The history has {len(daily):,} usable daily returns, fewer than the window of "
            notices.append(Notice(f"{text}{self.window:,}; all were used.", "short_history"))
        today = np.datetime64(valuation_date) if valuation_date else daily.calendar[daily.calendar_end - 1]
        if daily.names and today - daily.dates[-1] > LONGEST_CLOSURE:
            text = f"The newest return in the scenarios is of {daily.dates[-1]}, well before {today}."
            notices.append(Notice(text, "stale_history"))
        return notices

    def summed(
        self,
        start: dict[str, Any],
        daily: DailyReturns,
        draw_days: Callable[[], Ints] | None = None,
        count: int = 0,
    ) -> ScenarioSet:
        """Sums of daily moves: of every run of the horizon, or of `count` draws from `daily`."""
        market, on_calendar = start["market"], start["conventions"].alignment == "calendar"
        runs = self.overlapping_runs(daily) if draw_days is None else np.empty(0, np.int64)
        rescaled, lead_in = self.filter(start["conventions"])
        first = 1 if on_calendar else int(max(daily.steps[0] - lead_in, 1))
        places = daily.steps - first
        past = PastDays(
            calendar=daily.calendar[first - 1 : daily.calendar_end],
            used=slice(places[0], places[-1] + 1),
            pick=lambda: places[(draw_days() if draw_days else runs).T].T,
            rescaled=rescaled,
            in_runs=draw_days is None,
        )
        rows = {name: row for row, name in enumerate(daily.names) if name in market.by_id}

        def spot(scenarios: ScenarioSet, name: str) -> FactorShifts:
            # A name's filter sees all its own returns, also those that another name's gap has dropped.
            return summed_spot(
                scenarios, name, daily.unaligned[rows[name], first : daily.calendar_end], None, []
            )

        return ScenarioSet(
            **start,
            count=count or len(runs),
            names=market.by_id if on_calendar else rows,
            sources={"spot": calendar_spot if on_calendar else spot},
            past=past,
            overlap=1 if draw_days else self.horizon_days,
            notices=(*daily.notices(), *self.window_notices(daily, market.valuation_date)),
        )


def check_decay(decay: float) -> None:
    require(0 < decay <= 1, "decay must be above 0 and at most 1.", "decay")


def check_count(count: int) -> None:
    require(count >= 1, "count must be at least 1.", "count")
