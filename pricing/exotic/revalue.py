"""An exotic's value in every scenario of a risk run.

A few dozen scenarios, spread over the cloud of them all, are priced in full on the same random numbers. The
rest are interpolated in quantities that nearly fix the price: approximate European values, and the
first-order effects of the moves in spots and volatilities.
"""

from dataclasses import replace

import numpy as np

from pricing.exotic.ageing import Aged
from pricing.exotic.cautions import cautions, check_range
from pricing.exotic.contract import Contract, Exercise
from pricing.exotic.effort import Effort, Plan
from pricing.exotic.estimates import Finding
from pricing.exotic.european.value import european_plan
from pricing.exotic.methods.lsm import LsmSettings
from pricing.exotic.payoffs.registry import model_of
from pricing.exotic.price import holding_plan
from pricing.exotic.registry import METHODS
from pricing.exotic.schedule import needs_extrapolation
from pricing.exotic.script import ScriptedWork
from pricing.exotic.surrogate import Cloud
from pricing.numerics.arrays import Floats

_AMERICAN_DATES = 32
_ANCHOR_SECONDS = 0.04
_SPOT_BUMP = 0.01
_VOLATILITY_BUMP = 0.1
_TOLERATED_MISS = 0.02


def revalue(
    contract: Contract,
    *,
    spots: Floats,
    horizon: float,
    volatility_factors: Floats | None = None,
    seed: int = 0,
) -> tuple[float, Floats, list[str]]:
    """Today's value, the value `horizon` years later in each scenario, and warnings.

    `spots` and `volatility_factors` are (scenarios, assets).
    """
    model, pricer = model_of(contract), _Pricer(contract, seed)
    check_range(contract, simulated=pricer.simulates)
    warnings = cautions(contract, simulated=pricer.simulates)
    today = pricer.precise(contract).price.value
    today = max(today, float(model.payoff(model.today())[0]) if model.schedule.exercisable_today else 0.0)
    # A first scenario in which nothing moves ties the others to today's value.
    factors = np.ones((model.asset_count, len(spots) + 1))
    if volatility_factors is not None:
        factors[:, 1:] = volatility_factors.T
    aged = Aged.at(contract, horizon, np.ascontiguousarray(np.vstack([model.spots, spots]).T))
    if aged.is_settled or (aged.may_exercise and contract.exercise.style != "american"):
        warnings.append(
            "An exotic's expiry, last fixing or exercise date is inside the horizon, and is taken at its end."
        )
    if aged.is_settled:
        return today, aged.settled_values()[1:], warnings
    later, miss = _holding_values(aged, factors, pricer)
    if miss > _TOLERATED_MISS * later.std() + 1e-6 * model.strike:
        warnings.append(
            f"An exotic's values were interpolated between scenarios, with errors of about {miss:.2g} a unit."
        )
    return today, np.maximum(later, aged.payoffs() if aged.may_exercise else 0.0)[1:], warnings


def revalue_seconds(contract: Contract, scenarios: int, shocks: bool) -> float:
    """A rough estimate of `revalue` on one core. `shocks` says whether volatilities move."""
    pricer, assets, anchors = _Pricer(contract, 0), len(contract.assets), _anchor_count(contract, shocks)
    summaries = (2 + assets * shocks) * 2.0 * model_of(contract).decision_seconds
    pricing = 2.0 * pricer.plan(contract, precise=True).seconds
    pricing += min(anchors, scenarios + 1) * pricer.plan(contract, precise=False).seconds
    return pricing + scenarios * (summaries + anchors * 1e-9 * (25 + 3 * assets))


