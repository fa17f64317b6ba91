"""What the methods know of a contract. Amounts are discounted to today, with a column for each path."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pricing.exotic.contract import Contract
from pricing.exotic.simulation.state import Lots, PathState
from pricing.exotic.timeline import Timeline
from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.numerics.correlation import correlation_factor
from pricing.numerics.kernel import kernel

_ROUNDING = 1e-12


class PayoffModel(ABC):
    has_formula = False
    """Whether `european` is exact. It is then the first of the `controls`."""
    has_pathwise_deltas = True

    def __init__(self, contract: Contract, timeline: Timeline) -> None:
        self.contract, self.timeline = contract, timeline
        self.asset_count = count = len(contract.assets)
        self.strike = float(contract.payoff.strike)
        self.sign, self.side = contract.payoff.sign, contract.payoff.side
        self.spots = contract.spots
        self.volatilities = np.array([asset.volatility for asset in contract.assets], dtype=np.float64)
        self.carries = contract.rate - np.array([asset.dividend_yield for asset in contract.assets], float)
        self.weights = np.array(contract.payoff.weights or [1.0 / count] * count)
        self.correlation = contract.correlations()[0]
        self.covariance = self.correlation * np.outer(self.volatilities, self.volatilities)
        self.discounts = np.exp(-contract.rate * timeline.times)
        self.drifts = np.outer(timeline.times, self.carries - 0.5 * self.volatilities**2)[:, :, None]
        """The expected change in the logarithms from today to each node, (nodes, assets, 1)."""

    @cached_property
    def geometric_shares(self) -> Floats:
        """The powers of the assets in the geometric basket that follows the arithmetic one."""
        midway = self.weights * self.spots * np.exp(0.5 * self.contract.expiry * self.carries)
        return midway / midway.sum()

    @abstractmethod
    def level(self, state: PathState) -> Floats:
        """What the strike is compared with, undiscounted."""

    @abstractmethod
    def exposures(self, state: PathState) -> Floats:
        """The level's derivative in the logarithm of each of today's spots, (assets, paths)."""

    @abstractmethod
    def european(self, state: PathState) -> Floats:
        """The value of holding to expiry, or a quick approximation of it."""

    @abstractmethod
    def holding_floor(self, state: PathState) -> Floats:
        """An amount that not exercising now is certain to be worth."""

    @abstractmethod
    def controls(self, state: PathState) -> Floats:
        """Exact martingales that move with the contract's value, (controls, paths)."""

    @abstractmethod
    def coordinates(self, state: PathState) -> Floats:
        """The few prices that matter most, over the strike, the level first: the variables of polynomials."""

    @abstractmethod
    def features(self, state: PathState) -> Floats:
        """The variables of the default basis, the most telling first."""

    @property
    @abstractmethod
    def feature_costs(self) -> tuple[float, ...]:
        """What each feature adds to the degree of a product: a lesser feature is in fewer terms."""

    @property
    @abstractmethod
    def decision_seconds(self) -> float:
        """The rough cost of looking at one path on one exercise date."""

    @cached_property
    def payoff_today(self) -> float:
        """Zero where the holder can't exercise yet."""
        return float(self.payoff(self.today())[0]) if self.timeline.exercisable_today else 0.0

    @cached_property
    def plain_hedge(self) -> Floats:
        """The amount of each control to take off a payoff, until a regression knows better."""
        hedge = np.zeros(len(self.controls(self.today())))
        hedge[0] = self.has_formula
        return hedge

    @cached_property
    def factor(self) -> Floats | None:
        """F with F·Fᵀ = correlation; None for the identity."""
        is_identity = np.array_equal(self.correlation, np.eye(self.asset_count))
        return None if is_identity else correlation_factor(self.correlation)

    @property
    def step_seconds(self) -> float:
        """The rough cost of making one node of one path."""
        return 1e-9 * (3.0 + 6.0 * self.asset_count)

    @property
    def path_seconds(self) -> float:
        """The rough cost of following one path to expiry."""
        return self.timeline.last * self.step_seconds + len(self.timeline.dates) * self.decision_seconds

    def correlated(self, normals: Floats) -> Floats:
        return normals if self.factor is None else self.factor @ normals

    def today(self, paths: int = 1) -> PathState:
        return self.started_at(self.spots[:, None]).repeated(paths)

    def started_at(self, spots: Floats) -> PathState:
        """A payoff that depends on the path gives its states a memory here, and keeps it up in `stepped`."""
        return PathState(0, np.log(spots), spots, spots[:0])

    def stepped(self, before: PathState, after: PathState, lots: Lots, split: bool) -> PathState:
        """`after`, with its memory brought forward from `before`. `split` is as in `Paths`."""
        return after

    def unwound(self, before: PathState, after: PathState) -> PathState:
        """`before`, with its memory taken back from `after`."""
        return before

    @property
    def pauses(self) -> Sequence[int]:
        """The exercise dates, and any other nodes on which to ask which paths have `ended`."""
        return self.timeline.dates

    def ended(self, state: PathState, among: Bools) -> Ints:
        """The paths to which nothing more can happen, so that their `payoff` is all that they bring."""
        return np.empty(0, dtype=np.int64)

    def years(self, start: int, end: int) -> float:
        return float(self.timeline.times[end] - self.timeline.times[start])

    def growths(self, start: int, end: int) -> Floats:
        """Each asset's forward over its spot, (assets, 1)."""
        return np.exp(self.carries * self.years(start, end))[:, None]

    def payoff(self, state: PathState) -> Floats:
        return _payoffs(self.level(state), self.strike, self.sign * self.discounts[state.node])

    def deltas(self, state: PathState) -> Floats:
        """The payoff's derivative in each of today's spots, (assets, paths)."""
        slopes = (self.sign * self.discounts[state.node] / self.spots)[:, None]
        return slopes * self.exposures(state) * (self.payoff(state) > 0)

    def tempted(
        self, state: PathState, payoffs: Floats, among: Bools | bool = True
    ) -> tuple[Ints, PathState]:
        """The paths on which exercise before expiry might be optimal, and their states."""
        paying = np.flatnonzero((payoffs > 0) & among)
        state = state.take(paying)
        better = np.flatnonzero(payoffs[paying] > (1.0 + _ROUNDING) * self.holding_floor(state))
        return paying[better], state.take(better)

    def whitened(self, state: PathState) -> Floats:
        """The state as independent Brownian motions since today, (independent sources, paths)."""
        return self._whitening @ (state.logs - np.log(self.spots)[:, None] - self.drifts[state.node])

    @cached_property
    def _whitening(self) -> Floats:
        variances, axes = np.linalg.eigh(self.covariance)
        live = variances > max(1e-10 * variances[-1], 1e-16)
        return np.ascontiguousarray((axes[:, live] / np.sqrt(variances[live])).T[::-1])


@kernel
def _payoffs(levels: Floats, strike: float, scale: float) -> Floats:
    payoffs = np.empty(len(levels))
    for i in range(len(levels)):
        payoffs[i] = max(scale * (levels[i] - strike), 0.0)
    return payoffs
