"""Tests of a series of breaches, and measures of how a margin moves.

Losses over h days that start on neighbouring days overlap, so their breaches cluster under a perfect model
too. Each test therefore runs on the h series of every h-th day, whose losses don't overlap, and the
smallest p-value is multiplied by h (Bonferroni), which holds however those series depend on each other.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy.special import bdtr, chdtrc, xlogy

from pricing.notices import Notice
from pricing.numerics.arrays import Bools, Floats, Ints

Zone = Literal["green", "yellow", "red"]

BASEL_DAYS = 250
RISE_DAYS = 5
_ZONES: tuple[tuple[Zone, float], ...] = (("red", 1e-4), ("yellow", 0.05))


@dataclass(frozen=True)
class Verdict:
    statistic: float
    """The largest likelihood ratio of the series that don't overlap."""
    p_value: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Breaches:
    breached: Bools
    steps: Ints
    """Each date's place in the trading calendar. Dates that were skipped leave holes."""
    horizon: int
    probability: float
    """Of a breach, if the model is right."""

    def kupiec(self) -> Verdict:
        """Whether the share of breaches is the probability. Too few fail it, as too many do."""
        return self._tested(Breaches._coverage_ratio, freedom=1)

    def independence(self) -> Verdict:
        """Christoffersen: whether a breach is as likely after a breach as after none."""
        return self._tested(Breaches._independence_ratio, freedom=1)

    def conditional_coverage(self) -> Verdict:
        """Christoffersen: both at once."""
        return self._tested(lambda series: series._coverage_ratio() + series._independence_ratio(), freedom=2)

    def traffic_light(self) -> Zone:
        """Basel's zone: yellow once this many breaches or fewer have 95% probability, red at 99.99%.

        It counts every date, as Basel's table does: 5 in 250 are yellow, and 10 red.
        """
        return self._zone([self])

    def corrected_traffic_light(self) -> Zone:
        """The same, allowing for the overlap."""
        return self._zone(self._apart())

    def _zone(self, apart: list["Breaches"]) -> Zone:
        chances = [
            1 - bdtr(count, len(series.breached), self.probability)
            for series in apart
            if (count := int(series.breached.sum()))
        ]
        chance = len(apart) * min(chances, default=1.0)
        return next((zone for zone, level in _ZONES if chance <= level), "green")

    def last(self, count: int) -> "Breaches":
        return self._taken(slice(-count, None))

    def _taken(self, days: Bools | slice) -> "Breaches":
        return replace(self, breached=self.breached[days], steps=self.steps[days])

    def _apart(self) -> list["Breaches"]:
        phases = self.steps % self.horizon
        return [self._taken(phases == phase) for phase in np.unique(phases)]

    def _tested(self, ratio: Callable[["Breaches"], float], freedom: int) -> Verdict:
        ratios = [ratio(series) for series in self._apart()]
        statistic = max(0.0, *ratios)
        return Verdict(statistic, min(1.0, len(ratios) * float(chdtrc(freedom, statistic))))

    def _coverage_ratio(self) -> float:
        hits = int(self.breached.sum())
        misses = len(self.breached) - hits
        claimed = hits * math.log(self.probability) + misses * math.log(max(1 - self.probability, 1e-17))
        return 2 * (_best_log_likelihood(hits, misses) - claimed)

    def _independence_ratio(self) -> float:
        neighbours = np.diff(self.steps) == self.horizon
        transitions = 2 * self.breached[:-1][neighbours] + self.breached[1:][neighbours]
        calm_calm, calm_hit, hit_calm, hit_hit = np.bincount(transitions, minlength=4).tolist()
        dependent = _best_log_likelihood(calm_hit, calm_calm) + _best_log_likelihood(hit_hit, hit_calm)
        return 2 * (dependent - _best_log_likelihood(calm_hit + hit_hit, calm_calm + hit_calm))


def _best_log_likelihood(hits: int, misses: int) -> float:
    total = max(hits + misses, 1)
    return float(xlogy(hits, hits / total) + xlogy(misses, misses / total))


def sample_notices(dates: int, probability: float) -> list[Notice]:
    """Basel asks for 250 dates at 99%, which expect 2.5 breaches."""
    needed = max(BASEL_DAYS, round(BASEL_DAYS * 0.01 / probability))
    text = (
        f"{dates:,} dates are too few to judge a margin by: they expect {dates * probability:.2g} breaches, "
        f"so the zone and the tests can miss a bad model. Use at least {needed:,}."
    )
    return [Notice(text, "small_sample")] if dates < needed else []


def peak_to_trough(margins: Floats) -> float | None:
    """The largest margin over the smallest; None if that is zero."""
    return float(margins.max() / margins.min()) if margins.min() > 0 else None


def largest_rise(margins: Floats, steps: Ints) -> float | None:
    """The largest relative rise over five trading days; None if no such pair starts above zero."""
    _, earlier, later = np.intersect1d(steps + RISE_DAYS, steps, assume_unique=True, return_indices=True)
    before, after = margins[earlier], margins[later]
    rises = after[before > 0] / before[before > 0] - 1
    return max(float(rises.max()), 0.0) if len(rises) else None
