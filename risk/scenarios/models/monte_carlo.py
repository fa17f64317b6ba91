"""Correlated random moves with no expected price change."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from pricing.errors import require
from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from pricing.numerics.blas import one_blas_thread
from pricing.numerics.correlation import correlation_factor
from risk.conventions import PLAIN, Conventions
from risk.factors import FactorShifts
from risk.history.factor_history import FactorHistory
from risk.market.market import Market
from risk.scenarios.models.base import ScenarioModel, check_count
from risk.scenarios.scenario_set import ScenarioSet
from risk.scenarios.spots import spot_shifts

LOWEST_PRICE_SHARE = 1e-4
_FLOORED = Notice(
    f"Some normal price changes reached zero or below, and were kept at {LOWEST_PRICE_SHARE:.2%} of the "
    "spot. The lognormal distribution avoids this.",
    "normal_floored",
)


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

    def generate(
        self, market: Market, history: FactorHistory | None, conventions: Conventions = PLAIN
    ) -> ScenarioSet:
        start = self.horizon(market, history, conventions)
        draws, rows = _Draws(self, market), {name: row for row, name in enumerate(market.by_id)}

        def spot(_: ScenarioSet, name: str) -> FactorShifts:
            spread = market.by_id[name].volatility * math.sqrt(start["horizon_years"])
            moves, notices = spread * draws.over(self.horizon_days)[rows[name]], []
            if self.distribution != "normal":
                moves -= 0.5 * spread**2
            else:
                notices = [_FLOORED.about([name])] if moves.min() < LOWEST_PRICE_SHARE - 1 else []
                moves = np.log1p(np.maximum(moves, LOWEST_PRICE_SHARE - 1))

            def over(days: int) -> Floats:
                return days / self.horizon_days * moves + spread * draws.over(days)[rows[name]]

            return spot_shifts(name, moves, over, *notices)

        notices = tuple(market.correlations[1])
        return ScenarioSet(**start, count=self.count, names=rows, sources={"spot": spot}, notices=notices)


class _Draws:
    """Correlated draws, (underlyings, scenarios), made once however many threads ask."""

    def __init__(self, model: MonteCarlo, market: Market) -> None:
        self._model, self._market = model, market
        self._made: dict[int, Floats] = {}

    def over(self, days: int) -> Floats:
        """Z for the whole horizon. For fewer days, the Brownian bridge that leads to it."""
        if days not in self._made:
            with one_blas_thread():
                if days not in self._made:
                    self._made[days] = self._draw(days)
        return self._made[days]

    def _draw(self, days: int) -> Floats:
        model, correlation = self._model, self._market.correlations[0]
        shape, horizon = (len(correlation), model.count), model.horizon_days
        random = np.random.Generator(np.random.PCG64(model.seed))
        normals, scale = random.standard_normal(shape), np.ones(1)
        if model.distribution == "student_t":
            freedom = model.degrees_of_freedom
            scale = np.sqrt((freedom - 2) / random.chisquare(freedom, model.count))
        if days < horizon:
            steps = ((day < days) - days / horizon for day in range(horizon))
            normals = sum((step * random.standard_normal(shape) for step in steps), np.zeros(shape))
            scale = scale / math.sqrt(horizon)
        moves = correlation_factor(correlation) @ normals
        moves *= scale
        return moves
