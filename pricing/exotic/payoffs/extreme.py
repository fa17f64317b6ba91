"""A call or put on the highest or the lowest of several assets."""

from functools import cached_property
from itertools import combinations

import numpy as np

from pricing.exotic.contract import Contract
from pricing.exotic.european.black import black, black_sum
from pricing.exotic.european.clark import highest_normal
from pricing.exotic.european.stulz import stulz
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.simulation.state import PathState
from pricing.exotic.timeline import Timeline
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.kernel import kernel
from pricing.numerics.vectors import exps

_RANK_COSTS = (1.0, 1.0, 1.3, 1.6, 2.0, 2.6, 3.0, 3.0, 4.0, 4.0, 4.0, 4.0)
_UNLIKE_RANK_COSTS = (1.3, 1.3, 2.0, 2.0, 2.0, 3.0, 3.0, 3.0, 4.0, 4.0, 4.0, 4.0)
_MOST_ASSETS_IN_PAIRS = 6
_TILE = 256


class Extreme(PayoffModel):
    def __init__(self, contract: Contract, timeline: Timeline) -> None:
        super().__init__(contract, timeline)
        self.has_formula = self.asset_count == 2
        variances = np.diag(self.covariance)
        self._spread_variances = np.maximum(variances[:, None] + variances - 2.0 * self.covariance, 0.0)
        # Sorting forgets which asset is which. That is a loss only if they differ.
        spreads = self._spread_variances[np.triu_indices(self.asset_count, 1)]
        self._are_alike = not any(np.ptp(values) for values in (variances, self.carries, spreads))

    @property
    def decision_seconds(self) -> float:
        per_asset = 25.0 if self.has_formula else 10.0
        return 1e-9 * (40.0 + per_asset * self.asset_count) * (1.0 if self._are_alike else 1.6)

    @property
    def feature_costs(self) -> tuple[float, ...]:
        if self._are_alike:
            return _RANK_COSTS[: self.asset_count]
        return (*_UNLIKE_RANK_COSTS[: self.asset_count], 1.3, 2.0, 2.0, 2.0, 1.3, 2.0, 2.0)

    def level(self, state: PathState) -> Floats:
        return state.spots.max(axis=0) if self.side > 0 else state.spots.min(axis=0)

    def exposures(self, state: PathState) -> Floats:
        level = self.level(state)
        leads = state.spots == level
        return leads * (level / leads.sum(axis=0))

    def european(self, state: PathState) -> Floats:
        return self._european_until(self.timeline.last, state)

    def holding_floor(self, state: PathState) -> Floats:
        """By Jensen's inequality on the better of the two leading assets at the next date."""
        floor = self.european(state) if self.has_formula else np.zeros(len(state))
        if self.sign != self.side:
            return floor
        date = self.timeline.date_after(state.node)
        (first, second), (leader, runner_up) = self._leading_pair(state)
        growths = self.growths(state.node, date)[:, 0]
        first, second = first * growths[leader], second * growths[runner_up]
        variances = self._spread_variances.take(leader * self.asset_count + runner_up)
        switch = black(second, first, variances * self.years(state.node, date), self.side)
        return np.maximum(floor, self.discounts[date] * (self.sign * (first - self.strike) + switch))

    def controls(self, state: PathState) -> Floats:
        """Without a formula: forwards, options on each asset, and options to exchange one for another."""
        if self.has_formula:
            return self.european(state)[None]
        last = self.timeline.last
        years = self.years(state.node, last)
        forwards = state.spots * self.growths(state.node, last)
        variances = years * np.diag(self.covariance)
        rows = [forwards.sum(axis=0), *(black_sum(forwards, k, variances, self.side) for k in self._ladder)]
        if self.asset_count <= _MOST_ASSETS_IN_PAIRS:
            rows.append(np.zeros(len(state)))
            for one, other in combinations(range(self.asset_count), 2):
                spread = years * self._spread_variances[one, other]
                rows[-1] += forwards[other] + black(forwards[one], forwards[other], spread, 1.0)
        return self.discounts[last] * np.stack(rows)

    def coordinates(self, state: PathState) -> Floats:
        return self._sorted(state.spots, min(self.asset_count, 5)) / self.strike

    def features(self, state: PathState) -> Floats:
        ranked = self._sorted(state.logs, min(self.asset_count, len(_RANK_COSTS)))
        # How far each asset is behind the leader decides more than where it stands.
        ranked[1:] = exps(self.side * (ranked[1:] - ranked[0]))
        if self._are_alike:
            return ranked
        payoffs, (leader, runner_up) = self.payoff(state), self._leading_pair(state)[1]
        soon, last = self.timeline.date_after(state.node), self.timeline.last
        horizons = (soon, max(soon, (3 * state.node + last) // 4), last)
        holds = [self.holding_floor(state), *(self._european_until(node, state) for node in horizons)]
        spreads = np.sqrt(self._spread_variances.take(leader * self.asset_count + runner_up))
        return np.vstack([ranked, holds - payoffs, self.carries[leader], self.volatilities[leader], spreads])

    def _european_until(self, node: int, state: PathState) -> Floats:
        years = self.years(state.node, node)
        if self.has_formula:
            log_forwards = state.logs + years * self.carries[:, None]
            value = stulz(log_forwards, years * self.covariance, self.strike, self.sign, self.side)
        else:
            mean, variance = self._log_level_at(node, state)
            value = black(exps(mean + 0.5 * variance), self.strike, variance, self.sign)
        return self.discounts[node] * value

    def _log_level_at(self, node: int, state: PathState) -> tuple[Floats, Floats]:
        means = self.side * (state.logs + (self.drifts[node] - self.drifts[state.node]))
        mean, variance = highest_normal(means, self.years(state.node, node) * self.covariance)
        return self.side * mean, variance

    @cached_property
    def _ladder(self) -> Floats:
        """Strikes across the likely range of the level at expiry."""
        mean, variance = self._log_level_at(self.timeline.last, self.today())
        return np.append(np.exp(mean + self.side * np.sqrt(variance) * np.array([-0.5, 1.0])), self.strike)

    def _sorted(self, values: Floats, ranks: int) -> Floats:
        out = np.full((ranks, values.shape[1]), -np.inf)
        _insert_highest(values, self.side, np.empty(_TILE), out)
        return self.side * out

    def _leading_pair(self, state: PathState) -> tuple[Floats, Ints]:
        prices, assets = np.full((2, len(state)), -np.inf), np.zeros((2, len(state)), dtype=np.int64)
        _find_highest_two(state.spots, self.side, prices, assets)
        return self.side * prices, assets


@kernel
def _insert_highest(values: Floats, side: float, carried: Floats, out: Floats) -> None:
    """An insertion sort of side·values down each column, without branches."""
    for start in range(0, values.shape[1], _TILE):
        for asset in range(len(values)):
            row = values[asset, start : start + _TILE]
            for i in range(len(row)):
                carried[i] = side * row[i]
            for rank in range(min(asset + 1, len(out))):
                kept = out[rank, start : start + _TILE]
                for i in range(len(kept)):
                    kept[i], carried[i] = max(kept[i], carried[i]), min(kept[i], carried[i])


@kernel
def _find_highest_two(values: Floats, side: float, highest: Floats, assets: Ints) -> None:
    first, second, leader, runner_up = highest[0], highest[1], assets[0], assets[1]
    for asset in range(len(values)):
        row = values[asset]
        for i in range(len(row)):
            value, best, next_best = side * row[i], first[i], second[i]
            led, followed = leader[i], runner_up[i]
            runner_up[i] = led if value > best else (asset if value > next_best else followed)
            leader[i] = asset if value > best else led
            first[i], second[i] = max(best, value), max(next_best, min(best, value))
