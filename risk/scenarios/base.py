"""What every scenario model takes and gives."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats, Ints
from risk.alignment import LONGEST_CLOSURE, TRADING_DAYS, DailyReturns
from risk.checks import is_nonnegative, require, some_of
from risk.history import Dates, History
from risk.market import Market

LARGEST_LOG_MOVE = 10.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Scenarios:
    """Moves over one horizon. An underlying that the model knows nothing of has no entry."""

    returns: Mapping[str, Floats]
    """Total log returns, (scenarios,) for each underlying: a cash dividend comes out of the spot after."""
    horizon_years: float
    volatility_returns: Mapping[str, Floats] = field(default_factory=dict)
    """Log changes of the implied volatility of every option on the underlying."""
    daily: DailyReturns | None = None
    days: Ints | None = None
    """The days of `daily` that make up each scenario, (scenarios, horizon days)."""
    overlap: int = 1
    """How many neighbouring scenarios share a day."""
    warnings: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(next(iter(self.returns.values())))

    @cached_property
    def dates(self) -> Dates | None:
        """The dates whose returns make up each scenario, (scenarios, horizon days)."""
        return None if self.daily is None else self.daily.dates[self.days]


class Past:
    """A history and any implied-volatility series beside it, aligned once for each set of names."""

    def __init__(self, history: History, volatility_series: tuple[str, ...] = ()) -> None:
        self.history = history
        self.volatility_series = volatility_series
        self._aligned: dict[tuple[str, ...], DailyReturns] = {}

    @cached_property
    def prices_alone(self) -> "Past":
        """The same history, aligned with no regard to the volatility series."""
        return Past(self.history) if self.volatility_series else self

    def daily_returns(self, market: Market) -> DailyReturns:
        """The market's underlyings that have a history, then the series, up to the valuation date."""
        names = tuple(name for name in market.by_id if name in self.history.prices)
        require(
            bool(names),
            f"The history has no prices of {some_of(market.by_id)}; it has {some_of(self.history.prices)}.",
            "history",
        )
        if names not in self._aligned:
            self._aligned[names] = DailyReturns.of(self.history, names + self.volatility_series)
        return self._aligned[names].until(market.valuation_date)


@dataclass(frozen=True, kw_only=True)
class ScenarioModel(ABC):
    horizon_days: int = 2
    """Trading days."""
    horizon_years: float | None = None
    """The time that passes for the instruments; horizon_days / 252 if None."""

    def __post_init__(self) -> None:
        require(self.horizon_days >= 0, "horizon_days must be zero or more.", "horizon_days")
        require(is_nonnegative(self.years), "horizon_years must be zero or more.", "horizon_years")

    @property
    def years(self) -> float:
        return self.horizon_days / TRADING_DAYS if self.horizon_years is None else self.horizon_years

    @abstractmethod
    def generate(self, market: Market, past: Past | None) -> Scenarios: ...


@dataclass(frozen=True, kw_only=True)
class HistoryModel(ScenarioModel):
    """A model whose scenarios are sums of past daily returns."""

    window: int = 1000
    """How many of the newest daily returns are used."""

    def __post_init__(self) -> None:
        super().__post_init__()
        require(self.horizon_days >= 1, "horizon_days must be at least 1 for this model.", "horizon_days")
        require(self.window >= 1, "window must be at least 1.", "window")

    def daily_returns(self, market: Market, past: Past | None) -> DailyReturns:
        if past is None:
            raise InputError("This scenario model needs a history.", ("history",))
        daily = past.daily_returns(market)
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

    def window_warnings(self, daily: DailyReturns, valuation_date: date | None) -> list[str]:
        warnings = []
        if len(daily) < self.window:
            warnings.append(
                f"The history has {len(daily):,} usable daily returns, fewer than the window of "
                f"{self.window:,}; all were used."
            )
        today = np.datetime64(valuation_date) if valuation_date else daily.calendar[daily.calendar_end - 1]
        if today - daily.dates[-1] > LONGEST_CLOSURE:
            warnings.append(
                f"The newest return in the scenarios is of {daily.dates[-1]}, well before {today}."
            )
        return warnings

    def summed(
        self, market: Market, daily: DailyReturns, returns: Floats, days: Ints, overlap: int
    ) -> Scenarios:
        """Scenarios that add up `returns`, (names, days of `daily`), over each row of `days`."""
        names = [name for name in daily.names if name in market.by_id]
        totals = np.zeros((len(names), len(days)))
        for day in days.T:
            totals += returns[: len(names)].take(day, axis=1)
        warnings = daily.warnings() + self.window_warnings(daily, market.valuation_date)
        if frozen := [name for name, moves in zip(names, totals, strict=True) if not moves.any()]:
            warnings.append(
                f"The price of {some_of(frozen)} moves in no scenario, so it shows no price risk."
            )
        warnings += cap_moves(totals)
        return Scenarios(
            returns=dict(zip(names, totals, strict=True)),
            horizon_years=self.years,
            daily=daily,
            days=days,
            overlap=overlap,
            warnings=tuple(warnings),
        )


def cap_moves(returns: Floats) -> list[str]:
    """Cap log returns in place, so that a freak one can't overflow a value."""
    if max(returns.max(), -returns.min()) <= LARGEST_LOG_MOVE:
        return []
    np.clip(returns, -LARGEST_LOG_MOVE, LARGEST_LOG_MOVE, out=returns)
    return [f"Log returns beyond ±{LARGEST_LOG_MOVE:g} were capped there. Check the prices and volatilities."]


def check_decay(decay: float) -> None:
    require(0 < decay <= 1, "decay must be above 0 and at most 1.", "decay")


def check_count(count: int) -> None:
    require(count >= 1, "count must be at least 1.", "count")
