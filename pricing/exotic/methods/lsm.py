"""Longstaff and Schwartz (2001): regress what holding brought on functions of the state, from expiry back.

A first fit finds roughly where the exercise boundary is. Further fits, on paths of their own, weigh the
paths near it most, and their coefficients are averaged.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from pricing.exotic.effort import Effort, MethodSettings, PricingPlan, check_chunk
from pricing.exotic.estimates import MethodResult
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.regression.bases import BasisName, basis_of
from pricing.exotic.regression.training import RegressionRule, Trainer
from pricing.exotic.script import Script, Task, together, total
from pricing.exotic.simulation.dual import MOST_DATES_FOR_A_RULE, Dual, bounds_of_rule
from pricing.exotic.simulation.sampling import Draws, Sampling
from pricing.exotic.simulation.stopping import LowerBound

_FIT_SECONDS = 1.5
_FIT_PRICES = 2**20
_LEAST_FIT = 2**11
# With more dates the margins are thinner, and take more paths to tell from noise.
_MANY_DATES = 20


@dataclass(frozen=True, kw_only=True)
class LsmSettings(MethodSettings, Sampling):
    paths: int | None = None
    training_paths: int | None = None
    regress_on: Literal["cash_flows", "values"] = "cash_flows"
    basis: BasisName = "default"
    degree: int | None = None
    control_variate: bool = True
    dual: Literal["stopping_rule", "value_function"] | None = None
    outer_paths: int | None = None
    inner_paths: int | None = None


def plan(model: PayoffModel, settings: LsmSettings, effort: Effort) -> PricingPlan:
    usual_degree = effort.choose(3, 4, 5) if settings.basis == "default" else 3
    basis = basis_of(model, settings.basis, settings.degree or usual_degree)
    on_values = settings.regress_on == "values"
    is_long = len(model.timeline.dates) > MOST_DATES_FOR_A_RULE
    by_values = effort.upper_bound and (settings.dual == "value_function" if settings.dual else is_long)
    trainer = Trainer(
        model=model,
        basis=basis,
        on_values=on_values,
        everywhere=on_values or by_values,
        hedged=settings.control_variate,
    )
    training = Training.planned(trainer, settings.training_paths, effort, settings)
    lower = LowerBound.planned(model, effort, settings.paths, settings)
    dual = Dual.planned(model, effort, settings.outer_paths, settings.inner_paths, to_expiry=not by_values)

    def script() -> Script[MethodResult]:
        rule = yield from training.run()
        if dual is None or not by_values:
            return (yield from bounds_of_rule(rule, lower, dual))
        result, upper = yield from together(lower.run(rule), dual.bound_from_values(rule, rule.value))
        return replace(result, upper=upper)

    seconds = training.paths * trainer.path_seconds + lower.seconds + (dual.seconds if dual else 0.0)
    return PricingPlan(script=script, seconds=seconds, paths=training.paths + lower.paths)


@dataclass(frozen=True)
class Training:
    trainer: Trainer
    seed: int
    sampling: Sampling
    first: int
    """The paths of the first fit."""
    refits: int
    each: int

    @classmethod
    def planned(cls, trainer: Trainer, paths: int | None, effort: Effort, sampling: Sampling) -> "Training":
        model, basis, seconds = trainer.model, trainer.basis, trainer.path_seconds
        wanted = effort.choose(2**13, 2**15, 2**18)
        is_vanilla = model.has_formula and model.asset_count == 1
        if is_vanilla:
            wanted //= 2
        elif len(model.timeline.dates) > _MANY_DATES:
            wanted *= 2
        if basis.variable_count > 3:
            wanted *= 2 if len(basis.terms) < 80 else effort.choose(2, 8, 4)
        paths = paths or effort.affordable(wanted, seconds, _LEAST_FIT)
        if len(model.timeline.dates) == 1:
            paths = min(paths, 2**13)  # Only the hedge is fitted.
        largest = 2**17
        while largest > _LEAST_FIT and (
            largest * seconds > _FIT_SECONDS or largest * model.asset_count > _FIT_PRICES
        ):
            largest //= 2
        check_chunk(min(paths, largest) * seconds, "One fit", "training_paths")
        # On one asset a polynomial fits well enough everywhere, and needs no guide.
        if paths < 2 * _LEAST_FIT or (is_vanilla and paths <= largest):
            return cls(trainer, effort.seed, sampling, paths, 0, 0)
        refits = math.ceil(paths / largest)
        return cls(trainer, effort.seed, sampling, min(paths // 4, largest), refits, paths // refits)

    @property
    def paths(self) -> int:
        return self.first + self.refits * self.each

    def run(self) -> Script[RegressionRule]:
        (fits,) = yield [self._fit(0, self.first, None)]
        rule = RegressionRule(self.trainer.model, self.trainer.basis, fits)
        if not self.refits:
            return rule
        parts = yield [self._fit(1 + batch, self.each, rule) for batch in range(self.refits)]
        means = {name: total(parts, name) / len(parts) for name in ("coefficients", "hedges")}
        return replace(rule, fits=fits | means)

    def _fit(self, batch: int, paths: int, guide: RegressionRule | None) -> Task:
        draws = Draws((self.seed, "training"), range(batch, batch + 1), range(paths), self.sampling)
        return partial(self.trainer.fit, draws, guide)
