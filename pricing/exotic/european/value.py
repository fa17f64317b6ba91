"""The accurate European value of a contract: by formula where there is one, and else by simulation."""

from dataclasses import replace
from functools import partial

import numpy as np

from pricing.exotic.contract import Contract, Exercise
from pricing.exotic.effort import Effort, PricingPlan
from pricing.exotic.estimates import BATCHES, BatchMeans, MethodResult
from pricing.exotic.european.johnson import johnson
from pricing.exotic.methods import lsm, pde
from pricing.exotic.payoffs.extreme import Extreme
from pricing.exotic.payoffs.registry import model_of
from pricing.exotic.script import Script, runs_of, together
from pricing.exotic.simulation.sampling import Draws
from pricing.numerics.work import Part

_POINTS_AT_ONCE = 8192
_MANY_ASSETS = 10


def european_plan(contract: Contract, effort: Effort) -> PricingPlan:
    contract = replace(contract, exercise=Exercise(style="european"))
    if pde.is_needed(contract):
        return pde.plan_for(contract, None, effort)
    model = model_of(contract)
    if contract.barrier:
        return lsm.plan(model, lsm.LsmSettings(), replace(effort, upper_bound=False))
    if model.has_formula:
        return PricingPlan.known(MethodResult(price=BatchMeans.constant(model.european(model.today())[0])))
    thorough = Effort(accuracy="standard" if effort.accuracy == "fast" else effort.accuracy, seed=effort.seed)
    if not isinstance(model, Extreme):
        return lsm.plan(model, lsm.LsmSettings(), thorough)
    if model.asset_count <= _MANY_ASSETS:
        return _johnson_plan(model, effort)
    # With many assets, Johnson's integrals converge fast only if those are nearly independent.
    simulation = lsm.plan(model, lsm.LsmSettings(paths=effort.choose(2**16, 2**19, 2**21)), thorough)
    return _more_precise(_johnson_plan(model, effort), simulation)


def _more_precise(one: PricingPlan, other: PricingPlan) -> PricingPlan:
    def script() -> Script[MethodResult]:
        results = yield from together(one.script(), other.script())
        return min(results, key=lambda result: result.price.error)

    return PricingPlan(script=script, seconds=one.seconds + other.seconds)


def _johnson_plan(model: Extreme, effort: Effort) -> PricingPlan:
    assets, expiry = model.asset_count, model.contract.expiry
    point_seconds = 1e-9 * assets * (40.0 + 8.0 * assets)
    points = effort.affordable(effort.choose(2**14, 2**16, 2**19), 8 * point_seconds, 2**13) // BATCHES
    group = max(1, _POINTS_AT_ONCE // points)

    def integrate(batches: range) -> Part:
        draws = Draws((effort.seed, "european"), batches, range(points))
        log_forwards = np.log(model.spots) + expiry * model.carries
        uniforms = draws.uniforms(range(assets), draws.labels())
        covariance = expiry * model.covariance
        values = johnson(log_forwards, covariance, model.strike, model.sign, model.side, uniforms)
        return {"means": model.discounts[-1] * values.reshape(len(batches), -1).mean(axis=1)}

    def script() -> Script[MethodResult]:
        parts = yield [partial(integrate, batches) for batches in runs_of(range(BATCHES), group)]
        return MethodResult(price=BatchMeans(np.concatenate([part["means"] for part in parts])))

    return PricingPlan(script=script, seconds=BATCHES * points * point_seconds)
