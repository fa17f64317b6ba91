"""Historical simulation by EWMA-weighted draws of past days."""

from dataclasses import dataclass

import numpy as np

from pricing.numerics.arrays import Ints
from risk.conventions import PLAIN, Conventions
from risk.history.factor_history import FactorHistory
from risk.market.market import Market
from risk.scenarios.models.base import HistoryModel, check_count, check_decay
from risk.scenarios.scenario_set import ScenarioSet


@dataclass(frozen=True, kw_only=True)
class Historical(HistoryModel):
    """Each scenario adds `horizon_days` whole dates, drawn with replacement with odds decay^age."""

    count: int
    decay: float = 0.94
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count(self.count)
        check_decay(self.decay)

    def generate(
        self, market: Market, history: FactorHistory | None, conventions: Conventions = PLAIN
    ) -> ScenarioSet:
        daily = self.daily_returns(market, history, conventions).last(self.window)

        def draw_days() -> Ints:
            odds = np.cumsum(self.decay ** (daily.steps[-1] - daily.steps).astype(np.float64))
            draws = np.random.Generator(np.random.PCG64(self.seed)).random((self.count, self.horizon_days))
            return np.minimum(np.searchsorted(odds, draws * odds[-1], side="right"), len(daily) - 1)

        return self.summed(self.horizon(market, history, conventions), daily, draw_days, self.count)
