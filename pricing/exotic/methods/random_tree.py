"""Broadie and Glasserman's random tree (1997), with a high and a low estimator.

Trees are walked depth first, a block of nodes at a time. The European control is taken off the payoff at
every node: a martingale changes no decision, so both biases keep their signs.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from pricing.errors import InputError, LimitError
from pricing.exotic.contract import Contract
from pricing.exotic.effort import CHUNK_SECONDS, Effort, MethodSettings, PricingPlan
from pricing.exotic.estimates import BATCHES, BatchMeans, MethodResult
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.script import Script, total
from pricing.exotic.simulation.hedge import european_hedge, hedge_values
from pricing.exotic.simulation.paths import Paths
from pricing.exotic.simulation.sampling import Draws, Sampling
from pricing.exotic.simulation.state import PathState
from pricing.exotic.simulation.stopping import block_size
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.work import Part

MAX_LEAVES = 100_000_000
"""Of one tree, before intermediate pruning."""

_TRIAL_PATHS = 512


@dataclass(frozen=True, kw_only=True)
class RandomTreeSettings(MethodSettings):
    branches: int | None = None
    trees: int | None = None
    antithetic: bool = True
    last_step_pruning: bool = True
    intermediate_pruning: bool = True
    control_variate: bool = True


def american_dates(contract: Contract, effort: Effort) -> int:
    return effort.choose(4, 4, 6)


def high_estimates(payoffs: Floats, branches: Floats) -> Floats:
    """From discounted estimates on each node's `branches`, (nodes, branches)."""
    return np.maximum(payoffs, branches.mean(axis=1))


def low_estimates(payoffs: Floats, branches: Floats) -> Floats:
    """Each branch in turn gives the value of holding, where the others say to hold."""
    others = (branches.sum(axis=1, keepdims=True) - branches) / (branches.shape[1] - 1)
    return np.where(others <= payoffs[:, None], payoffs[:, None], branches).mean(axis=1)


def plan(model: PayoffModel, settings: RandomTreeSettings, effort: Effort) -> PricingPlan:
    dates = len(model.timeline.dates)
    depth = max(1, dates - (settings.last_step_pruning and model.has_formula))
    leaf_seconds = 1.5 * model.path_seconds / dates
    affordable = (effort.seconds / (2 * BATCHES * leaf_seconds)) ** (1 / depth)
    branches = settings.branches or max(4, min(effort.choose(20, 50, 200), 2 * int(affordable / 2)))
    _check_branches(branches, depth, dates, settings.antithetic)
    tree_seconds = _expected_leaves(model, settings, branches, depth) * leaf_seconds
    trees = settings.trees or effort.affordable(effort.choose(2**9, 2**12, 2**14), tree_seconds, BATCHES)
    per_batch = math.ceil(trees / BATCHES)
    size = max(1, int(CHUNK_SECONDS / tree_seconds))
    pieces = list(itertools.product(range(0, per_batch, size), range(BATCHES)))

    def grow(hedge: Part, first: int, batch: int) -> Part:
        streams = ((effort.seed, "tree", batch, first, n) for n in itertools.count())
        forest = _Forest(model, settings, branches, hedge, streams)
        return {"sums": forest.roots(min(size, per_batch - first)).sum(axis=1), "counts": forest.counts}

    def script() -> Script[MethodResult]:
        (hedge,) = yield [partial(european_hedge, model, effort.seed, wanted=settings.control_variate)]
        parts = yield [partial(grow, hedge, *piece) for piece in pieces]
        sums = np.array([part["sums"] for part in parts]).reshape(-1, BATCHES, 2).sum(axis=0)
        high, low = map(BatchMeans, sums.T / per_batch)
        result = MethodResult(price=((high + low) * 0.5).within(low, high), lower=low, upper=high)
        nodes, paying = total(parts, "counts")
        # A formula values what the leaves miss.
        return result if model.has_formula else result.paid_on(paying, nodes, "nodes")

    grown = BATCHES * per_batch
    return PricingPlan(script=script, seconds=grown * tree_seconds, paths=grown * branches)


def _expected_leaves(model: PayoffModel, settings: RandomTreeSettings, branches: int, depth: int) -> float:
    """Judged by how often a few paths would branch, and one more that always does."""
    if not settings.intermediate_pruning:
        return float(branches**depth)
    paths, forks = Paths(model, Draws(("leaves",), range(1), range(_TRIAL_PATHS))), np.ones(_TRIAL_PATHS)
    for date in model.timeline.dates[: depth - 1]:
        state = paths.advance(date)
        forks[model.tempted(state, model.payoff(state))[0]] += 1
    return float(np.mean(branches ** np.append(forks, depth)))