class _Pricer:
    """Values of holding, by one method and on one set of random numbers whatever the market."""

    def __init__(self, contract: Contract, seed: int) -> None:
        self._seed = seed
        self.simulates = METHODS["lattice"].misfit(contract) is not None
        self._dates = _AMERICAN_DATES if needs_extrapolation(contract) else None
        path_seconds = model_of(contract, _AMERICAN_DATES).path_seconds
        self._paths = 2 ** int(np.clip(np.log2(_ANCHOR_SECONDS / 2 / path_seconds), 12, 15))

    def plan(self, contract: Contract, *, precise: bool) -> Plan:
        effort = Effort(accuracy="standard" if precise else "fast", seed=self._seed)
        if contract.exercise.style == "european" and model_of(contract).has_formula:
            return european_plan(contract, effort)
        if not self.simulates:
            return holding_plan(contract, "lattice", None, effort)
        paths, training = (16 * self._paths, 4 * self._paths) if precise else (self._paths, self._paths // 2)
        dates = self._dates if needs_extrapolation(contract) else None
        return holding_plan(
            contract, "lsm", LsmSettings(paths=paths, training_paths=training, dates=dates), effort
        )

    def precise(self, contract: Contract) -> Finding:
        return ScriptedWork(self.plan(contract, precise=True).script, 0.0).run()

    def quick(self, contract: Contract) -> float:
        check_range(contract, simulated=self.simulates)
        return ScriptedWork(self.plan(contract, precise=False).script, 0.0).run().price.value


def _anchor_count(contract: Contract, shocks: bool) -> int:
    return min(32 * len(contract.assets), 64) + 32 * shocks


def _holding_values(aged: Aged, factors: Floats, pricer: _Pricer) -> tuple[Floats, float]:
    centre = pricer.precise(aged.contract(0, factors[:, 0]))
    count = _anchor_count(aged.original, bool(np.any(factors != 1.0)))
    is_few = factors.shape[1] <= count
    cloud = Cloud.of(_summaries(aged, factors, centre), np.log(np.vstack([aged.spots, factors])))
    anchors = np.arange(factors.shape[1]) if is_few else cloud.spread_out(count)
    values = np.array([pricer.quick(aged.contract(anchor, factors[:, anchor])) for anchor in anchors])
    values, miss = (values, 0.0) if is_few else cloud.interpolate(anchors, values)
    # The quick prices' own error is nearly the same in every scenario, and fades with the value.
    error = centre.price.value - values[0]
    return values + error * np.clip(values / max(values[0], abs(error), 1e-300), 0.0, 1.0), miss


def _summaries(aged: Aged, factors: Floats, centre: Finding) -> Floats:
    """Quantities of which the value is nearly a linear combination, (quantities, scenarios)."""
    unshocked, assets = factors[:, 0], len(factors)

    def european(scenarios: Aged, volatility_factors: Floats, share_of_life: float = 1.0) -> Floats:
        contract = aged.contract(0, volatility_factors)
        model = model_of(
            replace(contract, exercise=Exercise(style="european"), expiry=share_of_life * contract.expiry)
        )
        return model.european(scenarios.states(model))

    values, spots, moves = european(aged, unshocked), aged.spots[:, :1], aged.spots - aged.spots[:, :1]
    rows = [values]
    if aged.original.payoff.type != "asian":
        rows.append(european(aged, unshocked, 0.25))
    # With both, the approximation's error in each asset's delta can be taken out.
    up, down = (
        european(replace(aged, spots=spots * (1.0 + bump * np.eye(assets)), averages=None), unshocked)
        for bump in (_SPOT_BUMP, -_SPOT_BUMP)
    )
    rough_deltas = (up - down) / (2.0 * _SPOT_BUMP * spots[:, 0])
    deltas = np.array([delta.value for delta in centre.deltas] or rough_deltas)
    rows += [deltas @ moves, rough_deltas @ moves]
    if np.any(factors != 1.0):
        effect = np.zeros(len(values))
        for bump, factor in zip(np.eye(assets), factors, strict=True):
            effect += (european(aged, unshocked + _VOLATILITY_BUMP * bump) - values) * (factor - 1.0)
        rows.append(effect)
        rows.append(np.abs(deltas * spots[:, 0]) @ (factors - 1.0))
    return np.stack(rows)
