"""Broadie and Glasserman's stochastic mesh (2004), with its high estimator and its path estimator.

The nodes are independent paths. The weight from x to a node y of the next date is the transition density
over its average from all the nodes of x's date. The European control is taken off the payoff at every node.
"""

from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from pricing.exotic.contract import Contract
from pricing.exotic.effort import Effort, MethodSettings, PricingPlan, check_chunk
from pricing.exotic.estimates import BATCHES, BatchMeans, MethodResult
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.script import Script, runs_of
from pricing.exotic.simulation.hedge import european_hedge, hedge_values
from pricing.exotic.simulation.paths import Paths
from pricing.exotic.simulation.sampling import Draws, Sampling
from pricing.exotic.simulation.state import PathState
from pricing.exotic.simulation.stopping import block_size, result_from, tally
from pricing.numerics.arrays import Bools, Floats
from pricing.numerics.vectors import exps
from pricing.numerics.work import Part

_WEIGHTS_AT_ONCE = 2**15
_LEAST_LOG_DENSITY = -300.0


@dataclass(frozen=True, kw_only=True)
class MeshSettings(MethodSettings):
    nodes: int | None = None
    paths: int | None = None
    control_variate: bool = True


def misfit(contract: Contract) -> str | None:
    if contract.barrier:
        return "its weights don't allow for a barrier"
    no_density = "an average and its assets have no joint transition density"
    return no_density if contract.payoff.is_averaged else None


def plan(model: PayoffModel, settings: MeshSettings, effort: Effort) -> PricingPlan:
    pair_seconds = len(model.timeline.dates) * 1e-9 * (2.0 + 0.05 * model.asset_count)
    nodes = settings.nodes or effort.choose(256, 1024, 2048)
    while not settings.nodes and nodes > 64 and 2 * BATCHES * nodes**2 * pair_seconds > effort.seconds:
        nodes //= 2
    mesh_seconds = nodes * (2 * nodes * pair_seconds + model.path_seconds)
    path_seconds = 0.3 * nodes * pair_seconds + model.path_seconds
    paths = settings.paths or effort.affordable(effort.choose(2**14, 2**17, 2**19), path_seconds, 2**11)
    own_paths = range(-(-paths // BATCHES))
    check_chunk(mesh_seconds, "One mesh", "nodes")
    check_chunk(len(own_paths) * path_seconds, "One mesh's path estimator", "paths")

    def estimate(hedge: Part, batch: int) -> Part:
        own = range(batch, batch + 1)
        draws = Draws((effort.seed, "mesh"), own, range(nodes), Sampling(sampling="pseudo_random"))
        mesh = _Mesh(model, hedge, draws)
        blocks = [Draws((effort.seed, "pricing"), own, run) for run in runs_of(own_paths, block_size(model))]
        return tally(model, mesh, blocks) | {"high": np.array([mesh.high])}

    def script() -> Script[MethodResult]:
        (hedge,) = yield [partial(european_hedge, model, effort.seed, wanted=settings.control_variate)]
        parts = yield [partial(estimate, hedge, batch) for batch in range(BATCHES)]
        high = BatchMeans(np.concatenate([part["high"] for part in parts]))
        result = result_from(parts, high)
        return replace(result, price=result.price.within(result.price, high))

    seconds = BATCHES * mesh_seconds + paths * path_seconds
    return PricingPlan(script=script, seconds=seconds, paths=BATCHES * nodes + paths)


class _Mesh:
    """One mesh, solved backward, and the exercise rule that it implies.

    The high estimator needs the weights as they are. The rule is far steadier if they add up to one.
    """

    def __init__(self, model: PayoffModel, hedge: Part, draws: Draws) -> None:
        self._model, self._hedge = model, hedge
        self._ahead: dict[int, tuple[Floats, Floats]] = {}
        states = list(Paths(model, draws).backward())
        high = steady = model.payoff(states[0]) - hedge_values(model, hedge, states[0])
        for later, state in pairwise(states):
            scale = model.years(state.node, later.node) ** -0.5
            here, there = scale * model.whitened(state), scale * model.whitened(later)
            totals = _density_sums(there, here, np.ones((1, len(state))))[0]
            amounts = np.stack([high, steady, np.ones(len(later))]) / totals
            self._ahead[state.node] = there, amounts[1:]
            high, steady, mass = _density_sums(here, there, amounts)
            steady /= mass
            payoffs = model.payoff(state)
            tempted, some = model.tempted(state, payoffs)
            gains = payoffs[tempted] - hedge_values(model, hedge, some)
            high[tempted] = np.maximum(high[tempted], gains)
            steady[tempted] = np.maximum(steady[tempted], gains)
        self.high = high.mean() + hedge_values(model, hedge, model.today())[0]

    def stops(self, state: PathState, payoffs: Floats) -> Bools:
        model = self._model
        scale = model.years(state.node, model.timeline.date_after(state.node)) ** -0.5
        holding, mass = _density_sums(scale * model.whitened(state), *self._ahead[state.node])
        return payoffs - hedge_values(model, self._hedge, state) > holding / mass

    def hedge(self, node: int) -> Floats:
        return self._hedge["amounts"]


def _density_sums(points: Floats, nodes: Floats, amounts: Floats) -> Floats:
    """Σ over nodes of amount·exp(−|point − node|²/2), for each row of `amounts`: (rows, points)."""
    left = np.vstack([points, -0.5 * (points**2).sum(axis=0), np.ones(points.shape[1])]).T
    right = np.vstack([nodes, np.ones(nodes.shape[1]), -0.5 * (nodes**2).sum(axis=0)])
    sums, size = np.empty((len(amounts), len(left))), max(8, _WEIGHTS_AT_ONCE // nodes.shape[1])
    for start in range(0, len(left), size):
        densities = exps(left[start : start + size] @ right, _LEAST_LOG_DENSITY)
        sums[:, start : start + size] = amounts @ densities.T
    return sums
