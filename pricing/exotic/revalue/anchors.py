"""A few dozen anchors, spread over the cloud of scenarios, are priced in full, and the rest interpolated.

The interpolation is in quantities that nearly fix the price: approximate European values, and the
first-order effects of the moves. Anchors share their random numbers, so that their differences are precise.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from pricing.cancellation import checkpoint
from pricing.exotic.american import convergence_of
from pricing.exotic.contract import Contract, Exercise
from pricing.exotic.effort import Effort, PricingPlan
from pricing.exotic.estimates import MethodResult
from pricing.exotic.european.value import european_plan
from pricing.exotic.methods import lattice, lsm
from pricing.exotic.notices import check_range
from pricing.exotic.payoffs.barrier import BarrierPayoff
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.payoffs.registry import model_of
from pricing.exotic.price import holding_plan
from pricing.exotic.regression.bases import basis_of
from pricing.exotic.regression.training import Trainer
from pricing.exotic.revalue.ageing import AgedContract
from pricing.exotic.revalue.kriging import Kriging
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
_SPOT_BUMP = 0.01
_VOLATILITY_BUMP = 0.1
_SMALL_BUMP = 0.002


class Anchors(ABC):
    @abstractmethod
    def plan(self, contract: Contract) -> PricingPlan:
        """A precise price."""

    @abstractmethod
    def values(self, aged: AgedContract, anchors: Ints, volatilities: Floats) -> Floats:
        """`volatilities` is each scenario's change in their logarithm, averaged over the assets."""

    @abstractmethod
    def values_seconds(self, contract: Contract, anchors: int, shocked: bool) -> float: ...

    def today(self, contract: Contract) -> float:
        return _run(self.plan(contract)).price.value

    def holding(self, aged: AgedContract) -> tuple[Floats, float]:
        """The value of holding in each scenario, and the typical error of interpolation."""
        factors = aged.moves.shocks[: len(aged.spots)]
        centre = _run(self.plan(aged.contract(0, aged.moves.shocks[:, 0])))
        deltas = np.array([delta.value for delta in centre.deltas]) if centre.deltas else _rough_deltas(aged)
        exposures, logs = np.abs(deltas) * aged.spots[:, 0] + 1e-300, np.log(np.maximum(factors, 0.01))
        volatilities = exposures / exposures.sum() @ logs
        count = _anchor_count(aged.original, bool(np.ptp(aged.moves.shocks, axis=1).any()))
        if len(volatilities) <= count:
            values, miss = self.values(aged, np.arange(len(volatilities)), volatilities), 0.0
        else:
            details = np.vstack([np.log(aged.spots), logs])
            kriging = Kriging.of(_summaries(aged, deltas, volatilities), details)
            anchors = kriging.spread_out(count)
            values, miss = kriging.interpolate(anchors, self.values(aged, anchors, volatilities))
        # The anchors' own error is nearly the same in every scenario, and fades with the value.
        error = centre.price.value - values[0]
        values += error * np.clip(values / max(values[0], abs(error), 1e-300), 0.0, 1.0)
        return np.maximum(values, 0.0), miss

    def seconds(self, contract: Contract, scenarios: int, shocked: bool) -> float:
        assets, anchors = len(contract.assets), min(_anchor_count(contract, shocked), scenarios + 1)
        summarising = (2 + assets * shocked) * model_of(contract).decision_seconds
        interpolating = anchors * 1e-9 * (25 + 3 * assets)
        pricing = 2 * self.plan(contract).seconds + self.values_seconds(contract, anchors, shocked)
        return pricing + scenarios * (summarising + interpolating)


class LatticeAnchors(Anchors):
    """For two assets: a small tree, or the formula, for each anchor."""

    def plan(self, contract: Contract, effort: Effort = Effort()) -> PricingPlan:  # noqa: B008
        check_range(contract, simulated=False)
        if contract.exercise.style == "european" and model_of(contract).has_formula:
            return european_plan(contract, effort)
        return holding_plan(model_of(contract), "lattice", None, effort)

    def values(self, aged: AgedContract, anchors: Ints, volatilities: Floats) -> Floats:
        contracts = (aged.contract(anchor, aged.moves.shocks[:, anchor]) for anchor in anchors)
        return np.array([_run(self.plan(each, Effort(accuracy="fast"))).price.value for each in contracts])

    def values_seconds(self, contract: Contract, anchors: int, shocked: bool) -> float:
        return anchors * self.plan(contract, Effort(accuracy="fast")).seconds


