"""A call or put on a basket with negative weights: a long leg less a short one.

Whether it pays is nearly settled by one linear combination of the logarithms, as in Kirk's approximation.
What it brings if exercised by that test has a formula (Bjerksund and Stensland 2014, for two assets), which
is a close lower bound on the European value, and an exact martingale once the test is fixed.
"""

from functools import cached_property

import numpy as np

from pricing.exotic.european.black import TINY
from pricing.exotic.payoffs.basket import Basket
from pricing.exotic.simulation.state import PathState
from pricing.numerics.arrays import Floats
from pricing.numerics.vectors import normal_cdfs


class Spread(Basket):
    feature_costs = (0.8, 1.6, 1.3, 1.6, 1.6)

    @property
    def decision_seconds(self) -> float:
        return 1e-9 * (40.0 + 15.0 * self.asset_count)

    @cached_property
    def geometric_shares(self) -> Floats:
        return self._test(self.today())[0][:, 0]

    @cached_property
    def plain_hedge(self) -> Floats:
        return np.array([1.0, 0.0])

    def european(self, state: PathState) -> Floats:
        return np.maximum(self._exercised_by(state, *self._test(state)), 0.0)

    def holding_floor(self, state: PathState) -> Floats:
        return np.maximum(super().holding_floor(state), self._fixed_test_value(state))

    def controls(self, state: PathState) -> Floats:
        forward = self.discounts[-1] * self._expected_level(state, self.timeline.last)
        return np.stack([self._fixed_test_value(state), forward])

    def coordinates(self, state: PathState) -> Floats:
        long, short = self._legs(self.exposures(state))
        return np.stack([long / short, short / self.contract.scale]).clip(1e-6, 1e6)

    def features(self, state: PathState) -> Floats:
        exposures, level = self.exposures(state), self.level(state)
        size = sum(self._legs(exposures))
        deviation = np.sqrt(np.abs(np.einsum("ap,ap->p", self.covariance @ exposures, exposures)))
        rows = [level - self.strike, self.european(state) - self.payoff(state), self.carries @ exposures]
        return np.vstack([np.stack([*rows, deviation]) / size, size])

    def _legs(self, amounts: Floats) -> tuple[Floats, Floats]:
        """What a call receives and what it pays, the strike included."""
        long = (self.weights > 0) @ amounts + max(-self.strike, 0.0)
        short = max(self.strike, 0.0) - (self.weights < 0) @ amounts
        return np.maximum(long, TINY), np.maximum(short, TINY)

    def _forwards(self, state: PathState) -> Floats:
        return self.exposures(state) * self.growths(state.node, self.timeline.last)

    def _test(self, state: PathState) -> tuple[Floats, Floats]:
        """The powers of the assets in ln(long leg / short leg) at expiry, and its mean."""
        forwards, is_long = self._forwards(state), (self.weights > 0)[:, None]
        long, short = self._legs(forwards)
        powers = forwards / np.where(is_long, long, short)
        # With both legs' variances, (a⁺ + a⁻)·Σ·(a⁺ − a⁻) is their difference.
        excess = np.einsum("ap,ap->p", self.covariance @ powers, np.abs(powers))
        return powers, np.log(long / short) - 0.5 * excess * self.years(state.node, self.timeline.last)

    @cached_property
    def _fixed_mean(self) -> float:
        return float(self._test(self.today())[1][0] - self.geometric_shares @ np.log(self.spots))

    def _fixed_test_value(self, state: PathState) -> Floats:
        mean = self._fixed_mean + self.geometric_shares @ (state.logs - self.drifts[state.node])
        return self._exercised_by(state, self.geometric_shares[:, None], mean)

    def _exercised_by(self, state: PathState, powers: Floats, mean: Floats) -> Floats:
        links = self.years(state.node, self.timeline.last) * self.covariance @ powers
        scale = self.sign / np.sqrt(np.maximum((links * powers).sum(axis=0), TINY))
        received = np.einsum("ap,ap->p", self._forwards(state), normal_cdfs((mean + links) * scale))
        return self.sign * self.discounts[-1] * (received - self.strike * normal_cdfs(mean * scale))
