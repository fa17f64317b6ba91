"""Longstaff and Schwartz (2001): regress what holding brought on functions of the state, from expiry back.

A first fit finds roughly where the exercise boundary is. Further fits, on paths of their own, weigh the
paths near it most, and their coefficients are averaged.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from pricing.exotic.bases import Basis, BasisName, basis_of
from pricing.exotic.dual import Dual, bounds_of_rule
from pricing.exotic.effort import Effort, MethodSettings, Plan, check_chunk
from pricing.exotic.estimates import Finding
from pricing.exotic.paths import Paths
from pricing.exotic.payoffs.model import Model
from pricing.exotic.regression import (
    PATHS_PER_TERM,
    PATHS_TO_FIT_A_HEDGE,
    Polynomial,
    fit_polynomial,
    frame_of,
)
from pricing.exotic.sampling import Draws, Sampling
from pricing.exotic.script import Script, together
from pricing.exotic.state import State
from pricing.exotic.stopping import LowerBound
from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.numerics.work import Part

# The regions of a date that are fitted apart: where exercise might be optimal, and the rest.
_TEMPTED, _REST = 0, 1
_NEAR_SHARE = 0.3


@dataclass(frozen=True, kw_only=True)
class LsmSettings(MethodSettings, Sampling):
    paths: int | None = None
    training_paths: int | None = None
    regress_on: Literal["cash_flows", "values"] = "cash_flows"
    basis: BasisName = "default"
    degree: int | None = None
    control_variate: bool = True
    dual: Literal["stopping_rule", "value_function"] = "stopping_rule"
    outer_paths: int | None = None
    inner_paths: int | None = None


@dataclass(frozen=True)
class RegressionRule:
    """For each node and region, a polynomial for what holding is worth beyond the payoff."""

    model: Model
    basis: Basis
    fits: Part
    """`frames` and `coefficients` by region and node, and `hedges` by node."""

    def polynomial(self, region: int, node: int) -> Polynomial:
        return Polynomial(
            self.basis.terms, self.fits["frames"][region, node], self.fits["coefficients"][region, node]
        )

    def stops(self, state: State, payoffs: Floats) -> Bools:
        return self.polynomial(_TEMPTED, state.node)(self.basis.variables(state)) < 0

    def hedge(self, node: int) -> Floats:
        return self.fits["hedges"][node]

    def value(self, state: State) -> Floats:
        values = self.model.payoff(state)
        if state.node < self.model.schedule.last:
            for region, (paths, some) in enumerate(_regions(self.model, state, values, with_rest=True)):
                values[paths] += np.maximum(
                    self.polynomial(region, state.node)(self.basis.variables(some)), 0.0
                )
        return values


def plan(model: Model, settings: LsmSettings, effort: Effort) -> Plan:
    is_default = settings.basis == "default"
    basis = basis_of(model, settings.basis, settings.degree or (effort.choose(3, 4, 5) if is_default else 3))
    by_values = settings.dual == "value_function"
    trainer = _Trainer(
        model, basis, settings, settings.regress_on == "values" or (by_values and effort.upper_bound)
    )
    first, *others = trainer.sizes(effort)
    lower = LowerBound.planned(model, effort, settings.paths, settings)
    dual = None
    if effort.upper_bound:
        dual = Dual.planned(
            model, effort, settings.outer_paths, settings.inner_paths, to_expiry=not by_values
        )

    def draws(batch: int, paths: int) -> Draws:
        return Draws((effort.seed, "training"), range(batch, batch + 1), range(paths), settings)

    def script() -> Script[Finding]:
        (fits,) = yield [partial(trainer.fit, draws(0, first), None)]
        rule = RegressionRule(model, basis, fits)
        if others:
            refits = yield [partial(trainer.fit, draws(1 + at, size), rule) for at, size in enumerate(others)]
            rule = RegressionRule(model, basis, fits | _averaged(refits))
        if dual is None or not by_values:
            return (yield from bounds_of_rule(rule, lower, dual))
        finding, upper = yield from together(lower.run(rule), dual.bound_from_values(rule, rule.value))
        return replace(finding, upper=upper)

    training = first + sum(others)
    seconds = training * trainer.path_seconds + lower.seconds + (dual.seconds if dual else 0.0)
    return Plan(script=script, seconds=seconds, paths=training + lower.paths)


@dataclass(frozen=True)
class _Trainer:
    model: Model
    basis: Basis
    settings: LsmSettings
    needs_values: bool

    @property
    def path_seconds(self) -> float:
        model, terms = self.model, len(self.basis.terms)
        fitting = model.decision_seconds + 1e-9 * terms * (0.3 + terms / 150)
        return model.path_seconds + len(model.schedule.dates) * fitting * (3.0 if self.needs_values else 0.7)

    def sizes(self, effort: Effort) -> list[int]:
        """The paths of the first fit, and of each further one."""
        is_simple = self.model.has_formula or len(self.model.schedule.dates) == 1
        wanted = effort.choose(2**13, 2**14, 2**17) if is_simple else effort.choose(2**14, 2**16, 2**21)
        total = self.settings.training_paths or effort.affordable(wanted, self.path_seconds, 2**11)
        largest = 2**17
        while largest > 2**11 and largest * max(self.path_seconds / 2.0, self.model.asset_count / 2e6) > 1.0:
            largest //= 2
        check_chunk(min(total, largest) * self.path_seconds, "One fit", "training_paths")
        if total < 2**12:
            return [total]
        count = math.ceil(total / largest)
        return [min(total // 4, largest // 2), *[total // count] * count]

    def fit(self, draws: Draws, guide: RegressionRule | None) -> Part:
        model, basis, nodes = self.model, self.basis, self.model.schedule.last + 1
        fits = {
            "frames": np.zeros((2, nodes, 4, basis.variable_count))
            if guide is None
            else guide.fits["frames"].copy(),
            "coefficients": np.zeros((2, nodes, len(basis.terms))),
            "hedges": np.tile(model.plain_hedge * self.settings.control_variate, (nodes, 1)),
        }
        states = Paths(model, draws).backward()
        last = next(states)
        # What each path brings from here on, and the controls at the time when it does.
        amounts, controls = model.payoff(last), self._controls(last)
        for state in states:
            payoffs = model.payoff(state)
            for region, (paths, some) in enumerate(_regions(model, state, payoffs, self.needs_values)):
                variables, now = basis.variables(some), self._controls(some)
                targets, noises = amounts[paths] - payoffs[paths], controls.take(paths, axis=1) - now
                margins = self._fit_region(fits, guide, (region, state.node), variables, targets, noises)
                if self.settings.regress_on == "values":
                    amounts[paths], controls[:, paths] = payoffs[paths] + np.maximum(margins, 0.0), now
                elif region == _TEMPTED:
                    stops = np.flatnonzero(margins < 0)
                    amounts[paths[stops]], controls[:, paths[stops]] = payoffs[paths[stops]], now[:, stops]
        if np.count_nonzero(amounts) >= PATHS_TO_FIT_A_HEDGE:
            noises = controls - self._controls(model.today())
            flat = np.zeros((basis.variable_count, len(amounts)))
            self._fit_region(fits, None, (_TEMPTED, 0), flat, amounts, noises)
        return fits

    def _fit_region(
        self,
        fits: Part,
        guide: RegressionRule | None,
        place: tuple[int, int],
        variables: Floats,
        targets: Floats,
        noises: Floats,
    ) -> Floats:
        """Fill in one place of `fits`, and return its margins on these paths."""
        (region, node), terms = place, self.basis.terms
        frames, coefficients, hedge = fits["frames"], fits["coefficients"], fits["hedges"][node]
        if len(targets) < PATHS_PER_TERM or (
            guide is not None and not guide.fits["coefficients"][place].any()
        ):
            # Too few paths to learn from, so hold on. A fit to them would only have seen their futures.
            if guide is not None:
                coefficients[place] = guide.fits["coefficients"][place]
            return Polynomial(terms, frames[place], coefficients[place])(variables)
        weights = np.ones(len(targets))
        if guide is None:
            frames[place] = frame_of(variables)
        elif not self.needs_values:
            weights = _nearness(guide.polynomial(*place)(variables))
        fits_hedge = len(targets) >= PATHS_TO_FIT_A_HEDGE and self.settings.control_variate
        targets = targets - hedge @ noises
        polynomial, correction = fit_polynomial(
            terms, frames[place], variables, targets, noises if fits_hedge else noises[:0], weights
        )
        coefficients[place] = polynomial.coefficients
        if fits_hedge and region == _TEMPTED:
            hedge += correction
        return polynomial(variables)

    def _controls(self, state: State) -> Floats:
        if self.settings.control_variate:
            return self.model.controls(state)
        return np.zeros((len(self.model.plain_hedge), len(state)))


def _regions(model: Model, state: State, payoffs: Floats, with_rest: bool) -> list[tuple[Ints, State]]:
    tempted = model.tempted(state, payoffs)
    if not with_rest:
        return [tempted]
    rest = np.delete(np.arange(len(state)), tempted[0])
    return [tempted, (rest, state.take(rest))]


def _nearness(margins: Floats) -> Floats:
    """Weights under which an error counts in proportion to the margin that it must not overturn."""
    distances = np.abs(margins)
    rank = int(_NEAR_SHARE * len(distances))
    near = np.partition(distances, rank)[rank]
    return near / np.sqrt(near * near + distances * distances) if near > 1e-100 else np.ones(len(margins))


def _averaged(fits: Sequence[Part]) -> Part:
    return {name: np.mean([fit[name] for fit in fits], axis=0) for name in ("coefficients", "hedges")}
