"""A call or put on the running arithmetic average of one asset or of a basket."""

from functools import cached_property

import numpy as np

from pricing.exotic.european.black import TINY
from pricing.exotic.payoffs.basket import Basket
from pricing.exotic.simulation.state import State
from pricing.numerics.arrays import Floats


class Asian(Basket):
    @property
    def feature_costs(self) -> tuple[float, ...]:
        return (0.8, 0.8, 2.0) if self.asset_count == 1 else (0.8, 0.8, 2.0, 2.0, 2.0)

    def started_at(self, spots: Floats) -> State:
        logs = np.log(spots)
        return State(
            0, logs, spots, self.schedule.closing[0] * np.vstack([spots, self.geometric_shares @ logs])
        )

    def level(self, state: State) -> Floats:
        covered = self.schedule.covered[state.node]
        return self._sum(state) / covered if covered else super().level(state)

    def exposures(self, state: State) -> Floats:
        covered = self.schedule.covered[state.node]
        return self.weights[:, None] / covered * state.sums[:-1] if covered else super().exposures(state)

    def coordinates(self, state: State) -> Floats:
        return np.stack([self.level(state), super().level(state)]) / self.strike

    def features(self, state: State) -> Floats:
        level, basket, (mean, variance) = self.level(state), super().level(state), self._moments(state)
        premium = self._matched_value(state, mean, variance) - self.payoff(state)
        rows = [np.log(basket / level), np.log(level), premium, mean / basket, np.sqrt(variance)]
        return np.stack(rows[: len(self.feature_costs)])

    def _sum(self, state: State) -> Floats:
        payoff = self.contract.payoff
        accrued = payoff.elapsed * (payoff.average_so_far or 0.0)
        return np.maximum(accrued + self.weights @ state.sums[:-1], TINY)

    def _known_part(self, state: State) -> Floats:
        return self._sum(state) / self.schedule.covered[-1]

    def _expected_level(self, state: State, node: int) -> Floats:
        to_come = self.weights * self._to_come(state.node, node)
        return (self._sum(state) + to_come @ state.spots) / self.schedule.covered[node]

    def _to_come(self, start: int, end: int) -> Floats:
        """What each asset is expected to add to its sum between two nodes, per unit of its spot."""
        return self._expected_sums[start] - self.growths(start, end)[:, 0] * self._expected_sums[end]

    def _unit_moments(self, node: int) -> tuple[Floats, Floats]:
        shares = self.weights / self.schedule.covered[-1]
        return shares * self._expected_sums[node], np.outer(shares, shares) * self._sum_covariances[node]

    def _geometric_mean(self, state: State) -> tuple[Floats, float]:
        left, drift, variance = (values[state.node] for values in self._geometric_future)
        total = self.schedule.closing[0] + self._geometric_future[0][0]
        mean = (state.sums[-1] + (left * self.geometric_shares) @ state.logs + drift) / total
        return mean + 0.5 * variance / total**2, variance / total**2

    @cached_property
    def _expected_sums(self) -> Floats:
        """`_to_come` from each node to expiry, (nodes, assets)."""
        schedule, sums = self.schedule, np.zeros((self.schedule.last + 1, self.asset_count))
        for node in range(schedule.last, 0, -1):
            growth = self.growths(node - 1, node)[:, 0]
            sums[node - 1] = schedule.opening[node] + growth * (schedule.closing[node] + sums[node])
        return sums

    @cached_property
    def _sum_covariances(self) -> Floats:
        """The covariances of the same amounts, by the law of total variance, (nodes, assets, assets)."""
        covariances = np.zeros((self.schedule.last + 1, *self.covariance.shape))
        for node in range(self.schedule.last, 0, -1):
            growth, rest = (
                self.growths(node - 1, node),
                self.schedule.closing[node] + self._expected_sums[node],
            )
            shock = np.expm1(self.covariance * self.years(node - 1, node))
            later = (1.0 + shock) * covariances[node] + shock * np.outer(rest, rest)
            covariances[node - 1] = growth * growth.T * later
        return covariances

    @cached_property
    def _geometric_future(self) -> tuple[Floats, Floats, Floats]:
        """From each node on: the weight to come, and the drift and variance that it adds in logs."""
        schedule, shares = self.schedule, self.geometric_shares

        def after(steps: Floats) -> Floats:
            return np.append(np.cumsum(steps[::-1])[::-1], 0.0)

        left = after((schedule.opening + schedule.closing)[1:])
        felt = (schedule.closing + left)[1:]  # The weight that a step's move stays in.
        drift = after(felt * np.diff(self.drifts[:, :, 0] @ shares))
        return left, drift, after(felt**2 * np.diff(schedule.times)) * (shares @ self.covariance @ shares)
