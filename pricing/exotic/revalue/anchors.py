"""Full prices of a few scenarios, on common random numbers so that their differences are precise."""

from dataclasses import dataclass

import numpy as np

from pricing.exotic.american import convergence_of
from pricing.exotic.contract import Contract
from pricing.exotic.effort import Effort, PricingPlan
from pricing.exotic.estimates import MethodResult
from pricing.exotic.european.value import european_plan
from pricing.exotic.methods import lattice, lsm
from pricing.exotic.notices import check_range
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.payoffs.registry import model_of
from pricing.exotic.price import holding_plan
from pricing.exotic.regression.bases import basis_of
from pricing.exotic.regression.training import Trainer
from pricing.exotic.revalue.ageing import AgedContract
from pricing.exotic.script import ScriptedWork
from pricing.exotic.simulation.sampling import Draws, Sampling
from pricing.exotic.simulation.stopping import follow
from pricing.exotic.timeline import needs_extrapolation
from pricing.numerics.arrays import Floats, Ints

_AMERICAN_DATES = 32
_ANCHOR_SECONDS = 0.025
_DEGREE = 4
# One exercise rule serves volatilities whose logarithms are within half of this of its own.
_VOLATILITY_STEP = 0.15
_USUAL_RULES = 5


@dataclass(frozen=True)
class LatticeAnchors:
    """For one or two assets: a small tree, or the formula, for each anchor."""

    def plan(self, contract: Contract, effort: Effort) -> PricingPlan:
        check_range(contract, simulated=False)
        if contract.exercise.style == "european" and model_of(contract).has_formula:
            return european_plan(contract, effort)
        return holding_plan(contract, "lattice", None, effort)

    def precise(self, contract: Contract) -> MethodResult:
        return self.plan(contract, Effort()).run()

    def values(self, aged: AgedContract, factors: Floats, anchors: Ints, shocks: Floats) -> Floats:
        contracts = (aged.contract(anchor, factors[:, anchor]) for anchor in anchors)
        return np.array([self.plan(each, Effort(accuracy="fast")).run().price.value for each in contracts])

    def seconds(self, contract: Contract, anchors: int, shocked: bool) -> float:
        precise, quick = (
            self.plan(contract, effort).seconds for effort in (Effort(), Effort(accuracy="fast"))
        )
        return 2 * precise + anchors * quick


@dataclass(frozen=True)
class SimulatedAnchors:
    """One set of paths from each anchor, under an exercise rule that was learnt from them all."""

    seed: int
    paths: int

    def plan(self, contract: Contract) -> PricingPlan:
        check_range(contract, simulated=True)
        dates = _AMERICAN_DATES if needs_extrapolation(contract) else None
        settings = lsm.LsmSettings(paths=16 * self.paths, training_paths=8 * self.paths, dates=dates)
        return holding_plan(contract, "lsm", settings, Effort(seed=self.seed))

    def precise(self, contract: Contract) -> MethodResult:
        return self.plan(contract).run()

    def values(self, aged: AgedContract, factors: Floats, anchors: Ints, shocks: Floats) -> Floats:
        """`shocks` is each scenario's change in the logarithm of volatility, averaged over the assets."""
        if not needs_extrapolation(aged.contract(0, factors[:, 0])):
            return self._bermudan_values(aged, factors, anchors, shocks, 1)
        many, few = (self._bermudan_values(aged, factors, anchors, shocks, stride) for stride in (1, 2))
        return many + convergence_of(aged.original).multiple * (many - few)

    def seconds(self, contract: Contract, anchors: int, shocked: bool) -> float:
        following = (
            self.paths
            * model_of(contract, _AMERICAN_DATES).path_seconds
            * (1 + needs_extrapolation(contract))
        )
        return 2 * self.plan(contract).seconds + following * (anchors + 10 * (_USUAL_RULES if shocked else 1))

    def _bermudan_values(
        self, aged: AgedContract, factors: Floats, anchors: Ints, shocks: Floats, stride: int
    ) -> Floats:
        def model_at(volatility_factors: Floats) -> PayoffModel:
            contract = aged.contract(0, volatility_factors)
            check_range(contract, simulated=True)
            return model_of(contract, _AMERICAN_DATES, stride)

        starts = aged.states(model_at(factors[:, 0])).take(anchors)
        draws = Draws((self.seed, "anchors"), range(1), range(self.paths))
        levels, values = np.round(shocks[anchors] / _VOLATILITY_STEP), np.empty(len(anchors))
        for level in np.unique(levels):
            model = model_at(np.exp(level * _VOLATILITY_STEP) * factors[:, 0])
            trainer = Trainer(model=model, basis=basis_of(model, "default", _DEGREE), starts=starts)
            training = lsm.Training.planned(trainer, 4 * self.paths, Effort(seed=self.seed), Sampling())
            rule = ScriptedWork(training.run, 0.0).run()
            for place in np.flatnonzero(levels == level):
                own = model_at(factors[:, anchors[place]])
                values[place] = follow(own, rule, draws, starts.take(np.array([place]))).values.mean()
        return values


def anchors_for(contract: Contract, seed: int) -> LatticeAnchors | SimulatedAnchors:
    if lattice.misfit(contract) is None:
        return LatticeAnchors()
    affordable = _ANCHOR_SECONDS / model_of(contract, _AMERICAN_DATES).path_seconds
    return SimulatedAnchors(seed, 2 ** int(np.clip(np.round(np.log2(affordable)), 11, 15)))
