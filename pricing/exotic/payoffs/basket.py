"""A call or put on a weighted basket."""

from functools import cached_property

import numpy as np

from pricing.exotic.european.black import TINY, black
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.simulation.state import PathState
from pricing.numerics.arrays import Floats
from pricing.numerics.correlation import correlation_factor
from pricing.numerics.vectors import exps


class Basket(PayoffModel):
    """The level at expiry is a known amount plus a sum of lognormals. For a basket, nothing is known yet."""

    @property
    def decision_seconds(self) -> float:
        return 1e-9 * (25.0 + 3.0 * self.asset_count)

    @property
    def feature_costs(self) -> tuple[float, ...]:
        return (0.8, 2.0, 1.6, 1.6)

    def level(self, state: PathState) -> Floats:
        return self.weights @ state.spots

    def exposures(self, state: PathState) -> Floats:
        return self.weights[:, None] * state.spots

    def european(self, state: PathState) -> Floats:
        """The lognormal with the sum's first two moments."""
        return self._matched_value(state, *self._moments(state))

    def holding_floor(self, state: PathState) -> Floats:
        """By Jensen's inequality, at the next date and at expiry."""
        soon, late = (
            self.sign * self.discounts[date] * (self._expected_level(state, date) - self.strike)
            for date in (self.timeline.date_after(state.node), self.timeline.last)
        )
        return np.maximum(soon, late)

    def controls(self, state: PathState) -> Floats:
        """The same option on a geometric mean that is scaled to the level's forward, and both forwards."""
        last, (scale, strike) = self.timeline.last, self._geometric_terms
        log_forward, variance = self._geometric_mean(state)
        forward = exps(log_forward + scale)
        rows = [black(forward, strike, variance, self.sign), forward, self._expected_level(state, last)]
        return self.discounts[last] * np.stack(rows)

    def coordinates(self, state: PathState) -> Floats:
        return self.level(state)[None] / self.strike

    def features(self, state: PathState) -> Floats:
        level, (mean, variance) = self.level(state), self._moments(state)
        premium = self._matched_value(state, mean, variance) - self.payoff(state)
        return np.stack([np.log(level), premium, mean / level, np.sqrt(variance)])

    @cached_property
    def plain_hedge(self) -> Floats:
        return np.array([1.0, 0.0, 0.0])

    @cached_property
    def factor(self) -> Floats | None:
        """Reflected so that the first normal, which Sobol spreads best, moves the basket."""
        if self.asset_count == 1:
            return None
        factor = correlation_factor(self.correlation)
        mirror = factor.T @ (self.geometric_shares * self.volatilities)
        mirror[0] += np.linalg.norm(mirror)
        return factor - 2.0 * np.outer(factor @ mirror, mirror) / max(float(mirror @ mirror), TINY)

    def _matched_value(self, state: PathState, mean: Floats, variance: Floats) -> Floats:
        strikes = self.strike - self._known_part(state)
        return self.discounts[-1] * black(mean, strikes, variance, self.sign)

    def _moments(self, state: PathState) -> tuple[Floats, Floats]:
        """The mean of the unknown part, and the variance of its logarithm if it were lognormal."""
        means, covariance = self._unit_moments(state.node)
        mean = means @ state.spots
        variance = np.einsum("ap,ap->p", covariance @ state.spots, state.spots)
        return mean, np.log1p(np.maximum(variance, 0.0) / np.maximum(mean * mean, TINY))

    def _known_part(self, state: PathState) -> Floats | float:
        return 0.0

    def _unit_moments(self, node: int) -> tuple[Floats, Floats]:
        """The mean and covariance of what each asset adds to the level at expiry, per unit of its spot."""
        last = self.timeline.last
        means = self.weights * self.growths(node, last)[:, 0]
        return means, np.outer(means, means) * np.expm1(self.covariance * self.years(node, last))

    def _expected_level(self, state: PathState, node: int) -> Floats:
        return (self.weights * self.growths(state.node, node)[:, 0]) @ state.spots

    def _geometric_mean(self, state: PathState) -> tuple[Floats, float]:
        """The logarithm of the geometric mean's forward, and the variance of its logarithm."""
        last, shares = self.timeline.last, self.geometric_shares
        variance = float(shares @ self.covariance @ shares) * self.years(state.node, last)
        drift = shares @ (self.drifts[last] - self.drifts[state.node])
        return shares @ state.logs + (drift + 0.5 * variance), variance

    @cached_property
    def _geometric_terms(self) -> tuple[float, float]:
        today = self.today()
        unknown = max(self._moments(today)[0][0], TINY)
        known = self._expected_level(today, self.timeline.last)[0] - unknown
        return np.log(unknown) - self._geometric_mean(today)[0][0], self.strike - known