def _check_branches(branches: int, depth: int, dates: int, antithetic: bool) -> None:
    loc = ("settings", "branches")
    if (digits := depth * math.log10(branches)) > math.log10(MAX_LEAVES):
        raise LimitError(
            f"A tree of {branches} branches over {dates} dates has about 1e{digits:.0f} leaves, past the "
            f"budget of {MAX_LEAVES:,}. Ask for fewer branches or dates, or use lsm or auto.",
            loc,
        )
    if antithetic and (branches % 2 or branches < 4):
        raise InputError("Antithetic branches come in two or more pairs: give an even number from 4.", loc)


@dataclass(frozen=True)
class _Forest:
    """Estimates are (2, nodes), the high ones first. Inside a tree they are net of the hedge."""

    model: PayoffModel
    settings: RandomTreeSettings
    branches: int
    hedge: Part
    streams: Iterator[tuple[str | int, ...]]
    counts: Ints = field(default_factory=lambda: np.zeros(2, dtype=np.int64))
    """Of the nodes so far, and of those with a payoff."""

    def roots(self, count: int) -> Floats:
        """Each tree's estimates of holding today."""
        today = self.model.today(count)
        branched = [
            self._estimates(self._successors(some, self.branches)) for some, _ in self._blocks(today, count)
        ]
        net = np.hstack(branched).reshape(2, count, -1).mean(axis=2)
        return net + hedge_values(self.model, self.hedge, today)

    def _estimates(self, state: PathState) -> Floats:
        model, timeline = self.model, self.model.timeline
        payoffs, hedges = model.payoff(state), hedge_values(model, self.hedge, state)
        self.counts[:] += np.array([len(payoffs), np.count_nonzero(payoffs)])
        if state.node == timeline.last:
            return np.tile(payoffs - hedges, (2, 1))
        if self.settings.last_step_pruning and model.has_formula and state.node == timeline.dates[-2]:
            return np.tile(np.maximum(payoffs, model.european(state)) - hedges, (2, 1))
        everyone = np.arange(len(state))
        tempted = model.tempted(state, payoffs)[0] if self.settings.intermediate_pruning else everyone
        order = np.concatenate([tempted, np.delete(everyone, tempted)])
        gains, estimates, done = (payoffs - hedges)[order], np.empty((2, len(state))), 0
        for some, forks in self._blocks(state.take(order), len(tempted)):
            places = slice(done, done + len(some))
            estimates[:, order[places]] = self._from_successors(some, forks, gains[places])
            done += len(some)
        return estimates

    def _from_successors(self, state: PathState, forks: int, gains: Floats) -> Floats:
        """The first `forks` nodes branch. The others are sure to be held, and need one successor."""
        forking, holding = state.take(np.arange(forks)), state.take(np.arange(forks, len(state)))
        successors = self._successors(forking, self.branches).followed_by(self._successors(holding, 1))
        branched, held = np.split(self._estimates(successors), [forks * self.branches], axis=1)
        # An antithetic pair counts as one branch, since its halves are not independent.
        group = 1 + self.settings.antithetic
        high, low = branched.reshape(2, forks, self.branches // group, group).mean(axis=3)
        forked = np.stack([high_estimates(gains[:forks], high), low_estimates(gains[:forks], low)])
        return np.hstack([forked, held])

    def _blocks(self, state: PathState, forks: int) -> Iterator[tuple[PathState, int]]:
        """Runs of nodes whose successors fill about one block, and how many of each run branch."""
        successors = np.cumsum(np.where(np.arange(len(state)) < forks, self.branches, 1))
        cuts = np.flatnonzero(np.diff(successors // block_size(self.model))) + 1
        for run in np.split(np.arange(len(state)), cuts):
            yield state.take(run), int(np.count_nonzero(run < forks))

    def _successors(self, state: PathState, each: int) -> PathState:
        date = self.model.timeline.date_after(state.node)
        sampling = Sampling(sampling="pseudo_random", antithetic=self.settings.antithetic and each > 1)
        draws = Draws(next(self.streams), range(1), range(each * len(state)), sampling)
        return Paths(self.model, draws, state.repeated(each), date).advance(date)
