"""Glasserman and Yu's regression later (2004).

Each date's value is fitted by martingales of that same date, whose expectations a date earlier are known.
The fits' changes are a martingale too, so the upper bound needs no inner paths.
"""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pricing.exotic.contract import Contract
from pricing.exotic.effort import Effort, MethodSettings, PricingPlan, check_chunk
from pricing.exotic.estimates import BATCHES, MethodResult
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.regression.bases import check_term_count
from pricing.exotic.regression.martingales import MOST_ASSETS_IN_PAIRS, Family, Martingales
from pricing.exotic.regression.polynomials import solve_normal_equations
from pricing.exotic.script import Script, together
from pricing.exotic.simulation.dual import Dual
from pricing.exotic.simulation.hedge import european_hedge
from pricing.exotic.simulation.paths import Paths
from pricing.exotic.simulation.sampling import Draws, Sampling
from pricing.exotic.simulation.state import PathState
from pricing.exotic.simulation.stopping import LowerBound
from pricing.notices import Notice
from pricing.numerics.arrays import Bools, Floats
from pricing.numerics.work import Part

_USUAL_TERMS = 60
_PATHS_AT_ONCE = 8192
_WEAK_BASIS = Notice(
    "Past two assets the martingale basis is weak, and this lower bound may be several standard errors "
    "under the price. lsm comes closer.",
    "weak_basis",
)


@dataclass(frozen=True, kw_only=True)
class RegressionLaterSettings(MethodSettings, Sampling):
    paths: int | None = None
    training_paths: int | None = None
    basis: Family = "hermite"
    degree: int | None = None
    strikes: int | None = None
    control_variate: bool = True
    outer_paths: int | None = None


def misfit(contract: Contract) -> str | None:
    payoff = contract.payoff
    features = {"an average": payoff.is_averaged, "a barrier": contract.barrier, "a spread": payoff.is_spread}
    return next((f"it has no martingale basis for {name}" for name, has in features.items() if has), None)


@dataclass(frozen=True)
class _LaterRule:
    martingales: Martingales
    fits: Part
    """`coefficients` and `strikes` by node."""
    amounts: Floats

    def expected(self, state: PathState, date: int) -> Floats:
        """The expectation, from `state`, of the fit to the value at `date`."""
        return self.fits["coefficients"][date] @ self.martingales.at(state, date, self.fits["strikes"][date])

    def stops(self, state: PathState, payoffs: Floats) -> Bools:
        return payoffs > self.expected(state, self.martingales.model.timeline.date_after(state.node))

    def hedge(self, node: int) -> Floats:
        return self.amounts

    def increments(self, before: PathState, after: PathState, draws: Draws) -> Floats:
        return self.expected(after, after.node) - self.expected(before, after.node)


def plan(model: PayoffModel, settings: RegressionLaterSettings, effort: Effort) -> PricingPlan:
    assets, dates = model.asset_count, len(model.timeline.dates)
    degree = settings.degree or next(d for d in (3, 2, 1) if math.comb(assets + d, d) <= _USUAL_TERMS)
    terms = math.comb(assets + degree, degree)
    check_term_count(terms)
    martingales = Martingales(model, settings.basis, degree)
    is_extreme = assets > 1 and model.side != 0
    strikes = settings.strikes if settings.strikes is not None else 6 if is_extreme else 16
    pair_cost = 25.0 * assets * (assets - 1) if assets <= MOST_ASSETS_IN_PAIRS else 0.0
    option_cost = 4.0 * assets + pair_cost if is_extreme else 5.0
    basis_seconds = 1e-9 * (3.0 * terms + strikes * option_cost)
    fit_seconds = model.path_seconds + dates * (2.0 * basis_seconds + 2e-11 * (terms + 2 * strikes) ** 2)
    wanted = effort.choose(2**13, 2**15, 2**17)
    training = settings.training_paths or effort.affordable(wanted, 3 * fit_seconds, 2**11)
    check_chunk(training * max(fit_seconds, 2e-6 * assets), "The fit", "training_paths")
    lower = LowerBound.planned(model, effort, settings.paths, settings, 0.3 * basis_seconds)
    outer = settings.outer_paths or effort.affordable(effort.choose(2**12, 2**15, 2**17), fit_seconds, 2**10)
    dual = Dual(
        model=model, seed=effort.seed, outer=math.ceil(outer / BATCHES), inner=0, outer_seconds=fit_seconds
    )

    def script() -> Script[MethodResult]:
        draws = Draws((effort.seed, "training"), range(1), range(training), settings)
        fits, hedge = yield [
            partial(_fit, martingales, strikes, draws),
            partial(european_hedge, model, effort.seed, wanted=settings.control_variate),
        ]
        rule = _LaterRule(martingales, fits, hedge["amounts"])
        if effort.upper_bound:
            result, upper = yield from together(lower.run(rule), dual.bound_from(rule.increments))
        else:
            result, upper = (yield from lower.run(rule)), None
        is_weak = assets > 2 and dates > 1
        return replace(result, upper=upper, warnings=(*result.warnings, *[_WEAK_BASIS] * is_weak))

    seconds = training * fit_seconds + lower.seconds + dual.seconds * effort.upper_bound
    return PricingPlan(script=script, seconds=seconds, paths=training + lower.paths)


def _fit(martingales: Martingales, strike_count: int, draws: Draws) -> Part:
    model, timeline = martingales.model, martingales.model.timeline
    strikes = np.full((timeline.last + 1, strike_count), float(model.strike))
    terms = len(martingales.at(model.today(), timeline.last, strikes[-1]))
    fits = {"strikes": strikes, "coefficients": np.zeros((timeline.last + 1, terms))}
    rule = _LaterRule(martingales, fits, model.plain_hedge)
    blocks = np.array_split(np.arange(len(draws)), math.ceil(len(draws) / _PATHS_AT_ONCE))
    for state in Paths(model, draws).backward():
        if strike_count > 1:
            shares = np.linspace(0.02, 0.98, strike_count - 1)
            strikes[state.node, 1:] = np.quantile(model.level(state), shares)
        gram, moments = np.zeros((terms, terms)), np.zeros(terms)
        for some in map(state.take, blocks):
            values, rows = model.payoff(some), martingales.at(some, state.node, strikes[state.node])
            if state.node < timeline.last:
                values = np.maximum(values, rule.expected(some, timeline.date_after(state.node)))
            gram += rows @ rows.T
            moments += rows @ values
        fits["coefficients"][state.node] = solve_normal_equations(gram, moments)
    return fits
