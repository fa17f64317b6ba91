"""Scenarios that the caller lists."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pricing.numerics.arrays import Floats
from risk.checks import require, some_of
from risk.market import Market
from risk.scenarios.base import LARGEST_LOG_MOVE, Past, ScenarioModel, Scenarios

Moves = Mapping[str, Sequence[float] | Floats]

_SUSPECT_MOVE = 3.0


@dataclass(frozen=True, kw_only=True, eq=False)
class Explicit(ScenarioModel):
    returns: Moves
    """Log returns for each underlying, one for each scenario."""
    volatility_returns: Moves | None = None
    """Log changes of implied volatility. An underlying that is left out keeps its volatility."""

    def generate(self, market: Market, past: Past | None) -> Scenarios:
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
        return Scenarios(
            returns=returns,
            volatility_returns=shocks,
            horizon_years=self.years,
            warnings=(*unused, *unused_shocks),
        )


def checked_moves(
    moves: Moves, market: Market, count: int, field: str
) -> tuple[dict[str, Floats], list[str]]:
    """The moves of the market's underlyings as arrays, and warnings for other names and likely slips."""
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
    warnings = [f"{field} of {some_of(unknown)} were not used: not in the market."] if unknown else []
    if huge := [name for name, values in arrays.items() if (np.abs(values) > _SUSPECT_MOVE).any()]:
        warnings.append(f"{field} of {some_of(huge)} look like percentages. They were read as log changes.")
    return {name: values for name, values in arrays.items() if name in market.by_id}, warnings
