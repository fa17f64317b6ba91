"""Another payoff, knocked out or in when its level touches a barrier.

Between two nodes a path touches with the chance that a Brownian bridge gives. Where it can, a path carries
on with the share of it that has not touched, which is far less noisy than drawing lots.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from pricing.exotic.contract import Barrier, Contract
from pricing.exotic.european.black import TINY
from pricing.exotic.payoffs.bridge import touch_chances
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.simulation.state import Lots, PathState
from pricing.numerics.arrays import Bools, Floats, Ints

# A path's memory: the share of it that is untouched, what the rest was paid, the node of its last touch,
# and from there on the controls at the touches.
_UNTOUCHED, _PAID, _TOUCH_NODE, _FROZEN = range(4)
_LEAST_CHANCE = 1e-5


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
        is_halved = self.barrier.is_continuous and self.side == -self.barrier.side
        return 1e-9 * (15.0 + 15.0 * self.asset_count) * (3.0 if is_halved else 1.0)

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

    def stepped(self, before: PathState, after: PathState, lots: Lots, split: bool) -> PathState:
        if not self.timeline.watched[after.node]:
            return after
        barrier, memory = self.barrier, before.memory.copy()
        paths = np.flatnonzero(memory[_UNTOUCHED] > 0)
        start, end = (state.take(paths, with_memory=False) for state in (before, after))
        if barrier.is_continuous:
            chances = touch_chances(
                self.plain, barrier, start, end, lambda rows, some, pieces: lots(rows, paths[some], pieces)
            )
            # Shares that were knocked in at different times would be exercised at different times.
            if not split or (barrier.knocks_in and len(self.timeline.dates) > 1):
                chances = np.where(lots(1, paths, 0)[0] < chances, 1.0, 0.0)
        else:
            chances = np.where(self._distance(end) <= 0, 1.0, 0.0)
        near = np.flatnonzero(chances > _LEAST_CHANCE)
        paths, touching = paths[near], end.take(near)
        # Row by row, which is several times as quick as indexing in two dimensions.
        shares = chances[near] * memory[_UNTOUCHED][paths]
        memory[_UNTOUCHED][paths] -= shares
        memory[_TOUCH_NODE][paths] = after.node
        for frozen, control in zip(memory[_FROZEN:], self.plain.controls(touching), strict=True):
            frozen[paths] += shares * control
        if not barrier.knocks_in and (barrier.rebate or self.contract.exercise.style == "american"):
            memory[_PAID][paths] += shares * self._paid_at_touch(touching, self._distance(start)[near])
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

    @property
    def pauses(self) -> Sequence[int]:
        watched = () if self.barrier.knocks_in else np.flatnonzero(self.timeline.watched)[3::4].tolist()
        return sorted({*self.timeline.dates, *watched})

    def ended(self, state: PathState, among: Bools) -> Ints:
        return np.flatnonzero(among & (state.memory[_UNTOUCHED] == 0) & (not self.barrier.knocks_in))

    def european(self, state: PathState) -> Floats:
        return self.plain.european(state)

    def holding_floor(self, state: PathState) -> Floats:
        return self.plain.holding_floor(state) if self.barrier.knocks_in else state.memory[_PAID]

    def tempted(
        self, state: PathState, payoffs: Floats, among: Bools | bool = True
    ) -> tuple[Ints, PathState]:
        return super().tempted(state, payoffs, among & (self._live(state) > 0))

    def controls(self, state: PathState) -> Floats:
        """The plain option's, stopped at the touch. A knock-in goes on, and has them unstopped too."""
        plain = self.plain.controls(state)
        stopped = state.memory[_FROZEN:] + state.memory[_UNTOUCHED] * plain
        return np.vstack([plain, stopped]) if self.barrier.knocks_in else stopped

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

    def _paid_at_touch(self, state: PathState, start: Floats) -> Floats:
        """The rebate, or what an American gets by exercising an instant earlier."""
        barrier, exercise, node = self.barrier, self.contract.exercise, state.node
        is_open = exercise.style == "american" and self.timeline.times[node - 1] >= exercise.start
        if not barrier.is_continuous:
            return np.maximum(barrier.rebate * self.discounts[node], is_open * self.plain.payoff(state))
        share = np.abs(start) / np.maximum(np.abs(start) + np.abs(self._distance(state)), TINY)
        discounts = self.discounts[node - 1] + share * (self.discounts[node] - self.discounts[node - 1])
        return discounts * max(barrier.rebate, is_open * self.sign * (barrier.level - self.strike))
