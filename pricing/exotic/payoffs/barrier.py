"""Another payoff, knocked out or in when its level touches a barrier.

Between two nodes a path touches with the chance that a Brownian bridge gives. Where it can, a path carries
on with the share of it that has not touched, which is far less noisy than drawing lots.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np

from pricing.exotic.contract import Barrier, Contract
from pricing.exotic.european.black import TINY
from pricing.exotic.payoffs.extreme import Extreme
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.simulation.state import PathState
from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.numerics.vectors import exps

# A path's memory: the share of it that is untouched, what the rest was paid, the node of its last touch,
# and from there on the controls at the touches.
_UNTOUCHED, _PAID, _TOUCH_NODE, _FROZEN = range(4)
_LEAST_CHANCE = 1e-6


class BarrierPayoff(PayoffModel):
    has_pathwise_deltas = False

    def __init__(self, contract: Contract, barrier: Barrier, plain: PayoffModel) -> None:
        super().__init__(contract, plain.timeline)
        self.barrier, self.plain = barrier, plain

    @property
    def decision_seconds(self) -> float:
        return 2.0 * self.plain.decision_seconds

    @property
    def step_seconds(self) -> float:
        return 1e-9 * (25.0 + 14.0 * self.asset_count)

    @property
    def feature_costs(self) -> tuple[float, ...]:
        return (*self.plain.feature_costs, *(() if self.barrier.knocks_in else (1.0, 2.0)))

    @cached_property
    def factor(self) -> Floats | None:
        return self.plain.factor

    def started_at(self, spots: Floats) -> PathState:
        memory = np.zeros((_FROZEN + len(self.plain.plain_hedge), spots.shape[1]))
        memory[_UNTOUCHED] = 1.0
        return PathState(0, np.log(spots), spots, memory)

    def stepped(
        self, before: PathState, after: PathState, lots: Callable[[], Floats], split: bool
    ) -> PathState:
        if not self.timeline.watched[after.node]:
            return after
        barrier, memory = self.barrier, before.memory.copy()
        start, end = self._distance(before), self._distance(after)
        if barrier.is_continuous:
            chances = self._touch_chances(before, after, np.maximum(start, 0.0), np.maximum(end, 0.0))
        else:
            chances = (end <= 0).astype(np.float64)
        # Shares that were knocked in at different times would be exercised at different times.
        if barrier.is_continuous and (not split or (barrier.knocks_in and len(self.timeline.dates) > 1)):
            chances = (lots() < chances).astype(np.float64)
        paths = np.flatnonzero(chances * memory[_UNTOUCHED] > _LEAST_CHANCE * memory[_UNTOUCHED])
        shares, touching = chances[paths] * memory[_UNTOUCHED, paths], after.take(paths)
        memory[_UNTOUCHED, paths] -= shares
        memory[_TOUCH_NODE, paths] = after.node
        memory[_FROZEN:, paths] += shares * self.plain.controls(touching)
        if not barrier.knocks_in:
            memory[_PAID, paths] += shares * self._paid_at_touch(touching, start[paths], end[paths])
        return replace(after, memory=memory)

    def unwound(self, before: PathState, after: PathState) -> PathState:
        is_earlier = after.memory[_TOUCH_NODE] < after.node
        memory = after.memory * is_earlier
        memory[_UNTOUCHED] += ~is_earlier
        return replace(before, memory=memory)

    def level(self, state: PathState) -> Floats:
        return self.plain.level(state)

    def exposures(self, state: PathState) -> Floats:
        return self.plain.exposures(state)

    def payoff(self, state: PathState) -> Floats:
        payoffs = state.memory[_PAID] + self._live(state) * self.plain.payoff(state)
        if self.barrier.knocks_in and state.node == self.timeline.last:
            payoffs += state.memory[_UNTOUCHED] * self.barrier.rebate * self.discounts[-1]
        return payoffs

    def deltas(self, state: PathState) -> Floats:
        return self._live(state) * self.plain.deltas(state)

    def european(self, state: PathState) -> Floats:
        return self.plain.european(state)

    def holding_floor(self, state: PathState) -> Floats:
        return self.plain.holding_floor(state) if self.barrier.knocks_in else state.memory[_PAID]

    def tempted(
        self, state: PathState, payoffs: Floats, among: Bools | bool = True
    ) -> tuple[Ints, PathState]:
        return super().tempted(state, payoffs, among & (self._live(state) > 0))

    def controls(self, state: PathState) -> Floats:
        """The plain option's, as they are and as stopped at the touch."""
        plain = self.plain.controls(state)
        return np.vstack([plain, state.memory[_FROZEN:] + state.memory[_UNTOUCHED] * plain])

    def coordinates(self, state: PathState) -> Floats:
        return self.plain.coordinates(state)

    def features(self, state: PathState) -> Floats:
        features = self.plain.features(state)
        return features if self.barrier.knocks_in else np.vstack([features, self.safety(state)])

    def safety(self, state: PathState) -> Floats:
        """Rough chances of no touch, up to expiry and up to the next look at the barrier, (2, paths)."""
        exposures, last = self.exposures(state), self.timeline.last
        variances = np.einsum("ap,ap->p", self.covariance @ exposures, exposures)
        distances = self._distance(state) / np.sqrt(np.maximum(variances, TINY))
        soon = state.node + 1 + int(self.timeline.watched[state.node + 1 :].argmax())
        return np.stack([np.tanh(distances / math.sqrt(self.years(state.node, end))) for end in (last, soon)])

    def _live(self, state: PathState) -> Floats:
        return 1.0 - state.memory[_UNTOUCHED] if self.barrier.knocks_in else state.memory[_UNTOUCHED]

    def _distance(self, state: PathState) -> Floats:
        return self.barrier.side * (self.barrier.level - self.level(state))

    def _touch_chances(self, before: PathState, after: PathState, start: Floats, end: Floats) -> Floats:
        years, side = self.years(before.node, after.node), self.barrier.side
        if isinstance(self.plain, Extreme) and self.plain.side == side:
            return self._any_asset_touches(before, after, years)
        exposures = 0.5 * (self.exposures(before) + self.exposures(after))
        links = self.covariance @ exposures
        exposures *= links
        variances = np.maximum(exposures.sum(axis=0), TINY)
        # What counts is the level's variance on the way to the barrier, which is not that where it stands.
        change = 0.5 * side * (start + end) * np.einsum("ap,ap->p", exposures, links) / variances**2
        return exps(-2.0 * start * end / (years * variances * (1.0 + change.clip(-0.75, 3.0))))

    def _any_asset_touches(self, before: PathState, after: PathState, years: float) -> Floats:
        """The likeliest asset counts in full, and the others as far as they are independent of it."""
        edge, side = math.log(self.barrier.level), self.barrier.side
        start, end = (np.maximum(side * (edge - state.logs), 0.0) for state in (before, after))
        variances = np.maximum(years * self.volatilities**2, TINY)[:, None]
        chances = exps(-2.0 * start * end / variances)
        likeliest = chances.max(axis=0)
        near = np.flatnonzero(chances.sum(axis=0) - likeliest > _LEAST_CHANCE)
        rivals = chances[:, near]
        independence = np.arccos(self.correlation)[:, rivals.argmax(axis=0)] * (2.0 / math.pi)
        likeliest[near] = 1.0 - (1.0 - likeliest[near]) * ((1.0 - rivals) ** independence).prod(axis=0)
        return likeliest

    def _paid_at_touch(self, state: PathState, start: Floats, end: Floats) -> Floats:
        """The rebate, or what an American gets by exercising an instant earlier."""
        barrier, exercise, node = self.barrier, self.contract.exercise, state.node
        is_open = exercise.style == "american" and self.timeline.times[node - 1] >= exercise.start
        if not barrier.is_continuous:
            return np.maximum(barrier.rebate * self.discounts[node], is_open * self.plain.payoff(state))
        share = np.abs(start) / np.maximum(np.abs(start) + np.abs(end), TINY)
        discounts = self.discounts[node - 1] + share * (self.discounts[node] - self.discounts[node - 1])
        return discounts * max(barrier.rebate, is_open * self.sign * (barrier.level - self.strike))
