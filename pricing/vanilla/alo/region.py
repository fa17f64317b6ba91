"""The exercise regions of a batch of unit puts: below one boundary, or between two that may meet."""

from dataclasses import dataclass

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.vanilla.alo import boundary, premium
from pricing.vanilla.alo.boundary import DEPTHS, END, SIDE, START, UNSETTLED
from pricing.vanilla.alo.schemes import Scheme
from pricing.vanilla.unit_put import UnitPuts

_MOST_SEARCHES = 40


@dataclass(frozen=True)
class Regions:
    scheme: Scheme
    upper: Floats
    """A curve for each put."""
    paired: Ints
    """The puts that have a lower boundary too."""
    lower: Floats
    """A curve for each of those."""

    def today(self) -> tuple[Floats, Floats]:
        """The lowest and highest ln S at which to exercise now; both are −∞ where there is none."""
        low, high = np.full(len(self.upper), -np.inf), last_level(self.upper)
        if len(self.paired):
            is_open = self.lower[:, END] == 1.0
            low[self.paired] = np.where(is_open, last_level(self.lower), -np.inf)
            high[self.paired[~is_open]] = -np.inf
        return low, high

    def converged(self) -> Bools:
        converged = self.upper[:, UNSETTLED] == 0.0
        converged[self.paired] &= self.lower[:, UNSETTLED] == 0.0
        return converged

    def premiums(self, log_spots: Floats) -> Floats:
        """What early exercise adds to the European price, at (puts, k) values of ln S."""
        total = self._integrals(self.upper, log_spots)
        if len(self.paired):
            total[self.paired] -= self._integrals(self.lower, log_spots[self.paired])
        return total

    def _integrals(self, curves: Floats, log_spots: Floats) -> Floats:
        out = np.empty(log_spots.shape)
        premium.premiums(curves, self.scheme, np.ascontiguousarray(log_spots), out)
        return out


def solve_regions(puts: UnitPuts, scheme: Scheme) -> Regions:
    """For puts with some volatility that may be exercised early."""
    paired = np.flatnonzero(puts.rate < 0.0)
    if not len(paired):
        upper = _curves(puts, 1.0, 1.0, scheme)
        return Regions(scheme, upper, paired, upper[:0])
    upper = np.empty((len(puts.rate), DEPTHS + len(scheme.times)))
    single = puts.rate >= 0.0
    upper[single] = _curves(puts.take(single), 1.0, 1.0, scheme)
    upper[paired], lower = _solve_pairs(puts.take(paired), scheme)
    return Regions(scheme, upper, paired, lower)


def _curves(puts: UnitPuts, side: float, end: float | Floats, scheme: Scheme) -> Floats:
    problems = np.empty((len(puts.rate), END + 1))
    for field, column in enumerate((puts.volatility, puts.rate, puts.carry, side, end)):
        problems[:, field] = column
    curves = np.empty((len(problems), DEPTHS + len(scheme.times)))
    boundary.solve(problems, scheme, curves)
    return curves


def last_level(curves: Floats) -> Floats:
    return curves[:, START] - curves[:, SIDE] * curves[:, -1]


def _solve_pairs(puts: UnitPuts, scheme: Scheme) -> tuple[Floats, Floats]:
    """Both boundaries, up to today or the time at which they meet.

    That time is found by a bracketed secant search on the log of the share of the first gap that has closed.
    """
    first_gap = np.log(puts.carry / puts.rate)
    time = 2.0 * np.minimum(np.log(first_gap / (puts.volatility * (4.0 + np.sqrt(first_gap)))), 0.0)
    earliest, latest = np.full_like(time, -np.inf), np.full_like(time, np.inf)
    last_time, last_closed = np.full_like(time, np.nan), np.full_like(time, np.nan)
    upper, lower = np.empty((2, len(time), DEPTHS + len(scheme.times)))
    rows = np.arange(len(time))
    for _ in range(_MOST_SEARCHES):
        now, searched = time[rows], puts.take(rows)
        upper[rows] = _curves(searched, 1.0, np.exp(now), scheme)
        lower[rows] = _curves(searched, -1.0, np.exp(now), scheme)
        closed = np.log((upper[rows, -1] + lower[rows, -1]) / first_gap[rows])
        # Well past the meeting there is no solution.
        closed[upper[rows, UNSETTLED] + lower[rows, UNSETTLED] > 0.0] = np.nan
        is_open = closed < 0.0
        earliest[rows[is_open]], latest[rows[~is_open]] = now[is_open], now[~is_open]
        with np.errstate(divide="ignore", invalid="ignore"):
            slope = (closed - last_closed[rows]) / (now - last_time[rows])
        step = -closed / np.clip(np.nan_to_num(slope, nan=0.5), 0.01, 2.0)
        last_time[rows], last_closed[rows] = now, closed
        time[rows] = _inside(now + np.clip(step, -3.0, 1.5), earliest[rows], latest[rows])
        rows = rows[~((is_open & (now == 0.0)) | (np.abs(closed) < 0.1 * scheme.last_step))]
        if not len(rows):
            break
    lower[rows, UNSETTLED] = 1.0
    return upper, lower


def _inside(wanted: Floats, earliest: Floats, latest: Floats) -> Floats:
    """The wanted log time, no later than today, or a bisection if it lies outside the bracket."""
    wanted = np.minimum(wanted, 0.0)
    bisected = np.maximum(0.5 * (earliest + np.minimum(latest, 0.0)), np.minimum(latest, 0.0) - 1.0)
    return np.where((earliest < wanted) & (wanted < latest), wanted, bisected)
