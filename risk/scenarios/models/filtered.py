"""Filtered historical simulation: past returns rescaled to today's volatility (Hull and White)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import kernel
from risk.conventions import PLAIN, Conventions
from risk.history.factor_history import FactorHistory
from risk.market.market import Market
from risk.scenarios.filtering import LEAD_IN, filtered
from risk.scenarios.models.base import HistoryModel, check_decay
from risk.scenarios.scenario_set import ScenarioSet

# Until this many days have been seen, a day's own return joins its volatility, which could else be zero.
SETTLING_DAYS = 20
# From this many unchanged prices in a row, the price is taken as stale and the volatility is held.
STALE_DAYS = 3
# A nearly frozen price must not turn an ordinary move into a catastrophe.
LARGEST_SCALE = 10.0
_FORGOTTEN = 1e-9


@dataclass(frozen=True, kw_only=True)
class FilteredHistorical(HistoryModel):
    """Day t's return becomes r_t·σ_today/σ_t, where σ_t is the EWMA volatility of the days before t.

    There is one scenario for every run of `horizon_days` trading days in the window.
    """

    decay: float = 0.94

    def __post_init__(self) -> None:
        super().__post_init__()
        check_decay(self.decay)

    def generate(
        self, market: Market, history: FactorHistory | None, conventions: Conventions = PLAIN
    ) -> ScenarioSet:
        daily = self.daily_returns(market, history, conventions).last(self.window)
        return self.summed(self.horizon(market, history, conventions), daily)

    def filter(self, conventions: Conventions) -> tuple[Callable[[Floats], Floats], float]:
        if conventions.jumps == "once":
            return partial(filtered, decay=self.decay), LEAD_IN

        def rescaled(moves: Floats) -> Floats:
            returns = moves[None].copy()
            rescale(returns, float(self.decay), np.ones(len(moves)))
            return returns[0]

        lead_in = math.ceil(math.log(_FORGOTTEN) / math.log(self.decay)) if self.decay < 1 else math.inf
        return rescaled, lead_in + SETTLING_DAYS


@kernel
def rescale(returns: Floats, decay: float, variances: Floats) -> None:
    """Rescale each row of daily returns in place, passing over NaN. `variances` is scratch for one row."""
    for name in range(returns.shape[0]):
        row = returns[name]
        squares = weight = 0.0
        seen = unchanged = 0
        for day in range(len(row)):
            if math.isnan(row[day]):
                continue
            before = squares / weight if seen >= SETTLING_DAYS else 0.0
            unchanged = unchanged + 1 if row[day] == 0.0 else 0
            if unchanged < STALE_DAYS:
                squares = decay * squares + row[day] * row[day]
                weight = decay * weight + 1.0
                seen += 1
            variances[day] = before if before > 0.0 else squares / weight
        today = squares / weight
        for day in range(len(row)):
            row[day] *= min(math.sqrt(today / max(variances[day], 1e-300)), LARGEST_SCALE)
