"""A call or put on the running arithmetic average of one asset or of a basket.

A path's memory holds weighted sums from today on, of each asset and of the geometric basket's logarithm.
With cash dividends, its `logs` are those of a twin that pays none, which keeps the controls exact, and a
last row holds the share of the twin that has been paid out.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from pricing.exotic.european.black import TINY
from pricing.exotic.payoffs.basket import Basket
from pricing.exotic.simulation.state import Lots, PathState
from pricing.numerics.arrays import Floats


class Asian(Basket):
    @cached_property
    def has_pathwise_deltas(self) -> bool:  # type: ignore[override]
        return not self._pays

    @property
    def step_seconds(self) -> float:
        return 1e-9 * (3.0 + 9.0 * self.asset_count)

    @property
    def feature_costs(self) -> tuple[float, ...]:
        return (0.8, 0.8, 2.0) if self.asset_count == 1 else (0.8, 0.8, 2.0, 2.0, 2.0)

    def started_at(self, spots: Floats) -> PathState:
        logs, paid = np.log(spots), np.zeros((int(self._pays), spots.shape[1]))
        memory = self.timeline.closing[0] * np.vstack([spots, self.geometric_shares @ logs, paid])
        return PathState(0, logs, spots, memory)

    def stepped(self, before: PathState, after: PathState, lots: Lots, split: bool) -> PathState:
        if self._pays:
            after = self._paid_out(after, before.memory[-1] + self._paid_share(after))
        return replace(after, memory=before.memory + self._added(before, after))

    def unwound(self, before: PathState, after: PathState) -> PathState:
        if self._pays:
            before = self._paid_out(before, after.memory[-1] - self._paid_share(after))
        return replace(before, memory=after.memory - self._added(before, after))

    def level(self, state: PathState) -> Floats:
        covered = self.timeline.covered[state.node]
        return self._sum(state) / covered if covered else super().level(state)

    def exposures(self, state: PathState) -> Floats:
        covered = self.timeline.covered[state.node]
        if not covered:
            return super().exposures(state)
        return self.weights[:, None] / covered * state.memory[: self.asset_count]

    def coordinates(self, state: PathState) -> Floats:
        return np.stack([self.level(state), super().level(state)]) / self.strike

    def features(self, state: PathState) -> Floats:
        level, basket, (mean, variance) = self.level(state), super().level(state), self._moments(state)
        premium = self._matched_value(state, mean, variance) - self.payoff(state)
        rows = [np.log(basket / level), np.log(level), premium, mean / basket, np.sqrt(variance)]
        return np.stack(rows[: len(self.feature_costs)])

    def _sum(self, state: PathState) -> Floats:
        payoff = self.contract.payoff
        accrued = payoff.elapsed * (payoff.average_so_far or 0.0)
        return np.maximum(accrued + self.weights @ state.memory[: self.asset_count], TINY)

    def _known_part(self, state: PathState) -> Floats:
        return (self._sum(state) - self._forgone(state.node, self.timeline.last)) / self.timeline.covered[-1]

    def _expected_level(self, state: PathState, node: int) -> Floats:
        to_come = self.weights * self._to_come(state.node, node)
        expected = self._sum(state) + to_come @ state.spots - self._forgone(state.node, node)
        return expected / self.timeline.covered[node]

    def _forgone(self, start: int, end: int) -> float:
        """What the dividends between two nodes are expected to take from the sum."""
        paid, own = self.timeline.dividends, self.timeline.closing - self.timeline.opening
        nodes = (start + 1 + np.flatnonzero(paid[start + 1 : end + 1])).tolist()
        return self.weights[0] * sum(paid[node] * (own[node] + self._to_come(node, end)[0]) for node in nodes)

    @cached_property
    def _pays(self) -> bool:
        return bool(self.timeline.dividends.any())

    def _paid_share(self, state: PathState) -> Floats | float:
        paid = self.timeline.dividends[state.node]
        return paid * np.exp(-state.logs[0]) if paid else 0.0

    def _paid_out(self, twin: PathState, shares: Floats) -> PathState:
        return replace(twin, spots=twin.spots * np.maximum(1.0 - shares, 1e-12))

    def _added(self, before: PathState, after: PathState) -> Floats:
        timeline, count, node = self.timeline, self.asset_count, after.node
        added = np.zeros(after.memory.shape)
        for state, weight in ((before, timeline.opening[node]), (after, timeline.closing[node])):
            if weight:
                added[:count] += weight * state.spots
                added[count] += (weight * self.geometric_shares) @ state.logs
        if paid := timeline.dividends[node]:
            # A continuous average holds the dividend up to the very end of the step.
            added[0] += timeline.opening[node] * paid
            added[-1] = self._paid_share(after)
        return added

    def _to_come(self, start: int, end: int) -> Floats:
        """What each asset is expected to add to its sum between two nodes, per unit of its spot."""
        return self._expected_sums[start] - self.growths(start, end)[:, 0] * self._expected_sums[end]

    def _unit_moments(self, node: int) -> tuple[Floats, Floats]:
        shares = self.weights / self.timeline.covered[-1]
        return shares * self._expected_sums[node], np.outer(shares, shares) * self._sum_covariances[node]

    def _geometric_mean(self, state: PathState) -> tuple[Floats, float]:
        left, drift, variance = (values[state.node] for values in self._geometric_future)
        total = self.timeline.closing[0] + self._geometric_future[0][0]
        mean = (state.memory[self.asset_count] + (left * self.geometric_shares) @ state.logs + drift) / total
        return mean + 0.5 * variance / total**2, variance / total**2

    @cached_property
    def _expected_sums(self) -> Floats:
        """`_to_come` from each node to expiry, (nodes, assets)."""
        timeline, sums = self.timeline, np.zeros((self.timeline.last + 1, self.asset_count))
        for node in range(timeline.last, 0, -1):
            growth = self.growths(node - 1, node)[:, 0]
            sums[node - 1] = timeline.opening[node] + growth * (timeline.closing[node] + sums[node])
        return sums

    @cached_property
    def _sum_covariances(self) -> Floats:
        """The covariances of the same amounts, by the law of total variance, (nodes, assets, assets)."""
        covariances = np.zeros((self.timeline.last + 1, *self.covariance.shape))
        for node in range(self.timeline.last, 0, -1):
            growth = self.growths(node - 1, node)
            rest = self.timeline.closing[node] + self._expected_sums[node]
            shock = np.expm1(self.covariance * self.years(node - 1, node))
            later = (1.0 + shock) * covariances[node] + shock * np.outer(rest, rest)
            covariances[node - 1] = growth * growth.T * later
        return covariances

    @cached_property
    def _geometric_future(self) -> tuple[Floats, Floats, Floats]:
        """From each node on: the weight to come, and the drift and variance that it adds in logs."""
        timeline, shares = self.timeline, self.geometric_shares

        def after(steps: Floats) -> Floats:
            return np.append(np.cumsum(steps[::-1])[::-1], 0.0)

        left = after((timeline.opening + timeline.closing)[1:])
        felt = (timeline.closing + left)[1:]  # The weight that a step's move stays in.
        drift = after(felt * np.diff(self.drifts[:, :, 0] @ shares))
        return left, drift, after(felt**2 * np.diff(timeline.times)) * (shares @ self.covariance @ shares)
