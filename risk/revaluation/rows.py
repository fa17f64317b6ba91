"""What revaluation takes and gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Singles
from pricing.vanilla.pricer import Pricer
from risk.instruments import Future
from risk.market import Market, Underlying
from risk.scenarios.base import Scenarios

# What is left of a spot after a dividend that is as large.
LOWEST_SHARE = 1e-8


@dataclass(frozen=True)
class Rows:
    values: Floats
    """Today's value of one long contract, (instruments,)."""
    losses: Singles
    """Today's value less the value in each scenario, (instruments, scenarios)."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """Today's market and the scenarios that follow it."""

    market: Market
    scenarios: Scenarios
    futures: Mapping[str, Future]
    pricer: Pricer

    @property
    def horizon(self) -> float:
        return self.scenarios.horizon_years

    def spots(self, underlying: Underlying, paid: float = 0.0) -> Floats:
        """The spot in each scenario, after `paid` in cash dividends has come out of it."""
        grown = underlying.spot * np.exp(self.scenarios.returns[underlying.id])
        return np.maximum(grown - paid, LOWEST_SHARE * underlying.spot) if paid else grown

    def volatility_factors(self, underlying: Underlying) -> Floats | None:
        shocks = self.scenarios.volatility_returns.get(underlying.id)
        return np.exp(shocks) if shocks is not None and shocks.any() else None

    def unmoved(self, names: Sequence[str]) -> Bools:
        """The scenarios in which no spot or volatility of these underlyings changes."""
        kinds = self.scenarios.returns, self.scenarios.volatility_returns
        return np.asarray(
            ~np.any([moves[name] for moves in kinds for name in names if name in moves], axis=0)
        )
