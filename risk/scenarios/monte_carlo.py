"""Correlated random moves with no expected price change."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing.numerics.correlation import correlation_factor
from risk.checks import require
from risk.market import Market
from risk.scenarios.base import Past, ScenarioModel, Scenarios, cap_moves, check_count

LOWEST_PRICE_SHARE = 1e-4


@dataclass(frozen=True, kw_only=True)
class MonteCarlo(ScenarioModel):
    """With s = σ√h and Z standard: `normal` is ΔS = S·s·Z, and `lognormal` has log return s·Z − s²/2.

    `student_t` replaces Z there with a multivariate t of unit variance, so that extremes come together.
    """

    count: int
    distribution: Literal["lognormal", "normal", "student_t"] = "lognormal"
    degrees_of_freedom: float = 5.0
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count(self.count)
        require(
            self.distribution in ("lognormal", "normal", "student_t"),
            "distribution must be lognormal, normal or student_t.",
            "distribution",
        )
        require(
            2 < self.degrees_of_freedom < math.inf,
            "degrees_of_freedom must be above 2, or the variance is infinite.",
            "degrees_of_freedom",
        )

    def generate(self, market: Market, past: Past | None) -> Scenarios:
        correlation, warnings = market.correlations
        random = np.random.Generator(np.random.PCG64(self.seed))
        moves = correlation_factor(correlation) @ random.standard_normal((len(correlation), self.count))
        if self.distribution == "student_t":
            freedom = self.degrees_of_freedom
            moves *= np.sqrt((freedom - 2) / random.chisquare(freedom, self.count))
        spread = np.array([[item.volatility] for item in market.underlyings]) * math.sqrt(self.years)
        moves *= spread
        if self.distribution == "normal":
            if floored := int((moves < LOWEST_PRICE_SHARE - 1).sum()):
                warnings = [
                    *warnings,
                    f"{floored:,} normal price changes reached zero or below, and were kept at "
                    f"{LOWEST_PRICE_SHARE:.2%} of the spot. The lognormal distribution avoids this.",
                ]
            moves = np.log1p(np.maximum(moves, LOWEST_PRICE_SHARE - 1))
        else:
            moves -= 0.5 * spread**2
        capped = cap_moves(moves)
        return Scenarios(
            returns=dict(zip(market.by_id, moves, strict=True)),
            horizon_years=self.years,
            warnings=(*warnings, *capped),
        )
