"""Historical simulation by EWMA-weighted draws of past days."""

from dataclasses import dataclass

import numpy as np

from risk.market import Market
from risk.scenarios.base import HistoryModel, Past, Scenarios, check_count, check_decay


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

    def generate(self, market: Market, past: Past | None) -> Scenarios:
        daily = self.daily_returns(market, past).last(self.window)
        odds = np.cumsum(self.decay ** (daily.steps[-1] - daily.steps).astype(np.float64))
        draws = np.random.Generator(np.random.PCG64(self.seed)).random((self.count, self.horizon_days))
        days = np.minimum(np.searchsorted(odds, draws * odds[-1], side="right"), len(daily) - 1)
        return self.summed(market, daily, daily.returns, days, overlap=1)