@dataclass(frozen=True)
class SimulatedAnchors(Anchors):
    """One set of paths from each anchor, under an exercise rule that was learnt from them all."""

    seed: int
    paths: int

    def plan(self, contract: Contract) -> PricingPlan:
        check_range(contract, simulated=True)
        dates = _AMERICAN_DATES if needs_extrapolation(contract) else None
        settings = lsm.LsmSettings(paths=16 * self.paths, training_paths=8 * self.paths, dates=dates)
        return holding_plan(model_of(contract), "lsm", settings, Effort(seed=self.seed))

    def values(self, aged: AgedContract, anchors: Ints, volatilities: Floats) -> Floats:
        if not needs_extrapolation(aged.contract(0, aged.moves.shocks[:, 0])):
            return self._bermudan_values(aged, anchors, volatilities, 1)
        many, few = (self._bermudan_values(aged, anchors, volatilities, stride) for stride in (1, 2))
        return many + convergence_of(aged.original).multiple * (many - few)

    def values_seconds(self, contract: Contract, anchors: int, shocked: bool) -> float:
        each = model_of(contract, _AMERICAN_DATES).path_seconds * (1 + needs_extrapolation(contract))
        return self.paths * each * (anchors + 10 * (_USUAL_RULES if shocked else 1))

    def _bermudan_values(
        self, aged: AgedContract, anchors: Ints, volatilities: Floats, stride: int
    ) -> Floats:
        def model_at(shocks: Floats) -> PayoffModel:
            contract = aged.contract(0, shocks)
            check_range(contract, simulated=True)
            return model_of(contract, _AMERICAN_DATES, stride)

        shocks = aged.moves.shocks
        starts = aged.states(model_at(shocks[:, 0])).take(anchors)
        draws = Draws((self.seed, "anchors"), range(1), range(self.paths))
        levels, values = np.round(volatilities[anchors] / _VOLATILITY_STEP), np.empty(len(anchors))
        for level in np.unique(levels):
            typical = shocks[:, 0].copy()
            typical[: len(aged.spots)] = np.exp(level * _VOLATILITY_STEP)
            model = model_at(typical)
            trainer = Trainer(model=model, basis=basis_of(model, "default", _DEGREE), starts=starts)
            training = lsm.Training.planned(trainer, 4 * self.paths, Effort(seed=self.seed), Sampling())
            rule = ScriptedWork(training.run, 0.0).run(progress=lambda _: checkpoint())
            for place in np.flatnonzero(levels == level):
                checkpoint()
                own = model_at(shocks[:, anchors[place]])
                values[place] = follow(own, rule, draws, starts.take(np.array([place]))).values.mean()
        return values


def anchors_for(contract: Contract, seed: int) -> Anchors:
    if lattice.misfit(contract) is None:
        return LatticeAnchors()
    # A touch is all or nothing, so it takes more paths.
    seconds = _ANCHOR_SECONDS * (2 if contract.barrier else 1)
    affordable = seconds / model_of(contract, _AMERICAN_DATES).path_seconds
    # The geometric control leaves little of a European average's noise.
    most = 12 if contract.payoff.is_averaged and contract.exercise.style == "european" else 15
    return SimulatedAnchors(seed, 2 ** int(np.clip(np.round(np.log2(affordable)), 11, most)))


def _run(plan: PricingPlan) -> MethodResult:
    return ScriptedWork(plan.script, plan.seconds).run(progress=lambda _: checkpoint())


def _anchor_count(contract: Contract, shocked: bool) -> int:
    return min(32 * len(contract.assets), 64) + 32 * shocked


def _summaries(aged: AgedContract, deltas: Floats, volatilities: Floats) -> Floats:
    """Quantities of which the value is nearly a linear combination, (quantities, scenarios)."""
    count, shocks = len(aged.spots), aged.moves.shocks
    still, moves = shocks[:, 0], aged.spots - aged.spots[:, :1]
    model = _european_model(aged, still)
    values = model.european(aged.states(model))

    def european(column: Floats, share_of_life: float = 1.0) -> Floats:
        other = _european_model(aged, column, share_of_life)
        return other.european(aged.states(other))

    # With both kinds of delta, the approximation's error in each asset's can be taken out.
    rows = [values, deltas @ moves, _rough_deltas(aged) @ moves, volatilities]
    if not aged.original.payoff.is_averaged:
        rows.append(european(still, 0.25))
    for kind in np.split(np.arange(len(shocks)), [count, 2 * count, 2 * count + 1]):
        bumps = np.eye(len(shocks)) * (_SMALL_BUMP if kind[0] else _VOLATILITY_BUMP)
        moved = [row for row in kind if np.ptp(shocks[row])]
        effects = ((european(still + bumps[row]) - values) * (shocks[row] - still[row]) for row in moved)
        rows.append(sum(effects, np.zeros(len(values))))
    if isinstance(watched := model_of(aged.contract(0, still)), BarrierPayoff):
        safety = watched.safety(aged.states(watched))
        rows += [*safety, safety[0] * values, safety[0] * volatilities]
    return np.stack(rows)


def _rough_deltas(aged: AgedContract) -> Floats:
    model, spots = _european_model(aged, aged.moves.shocks[:, 0]), aged.spots[:, :1]
    bumps = _SPOT_BUMP * np.eye(len(spots))
    up, down = (model.european(model.started_at(spots * (1.0 + each))) for each in (bumps, -bumps))
    return (up - down) / (2.0 * _SPOT_BUMP * spots[:, 0])


def _european_model(aged: AgedContract, shocks: Floats, share_of_life: float = 1.0) -> PayoffModel:
    contract = aged.contract(0, shocks)
    expiry = share_of_life * contract.expiry
    return model_of(replace(contract, exercise=Exercise(style="european"), expiry=expiry, barrier=None))
