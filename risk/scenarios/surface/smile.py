"""A day's surface, and an option's volatility read off the shifted smile at each scenario's forward."""

from collections.abc import Mapping

import numpy as np

from pricing.numerics.arrays import Floats, Singles
from pricing.numerics.kernel import kernel
from risk.factors import Pivot
from risk.scenarios.surface.shapes import DAYS_PER_YEAR, PivotGrid

# Where the pivots leave room, the smile also has nodes here, for its wings and the model's moves.
_SPARE_NODES = np.array([-2.5, -1.3, -0.65, 0.0, 0.65, 1.3, 2.5])
_ROOM = 0.3
# Beyond its outermost pivot, log volatility keeps its slope for this much d1, up to this change.
_WING, _LARGEST_WING = 1.25, 0.5
_LEAST_YEARS = 1e-8


class Smiles:
    """From the log volatilities of some pivots. Each is linear in log strike between its nodes."""

    def __init__(self, levels: Mapping[Pivot, float]) -> None:
        grid = PivotGrid([*levels])
        spare = _SPARE_NODES[np.abs(_SPARE_NODES[:, None] - grid.d1).min(axis=1) > _ROOM]
        self.nodes: Floats = np.sort(np.concatenate([grid.d1, spare]))[::-1]
        """Their d1, from the lowest strike to the highest."""
        known = np.array([[levels.get(pivot, np.nan)] for pivot in grid.pivots])
        rows = grid.filled(known, are_moves=False).reshape(len(grid.days), -1)
        self._grid, self._levels = grid, np.array([np.interp(self.nodes, grid.d1, row) for row in rows])
        for end, inner, side in ((0, 1, -1), (-1, -2, 1)) if len(grid.d1) > 1 else ():
            slopes = (rows[:, end] - rows[:, inner]) / abs(grid.d1[end] - grid.d1[inner])
            beyond = np.clip(side * (self.nodes - grid.d1[end]), 0.0, _WING)
            self._levels += np.clip(np.outer(slopes, beyond), -_LARGEST_WING, _LARGEST_WING)

    def volatility(self, expiry: float, log_strike: float) -> float:
        """At ln(strike / forward)."""
        (levels,) = self._at(expiry)
        return float(np.exp(np.interp(log_strike, _node_strikes(self.nodes, levels, expiry), levels)))

    def log_factors(
        self, shifts: Singles, expiry: float, d1: Floats, volatility: Floats, returns: Floats, horizon: float
    ) -> Singles:
        """For options of one expiry, (options, scenarios), given the nodes' `shifts`, (nodes, scenarios).

        An option starts where the smile has its delta. It moves along the smile by the forward's log return,
        counted in its own deviations, so that its volatility need not be the surface's.
        """
        left = max(expiry - horizon, expiry / 100)
        before, after = self._at(expiry, left)
        own = np.exp(np.interp(-d1, -self.nodes, before))
        starts = _log_strikes(d1, own, expiry)
        today = np.interp(starts, _node_strikes(self.nodes, before, expiry), before)
        levels = shifts + after[:, None].astype(np.float32)
        strikes = _node_strikes(self.nodes[:, None].astype(np.float32), levels, left)
        result = np.empty((len(d1), len(returns)), dtype=np.float32)
        options = np.array([starts, own / volatility, today], dtype=np.float32)
        _read_off(strikes, levels, options, returns.astype(np.float32), result)
        return result

    def _at(self, *years: float) -> Floats:
        return self._grid.maturity_weights(np.array(years) * DAYS_PER_YEAR) @ self._levels


def _log_strikes(d1: np.ndarray, volatility: np.ndarray, years: float) -> np.ndarray:
    deviation = volatility * max(float(years), _LEAST_YEARS) ** 0.5
    return deviation * (deviation / 2 - d1)


def _node_strikes(nodes: np.ndarray, levels: np.ndarray, years: float) -> np.ndarray:
    """Kept in order, which a very steep smile could upset."""
    strikes = _log_strikes(nodes, np.exp(levels), years)
    if strikes.ndim == 1:
        return np.maximum.accumulate(strikes)
    for node in range(1, len(strikes)):
        np.maximum(strikes[node - 1], strikes[node], out=strikes[node])
    return strikes


@kernel
def _read_off(strikes: Singles, levels: Singles, options: Singles, returns: Singles, result: Singles) -> None:
    """Linear interpolation as a sum of ramps, which needs no search, and so vectorises over the scenarios."""
    slopes = np.empty(len(returns), dtype=np.float32)
    widths = np.empty(len(returns), dtype=np.float32)
    for option in range(len(result)):
        today, row, first = options[2, option], result[option], levels[0]
        for scenario in range(len(returns)):
            row[scenario] = first[scenario] - today
    for node in range(len(strikes) - 1):
        low, high = strikes[node], strikes[node + 1]
        for scenario in range(len(returns)):
            widths[scenario] = max(high[scenario] - low[scenario], np.float32(1e-12))
            slopes[scenario] = (levels[node + 1, scenario] - levels[node, scenario]) / widths[scenario]
        for option in range(len(result)):
            start, speed, row = options[0, option], options[1, option], result[option]
            for scenario in range(len(returns)):
                inside = start - speed * returns[scenario] - low[scenario]
                row[scenario] += slopes[scenario] * min(max(inside, np.float32(0)), widths[scenario])
