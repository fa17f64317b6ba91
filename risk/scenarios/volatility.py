"""Shocks to implied volatility, added to the scenarios of any model.

Those here are one log change, applied to every option on the underlying whatever its strike and expiry.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from pricing.errors import InputError, require
from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from risk.checks import is_nonnegative, some_of
from risk.factors import FactorShifts
from risk.history.alignment import TRADING_DAYS
from risk.history.factor_history import FactorHistory
from risk.history.series import History
from risk.market.estimation import FEWEST_RETURNS, WINDOW
from risk.scenarios.models.base import ScenarioModel
from risk.scenarios.models.explicit import Moves, checked_moves
from risk.scenarios.scenario_set import ScenarioSet, listed
from risk.scenarios.splitmix import splitmix64
from risk.scenarios.spots import LARGEST_LOG_MOVE

LARGEST_MODEL_SHOCK = math.log(3.0)
LOWEST_VOLATILITY = 0.05
# Keeps a volatility series apart from a price series of the same name.
_SERIES_LABEL = "{} (volatility)"
_SHORT_SERIES = Notice(
    "Spot-linked shocks stand in on the days that the volatility history of {subjects} lacks.",
    "short_volatility_history",
)


class VolatilityShocks(ABC):
    model: ClassVar[str]
    """Its name over HTTP."""

    @abstractmethod
    def added_to(self, scenarios: ScenarioSet, model: ScenarioModel) -> ScenarioSet: ...


@dataclass(frozen=True, kw_only=True)
class SpotLinkedShocks(VolatilityShocks):
    """Δln σ = ν·(ρ·r/σ + √((1 − ρ²)·h)·ε), within a factor of 3, for a log return r over h years.

    ε is standard normal, and common to all underlyings, so that no figure depends on their names or order. It
    is fixed by the scenario's dates (or its number), so a past day keeps its shock as the window moves on.
    """

    model = "spot_linked"

    volatility_of_volatility: float = 1.0
    spot_correlation: float = -0.7
    seed: int = 0

    def __post_init__(self) -> None:
        require(is_nonnegative(self.volatility_of_volatility), "It must be ≥ 0.", "volatility_of_volatility")
        require(abs(self.spot_correlation) <= 1, "It must be between -1 and 1.", "spot_correlation")

    def added_to(self, scenarios: ScenarioSet, model: ScenarioModel) -> ScenarioSet:
        past, count = scenarios.past, len(scenarios)

        @cache
        def noise() -> Floats:
            if past is None:
                return ndtri(_uniform(np.arange(count), self.seed))
            each_day = ndtri(_uniform(past.dates.astype(np.int64), self.seed))
            return past.total(each_day) / math.sqrt(past.days.shape[1])

        def source(scenarios: ScenarioSet, name: str) -> FactorShifts:
            volatility = scenarios.market.by_id[name].volatility
            root_time = math.sqrt(scenarios.horizon_years)
            return FactorShifts(self.response(scenarios.returns(name), volatility, noise() * root_time)[None])

        return scenarios.moving("volatility", source)

    def response(self, returns: Floats, volatility: float, noise: Floats | float = 0.0) -> Floats:
        """The shock that goes with these log returns; `noise` is √h·ε."""
        linked = self.spot_correlation * returns / max(volatility, LOWEST_VOLATILITY)
        shocks = self.volatility_of_volatility * (linked + math.sqrt(1 - self.spot_correlation**2) * noise)
        return np.clip(shocks, -LARGEST_MODEL_SHOCK, LARGEST_MODEL_SHOCK)


@dataclass(frozen=True, kw_only=True, eq=False)
class HistoryShocks(VolatilityShocks):
    """Log changes of a volatility history, such as the VIX, times `scale`.

    Scenarios of past dates take the changes of those dates. Others take the series' regression on the
    underlying's return, plus resampled residuals.
    """

    model = "history"

    history: History
    series: Mapping[str, str] | None = None
    """The series for each underlying. By default the one of its own name, or else the only one."""
    scale: float = 1.0
    seed: int = 0

    def __post_init__(self) -> None:
        require(is_nonnegative(self.scale), "scale must be zero or more.", "scale")
        unknown = set((self.series or {}).values()) - set(self.history.prices)
        require(not unknown, f"The volatility history has no series {some_of(sorted(unknown))}.", "series")

    def series_of(self, underlying: str) -> str:
        if self.series and underlying in self.series:
            return self.series[underlying]
        if underlying in self.history.prices:
            return underlying
        require(
            len(self.history.prices) == 1,
            f"Say in `series` which of {some_of(self.history.prices)} is the volatility of {underlying}.",
            "series",
        )
        return next(iter(self.history.prices))

    def label_of(self, underlying: str) -> str:
        """The name of the underlying's series among the aligned returns."""
        return _SERIES_LABEL.format(self.series_of(underlying))

    def beside(self, history: History | None) -> FactorHistory:
        """The price history with these series, so that they are aligned together."""
        if history is None:
            raise InputError(
                "Shocks from a volatility history need the underlyings' price history too, to tie the two.",
                ("history",),
            )
        named = set(self.series.values()) if self.series else set(self.history.prices)
        labelled = {
            _SERIES_LABEL.format(name): levels
            for name, levels in self.history.prices.items()
            if name in named or (name in history.prices and name not in (self.series or ()))
        }
        joined = History.joined([history, History(dates=self.history.dates, prices=labelled)])
        return FactorHistory(joined, tuple(labelled))

    def added_to(self, scenarios: ScenarioSet, model: ScenarioModel) -> ScenarioSet:
        assert scenarios.history is not None
        if scenarios.past is not None:
            for name in scenarios.names if scenarios.conventions.alignment == "common_days" else ():
                self.series_of(name)
            return scenarios.moving("volatility", partial(self._on_past_days, model))
        daily = scenarios.history.daily_returns(scenarios.market).last(WINDOW)
        if len(daily) < FEWEST_RETURNS:
            raise InputError(f"Too few dates tie volatility to the spot. {daily.shortage()}", ("history",))
        rows = dict(zip(daily.names, daily.returns, strict=True))
        for name in scenarios.names:
            require(name in rows, f"The history has no prices of {name} to tie its volatility to.", "history")
        changes = {name: rows[self.label_of(name)] for name in scenarios.names}

        def source(scenarios: ScenarioSet, name: str) -> FactorShifts:
            moves = scenarios.returns(name)
            shock = self._regressed(moves, rows[name], changes[name], scenarios.horizon_years)
            return FactorShifts(np.clip(self.scale * shock, -LARGEST_LOG_MOVE, LARGEST_LOG_MOVE)[None])

        return scenarios.moving("volatility", source, *daily.notices())

    def _on_past_days(self, model: ScenarioModel, scenarios: ScenarioSet, name: str) -> FactorShifts:
        past, levels = scenarios.past, self.history.prices[self.series_of(name)]
        assert past is not None
        shocks = self.scale * past.total(past.moves(self.history.dates, levels, log=True))
        notices: tuple[Notice, ...] = ()
        if (missing := np.isnan(shocks)).any():
            linked = SpotLinkedShocks().added_to(scenarios, model).shifts("volatility", name)
            assert linked is not None
            shocks, notices = np.where(missing, linked.headline, shocks), (_SHORT_SERIES.about([name]),)
        return FactorShifts(np.clip(shocks, -LARGEST_LOG_MOVE, LARGEST_LOG_MOVE)[None], notices=notices)

    def _regressed(self, moves: Floats, returns: Floats, changes: Floats, years: float) -> Floats:
        returns, changes = returns - returns.mean(), changes - changes.mean()
        slope = float(returns @ changes) / max(float(returns @ returns), 1e-300)
        draws = (_uniform(np.arange(len(moves)), self.seed) * len(returns)).astype(np.int64)
        residuals = (changes - slope * returns)[draws] * math.sqrt(years * TRADING_DAYS)
        return np.clip(slope * moves + residuals, -LARGEST_MODEL_SHOCK, LARGEST_MODEL_SHOCK)


@dataclass(frozen=True, kw_only=True, eq=False)
class ExplicitShocks(VolatilityShocks):
    model = "explicit"

    returns: Moves
    """Log changes for each underlying, one for each scenario."""

    def added_to(self, scenarios: ScenarioSet, model: ScenarioModel) -> ScenarioSet:
        shocks, unused = checked_moves(self.returns, scenarios.market, len(scenarios), "returns")
        return scenarios.moving("volatility", listed(shocks), *unused)


def _uniform(counters: NDArray[np.int64], seed: int) -> Floats:
    """A number in (0, 1) that depends only on its counter and the seed (SplitMix64)."""
    bits = splitmix64(counters, f"{seed}:")
    return ((bits >> np.uint64(12)).astype(np.float64) + 0.5) / 2.0**52
