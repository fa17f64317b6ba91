"""Following an exercise rule along paths. On paths that the rule has not seen, that gives a lower bound."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from pricing.exotic.effort import CHUNK_SECONDS, Effort
from pricing.exotic.estimates import BATCHES, BatchMeans, MethodResult
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.script import Script, Task, runs_of, total
from pricing.exotic.simulation.paths import Paths
from pricing.exotic.simulation.sampling import Draws, Sampling
from pricing.exotic.simulation.state import PathState
from pricing.notices import Notice
from pricing.numerics.arrays import Bools, Floats
from pricing.numerics.work import Part

_MOST_ROUNDS = 4
_NOTABLE_EXCESS = 2.75
# Stopped paths are carried along until fewer than this share are still waiting.
_THINNING = 0.75


class ExerciseRule(Protocol):
    def stops(self, state: PathState, payoffs: Floats) -> Bools:
        """Whether to exercise, on paths where `PayoffModel.tempted` says that it might be optimal."""

    def hedge(self, node: int) -> Floats:
        """The amount of each control to take off the payoff of a path that starts at this node."""


@dataclass(frozen=True)
class Outcomes:
    values: Floats
    """Each path's payoff, less the hedge's gain up to the stopping time."""
    deltas: Floats
    """(assets, paths), or no rows where they were not asked for."""
    paying: int


def follow(
    model: PayoffModel, rule: ExerciseRule, draws: Draws, start: PathState, *, with_deltas: bool = False
) -> Outcomes:
    """Run an equal share of the draws from each state in `start`, not exercising there."""
    repeats, hedge = len(draws) // len(start), rule.hedge(start.node)
    paths = Paths(model, draws, start.repeated(repeats), split=True)
    values = np.repeat(hedge @ model.controls(start), repeats)
    deltas = np.zeros((model.asset_count * with_deltas, len(draws)))
    places, waiting, paying = np.arange(len(draws)), np.ones(len(draws), dtype=np.bool_), 0
    early = set(model.timeline.dates[:-1])
    for date in (date for date in model.pauses if date > start.node):
        state = paths.advance(date)
        payoffs = model.payoff(state)
        stopping = np.flatnonzero(waiting) if date == model.timeline.last else model.ended(state, waiting)
        if date in early:
            tempted, tempted_state = model.tempted(state, payoffs, waiting)
            if len(tempted):
                stopping = np.append(stopping, tempted[rule.stops(tempted_state, payoffs[tempted])])
        if not len(stopping):
            continue
        stopped, payoffs = state.take(stopping), payoffs[stopping]
        values[places[stopping]] += payoffs - hedge @ model.controls(stopped) if hedge.any() else payoffs
        paying += int(np.count_nonzero(payoffs))
        if with_deltas:
            deltas[:, places[stopping]] = model.deltas(stopped)
        waiting[stopping] = False
        if not (left := np.count_nonzero(waiting)):
            break
        if left < _THINNING * len(waiting):
            kept = np.flatnonzero(waiting)
            paths.keep(kept)
            places, waiting = places[kept], waiting[kept]
    return Outcomes(values, deltas, paying)


def block_size(model: PayoffModel) -> int:
    """How many paths to handle at once: enough to hide the interpreter, and few enough for the cache."""
    return 16384 if model.asset_count <= 2 else 8192 if model.asset_count <= 12 else 2048


def tally(model: PayoffModel, rule: ExerciseRule, blocks: Sequence[Draws]) -> Part:
    """Sums by batch: of the values, then of each asset's deltas."""
    sums, paying = np.zeros((1 + model.asset_count * model.has_pathwise_deltas, BATCHES)), 0
    for draws in blocks:
        outcomes = follow(model, rule, draws, model.today(), with_deltas=model.has_pathwise_deltas)
        batches, shape = list(draws.batches), (len(draws.batches), len(draws.paths))
        sums[0, batches] += outcomes.values.reshape(shape).sum(axis=1)
        sums[1:, batches] += outcomes.deltas.reshape(-1, *shape).sum(axis=2)
        paying += outcomes.paying
    return {"sums": sums, "counts": np.array([sum(map(len, blocks)), paying])}


def result_from(tallies: Sequence[Part], upper: BatchMeans | None = None) -> MethodResult:
    paths, paying = total(tallies, "counts")
    value, *deltas = map(BatchMeans, total(tallies, "sums") / (paths / BATCHES))
    result = MethodResult(price=value, lower=value, upper=upper, deltas=tuple(deltas))
    return result.paid_on(paying, paths, "paths")


@dataclass(frozen=True, kw_only=True)
class LowerBound:
    """A first round of paths, and more while the error is above the accuracy's target."""

    model: PayoffModel
    effort: Effort
    sampling: Sampling
    path_seconds: float
    first: int
    most: int
    """Paths in each batch."""

    @classmethod
    def planned(
        cls,
        model: PayoffModel,
        effort: Effort,
        paths: int | None,
        sampling: Sampling,
        rule_seconds: float = 0.0,
    ) -> "LowerBound":
        """`paths`, if given, is kept to. `rule_seconds` is the rule's cost on each date, if that is high."""
        seconds = model.path_seconds + rule_seconds * len(model.timeline.dates)
        if paths is None:
            first = effort.affordable(effort.choose(2**14, 2**15, 2**19), 4 * seconds, 2**11) // BATCHES
            most = max(first, effort.affordable(2**24, seconds / 2, 2**11) // BATCHES)
        else:
            first = most = 2 * math.ceil(paths / (2 * BATCHES))
        return cls(
            model=model, effort=effort, sampling=sampling, path_seconds=seconds, first=first, most=most
        )

    @property
    def seconds(self) -> float:
        return BATCHES * min(self.most, (2 if self.model.has_formula else 8) * self.first) * self.path_seconds

    @property
    def paths(self) -> int:
        return BATCHES * self.first

    def run(self, rule: ExerciseRule) -> Script[MethodResult]:
        tallies: list[Part] = []
        done, wanted = 0, self.first
        for _ in range(_MOST_ROUNDS):
            tallies += yield self._tasks(rule, range(done, wanted))
            result, done = result_from(tallies), wanted
            target = self.effort.target_error(result.price.value, self.model.contract.scale)
            excess = result.price.error / target
            if excess <= 1.0 or done >= self.most:
                break
            wanted = min(self.most, self.first * math.ceil(1.1 * excess**2 * done / self.first))
        if excess > _NOTABLE_EXCESS and self.most > self.first:
            message = (
                f"The budget for {self.effort.accuracy} accuracy ran out before its usual error was reached. "
                "Name a method, and give it more paths."
            )
            return replace(result, warnings=(*result.warnings, Notice(message, "budget_spent")))
        return result

    def _tasks(self, rule: ExerciseRule, paths: range) -> list[Task]:
        size = block_size(self.model)
        blocks = [
            Draws((self.effort.seed, "pricing"), batches, run, self.sampling)
            for run in _even_runs(paths, size)
            for batches in runs_of(range(BATCHES), max(1, size // len(paths)))
        ]
        each = max(1, int(CHUNK_SECONDS / 4 / (size * self.path_seconds)), len(blocks) // 256)
        return [
            partial(tally, self.model, rule, blocks[at : at + each]) for at in range(0, len(blocks), each)
        ]


def _even_runs(paths: range, longest: int) -> list[range]:
    """Runs of nearly one length, which split no antithetic pair."""
    count, pairs = math.ceil(len(paths) / longest), len(paths) // 2
    return [paths[2 * (pairs * run // count) : 2 * (pairs * (run + 1) // count)] for run in range(count)]
