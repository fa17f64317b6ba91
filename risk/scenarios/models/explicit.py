"""Scenarios that the caller lists."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pricing.errors import require
from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from risk.checks import some_of
from risk.conventions import PLAIN, Conventions
from risk.history.factor_history import FactorHistory
from risk.market.market import Market
from risk.scenarios.models.base import ScenarioModel
from risk.scenarios.scenario_set import ScenarioSet, listed
from risk.scenarios.spots import LARGEST_LOG_MOVE

Moves = Mapping[str, Sequence[float] | Floats]

_SUSPECT_MOVE = 3.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Explicit(ScenarioModel):
    returns: Moves
    """Log returns for each underlying, one for each scenario."""
    volatility_returns: Moves | None = None
    """Log changes of implied volatility. An underlying that is left out keeps its volatility."""

    def generate(
        self, market: Market, history: FactorHistory | None, conventions: Conventions = PLAIN
    ) -> ScenarioSet:
        count = len(next(iter(self.returns.values()), ()))
        require(count > 0, "returns needs at least one scenario for each underlying.", "returns")
        returns, unused = checked_moves(self.returns, market, count, "returns")
        require(
            bool(returns),
            f"returns has none of the market's underlyings ({some_of(market.by_id)}).",
            "returns",
        )
        shocks, unused_shocks = checked_moves(
            self.volatility_returns or {}, market, count, "volatility_returns"
        )
        scenarios = ScenarioSet(
            **self.horizon(market, history, conventions),
            count=count,
            names=returns,
            sources={"spot": listed(returns)},
            notices=(*unused, *unused_shocks),
        )
        return scenarios.moving("volatility", listed(shocks)) if shocks else scenarios


def checked_moves(
    moves: Moves, market: Market, count: int, field: str
) -> tuple[dict[str, Floats], list[Notice]]:
    """The moves of the market's underlyings as arrays, and notices of other names and of wrong units."""
    arrays = {name: np.array(values, dtype=np.float64) for name, values in moves.items()}
    for name, values in arrays.items():
        require(
            values.shape == (count,),
            f"{field} has {values.size} figures for {name}, but there are {count} scenarios.",
            field,
            name,
        )
        require(
            bool((np.abs(values) <= LARGEST_LOG_MOVE).all()),
            f"{field} are log changes, between -{LARGEST_LOG_MOVE:g} and {LARGEST_LOG_MOVE:g}.",
            field,
            name,
        )
    unknown = [name for name in arrays if name not in market.by_id]
    unused = f"{field} of {some_of(unknown)} were not used: not in the market."
    notices = [Notice(unused, "unused_moves", subjects=unknown)] if unknown else []
    if huge := [name for name, values in arrays.items() if (np.abs(values) > _SUSPECT_MOVE).any()]:
        text = f"{field} of {some_of(huge)} look like percentages. They were read as log changes."
        notices.append(Notice(text, "looks_like_percentage", "serious", huge))
    return {name: values for name, values in arrays.items() if name in market.by_id}, notices
