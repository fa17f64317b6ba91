"""What every scenario model takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cache
from typing import Any

import numpy as np

from pricing.errors import InputError
from pricing.notices import Notice
from pricing.numerics.arrays import Floats, Ints
from risk.checks import is_nonnegative, require
from risk.conventions import PLAIN, Conventions
from risk.factors import FactorShifts
from risk.history.alignment import LONGEST_CLOSURE, TRADING_DAYS, DailyReturns
from risk.history.factor_history import FactorHistory
from risk.market.calendar import trading_calendar
from risk.market.market import Market
from risk.scenarios.scenario_set import ScenarioSet

LARGEST_LOG_MOVE = 10.0

_FROZEN = Notice("The price of {subjects} moves in no scenario, so it shows no price risk.", "frozen_price")
_CAPPED = Notice(
    f"Log returns beyond ±{LARGEST_LOG_MOVE:g} were capped there. Check the prices and volatilities.",
    "returns_capped",
    "serious",
)


@dataclass(frozen=True, kw_only=True)
class ScenarioModel(ABC):
    horizon_days: int = 2
    """Trading days."""
    horizon_years: float | None = None
    """The time that passes for the instruments; if None, that of the days."""

    def __post_init__(self) -> None:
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

    def daily_returns(self, market: Market, history: FactorHistory | None) -> DailyReturns:
        if history is None:
            raise InputError("This scenario model needs a history.", ("history",))
        daily = history.daily_returns(market)
        if not len(daily):
            raise InputError(f"There is no return to make scenarios from. {daily.shortage()}", ("history",))
        return daily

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
        if today - daily.dates[-1] > LONGEST_CLOSURE:
            text = f"The newest return in the scenarios is of {daily.dates[-1]}, well before {today}."
            notices.append(Notice(text, "stale_history"))
        return notices

    def summed(
        self,
        start: dict[str, Any],
        daily: DailyReturns,
        returns_of: Callable[[int], Floats],
        pick_days: Callable[[], Ints],
        count: int,
        overlap: int,
    ) -> ScenarioSet:
        """Scenarios that add up daily returns over picked days. `returns_of` takes a row of `daily`."""
        market, pick_days = start["market"], cache(pick_days)
        rows = {name: row for row, name in enumerate(daily.names) if name in market.by_id}

        def spot(_: ScenarioSet, name: str) -> FactorShifts:
            returns, days = returns_of(rows[name]), pick_days()

            def over(first_days: int) -> Floats:
                return sum((returns.take(day) for day in days.T[1:first_days]), returns.take(days[:, 0]))

            totals = over(self.horizon_days)
            return spot_shifts(name, totals, over, *([] if totals.any() else [_FROZEN.about([name])]))

        return ScenarioSet(
            **start,
            count=count,
            names=rows,
            sources={"spot": spot},
            daily=daily,
            pick_days=pick_days,
            overlap=overlap,
            notices=(*daily.notices(), *self.window_notices(daily, market.valuation_date)),
        )


def spot_shifts(name: str, returns: Floats, path: Callable[[int], Floats], *notices: Notice) -> FactorShifts:
    """Log returns are capped, so that a freak one can't overflow a value."""
    if max(returns.max(), -returns.min()) > LARGEST_LOG_MOVE:
        returns, notices = (
            returns.clip(-LARGEST_LOG_MOVE, LARGEST_LOG_MOVE),
            (*notices, _CAPPED.about([name])),
        )
    return FactorShifts(
        returns[None], notices=notices, path=lambda days: path(days).clip(-LARGEST_LOG_MOVE, LARGEST_LOG_MOVE)
    )


def check_decay(decay: float) -> None:
    require(0 < decay <= 1, "decay must be above 0 and at most 1.", "decay")


def check_count(count: int) -> None:
    require(count >= 1, "count must be at least 1.", "count")
