"""A call or put on the running arithmetic average of one asset or of a basket."""

from functools import cached_property

import numpy as np

from pricing.exotic.european.black import TINY
from pricing.exotic.payoffs.basket import Basket
from pricing.exotic.simulation.state import PathState
from pricing.numerics.arrays import Floats


class Asian(Basket):
    @property
    def feature_costs(self) -> tuple[float, ...]:
        return (0.8, 0.8, 2.0) if self.asset_count == 1 else (0.8, 0.8, 2.0, 2.0, 2.0)

    def started_at(self, spots: Floats) -> PathState:
        logs = np.log(spots)
        return PathState(
            0, logs, spots, self.timeline.closing[0] * np.vstack([spots, self.geometric_shares @ logs])
        )

    def level(self, state: PathState) -> Floats:
        covered = self.timeline.covered[state.node]
        return self._sum(state) / covered if covered else super().level(state)

    def exposures(self, state: PathState) -> Floats:
        covered = self.timeline.covered[state.node]
        return self.weights[:, None] / covered * state.sums[:-1] if covered else super().exposures(state)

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
        return np.maximum(accrued + self.weights @ state.sums[:-1], TINY)

    def _known_part(self, state: PathState) -> Floats:
        return self._sum(state) / self.timeline.covered[-1]

    def _expected_level(self, state: PathState, node: int) -> Floats:
        to_come = self.weights * self._to_come(state.node, node)
        return (self._sum(state) + to_come @ state.spots) / self.timeline.covered[node]

    def _to_come(self, start: int, end: int) -> Floats:
        """What each asset is expected to add to its sum between two nodes, per unit of its spot."""
        return self._expected_sums[start] - self.growths(start, end)[:, 0] * self._expected_sums[end]

    def _unit_moments(self, node: int) -> tuple[Floats, Floats]:
        shares = self.weights / self.timeline.covered[-1]
        return shares * self._expected_sums[node], np.outer(shares, shares) * self._sum_covariances[node]

    def _geometric_mean(self, state: PathState) -> tuple[Floats, float]:
        left, drift, variance = (values[state.node] for values in self._geometric_future)
        total = self.timeline.closing[0] + self._geometric_future[0][0]
        mean = (state.sums[-1] + (left * self.geometric_shares) @ state.logs + drift) / total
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
            growth, rest = (
                self.growths(node - 1, node),
                self.timeline.closing[node] + self._expected_sums[node],
            )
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
