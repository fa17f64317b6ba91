"""Upper bounds by duality: for any martingale M that starts at zero, the price is at most E max(payoff − M).

The maximum need only run over the dates on which exercise might be optimal. Noise from inner paths can
only raise it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pricing.exotic.effort import CHUNK_SECONDS, Effort, check_chunk
from pricing.exotic.estimates import BATCHES, BatchMeans, MethodResult
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.script import Script, runs_of, together, total
from pricing.exotic.simulation.paths import Paths
from pricing.exotic.simulation.sampling import Draws
from pricing.exotic.simulation.state import PathState
from pricing.exotic.simulation.stopping import ExerciseRule, LowerBound, block_size, follow
from pricing.numerics.arrays import Floats
from pricing.numerics.work import Part

MOST_DATES_FOR_A_RULE = 300
"""A stopping rule's martingale costs the square of the dates, so past this it is not the default."""
_STEP_SECONDS = 5e-5

Increments = Callable[[PathState, PathState, Draws], Floats]
"""A martingale's change along outer paths, from their states on one exercise date to those on the next."""


@dataclass(frozen=True, kw_only=True)
class Dual:
    model: PayoffModel
    seed: int
    outer: int
    """Paths in each batch."""
    inner: int
    outer_seconds: float
    chunk_seconds: float = 0.0
    """The interpreter's cost of a chunk, however few its paths."""

    @classmethod
    def planned(
        cls,
        model: PayoffModel,
        effort: Effort,
        outer: int | None,
        inner: int | None,
        *,
        to_expiry: bool = True,
    ) -> "Dual | None":
        """Inner paths run `to_expiry` for a stopping rule, and for one date for a value function."""
        if not effort.upper_bound:
            return None
        dates = len(model.timeline.dates)
        # Few dates tempt, and the inner paths from those mostly stop soon.
        inner_seconds = model.path_seconds * (0.4 + 0.07 * dates if to_expiry else 2.0)
        chunk_seconds = _STEP_SECONDS * model.timeline.last * (dates if to_expiry else 10)
        if inner is None:
            usual = effort.choose(128, 512, 1024) * (2 if to_expiry else 1)
            wanted = usual // 4 if model.has_formula else usual
            inner = effort.affordable(wanted, 128 * inner_seconds, 32)
        seconds = inner * inner_seconds
        outer = outer or effort.affordable(effort.choose(2**9, 2**11, 2**12), seconds, 2 * BATCHES)
        check_chunk(chunk_seconds + seconds, "One outer path of the upper bound", "inner_paths")
        sizes = {"outer": math.ceil(outer / BATCHES), "inner": inner}
        return cls(model=model, seed=effort.seed, outer_seconds=seconds, chunk_seconds=chunk_seconds, **sizes)

    @property
    def seconds(self) -> float:
        paths = BATCHES * self.outer
        return paths * self.outer_seconds + math.ceil(paths / self._chunk_paths) * self.chunk_seconds

    @property
    def _chunk_paths(self) -> int:
        paths = max(2 * CHUNK_SECONDS, self.chunk_seconds) / self.outer_seconds
        return min(block_size(self.model), max(1, int(paths)))

    def gap_of_rule(self, rule: ExerciseRule) -> Script[BatchMeans]:
        """How far the price may be above the rule's own value (Andersen and Broadie 2004)."""
        return self._mean(partial(self._gaps, rule))

    def bound_from_values(
        self, rule: ExerciseRule, value: Callable[[PathState], Floats]
    ) -> Script[BatchMeans]:
        """The bound from an approximate value function (Haugh and Kogan 2004)."""
        return self.bound_from(partial(self._value_increments, rule, value))

    def bound_from(self, increments: Increments) -> Script[BatchMeans]:
        return self._mean(partial(self._maxima, increments))

    def _mean(self, per_path: Callable[[Draws], Floats]) -> Script[BatchMeans]:
        def sums(draws: Draws) -> Part:
            totals = np.zeros(BATCHES)
            totals[list(draws.batches)] = per_path(draws).reshape(len(draws.batches), -1).sum(axis=1)
            return {"sums": totals}

        size = self._chunk_paths
        parts = yield [
            partial(sums, Draws((self.seed, "outer"), batches, paths))
            for paths in runs_of(range(self.outer), size)
            for batches in runs_of(range(BATCHES), max(1, size // self.outer))
        ]
        return BatchMeans(total(parts, "sums") / self.outer)

    def _gaps(self, rule: ExerciseRule, draws: Draws) -> Floats:
        """The martingale is the rule's value, plus all that exercise gained over holding on earlier dates.

        So it needs inner paths only where the holder is tempted.
        """
        model, paths = self.model, Paths(self.model, draws)
        gaps, gained = np.zeros(len(draws)), np.zeros(len(draws))
        for date in model.timeline.dates[:-1]:
            state = paths.advance(date)
            payoffs = model.payoff(state)
            tempted, state = model.tempted(state, payoffs)
            if not len(tempted):
                continue
            holding = self._inner_means(
                state, draws, lambda some, inner: follow(model, rule, inner, some).values
            )
            gains, stops = payoffs[tempted] - holding, rule.stops(state, payoffs[tempted])
            gaps[tempted] = np.maximum(gaps[tempted], np.where(stops, 0.0, gains) - gained[tempted])
            gained[tempted] += np.where(stops, gains, 0.0)
        return np.maximum(gaps, -gained)

    def _maxima(self, increments: Increments, draws: Draws) -> Floats:
        model, paths = self.model, Paths(self.model, draws)
        maxima, martingale = np.full(len(draws), -np.inf), np.zeros(len(draws))
        for date in model.timeline.dates:
            before, state = paths.state, paths.advance(date)
            martingale += increments(before, state, draws)
            payoffs = model.payoff(state)
            counted = slice(None) if date == model.timeline.last else model.tempted(state, payoffs)[0]
            maxima[counted] = np.maximum(maxima, payoffs - martingale)[counted]
        return maxima

    def _value_increments(
        self,
        rule: ExerciseRule,
        value: Callable[[PathState], Floats],
        before: PathState,
        after: PathState,
        draws: Draws,
    ) -> Floats:
        model, hedge = self.model, rule.hedge(before.node)

        def hedged_values(some: PathState, inner: Draws) -> Floats:
            ends = Paths(model, inner, some.repeated(self.inner), after.node).advance(after.node)
            return value(ends) - hedge @ model.controls(ends)

        return value(after) - self._inner_means(before, draws, hedged_values) - hedge @ model.controls(before)

    def _inner_means(
        self, state: PathState, outer: Draws, values: Callable[[PathState, Draws], Floats]
    ) -> Floats:
        """The mean of `values` over inner paths from each state, which has a scrambling of its own."""
        stream = (self.seed, "inner", outer.batches.start, outer.paths.start, state.node)
        group, means = max(1, block_size(self.model) // self.inner), np.empty(len(state))
        for some in runs_of(range(len(state)), group):
            inner = values(state.take(np.array(some)), Draws(stream, some, range(self.inner)))
            means[some.start : some.stop] = inner.reshape(len(some), -1).mean(axis=1)
        return means


def bounds_of_rule(rule: ExerciseRule, lower: LowerBound, dual: Dual | None) -> Script[MethodResult]:
    """A rule's value and, given a `dual`, the upper bound from the rule's own martingale."""
    if dual is None:
        return (yield from lower.run(rule))
    result, gap = yield from together(lower.run(rule), dual.gap_of_rule(rule))
    # A good rule's gap comes from rare paths, which may all be missed. So it gets the rule's error on top.
    return replace(result, upper=result.lower + gap.widened(result.lower.error))
