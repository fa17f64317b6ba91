"""The times at which a contract's paths are needed, and what happens at each."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pricing.exotic.clauses import Dates
from pricing.exotic.contract import SAME_TIME, Contract, Terms
from pricing.numerics.arrays import Bools, Floats, Ints

# The trapezoid rule on n steps misses 1/4n² of the variance of a continuous average.
_AVERAGING_STEPS = 64
_JUST_BEFORE = 1e-7
_BRIDGE_STEPS = 32
# A level that starts near its barrier mostly touches it soon, so the first steps are shorter.
_FIRST_BRIDGES = 0.5 ** np.arange(1, 5) / _BRIDGE_STEPS


@dataclass(frozen=True, kw_only=True)
class Timeline:
    """Node 0 is today and the last node is expiry."""

    times: Floats
    dates: tuple[int, ...]
    """The nodes after today at which the holder may exercise."""
    exercisable_today: bool
    opening: Floats
    closing: Floats
    """The step to node k adds opening[k]·S(k − 1) + closing[k]·S(k) to an average's sum."""
    covered: Floats
    """What that sum is divided by at each node."""
    watched: Bools
    """Whether a barrier is looked at on each node or, if it is continuous, on the way there."""
    dividends: Floats
    """The cash that goes ex on each node, for one asset."""

    @property
    def last(self) -> int:
        return len(self.times) - 1

    def date_after(self, node: int) -> int:
        return self.dates[int(np.searchsorted(self.dates, node, side="right"))]


def needs_extrapolation(terms: Terms) -> bool:
    """Whether the holder may gain by exercising at any moment. An average of fixings moves only at them."""
    exercise = terms.exercise
    is_open = exercise.style == "american" and terms.expiry - exercise.start > SAME_TIME
    return is_open and terms.payoff.fixings in (None, "continuous")


def fixing_times(terms: Terms) -> Floats:
    """An asian's discrete fixings, in order; none for any other payoff."""
    return _listed(terms.payoff.fixings, terms.expiry)


def monitoring_times(terms: Terms) -> Floats:
    """A barrier's dates, in order; none if it is continuous."""
    return _listed(terms.barrier.monitoring if terms.barrier else None, terms.expiry)


def is_touched(contract: Contract) -> bool:
    """Whether a barrier is watched today, and today's level is at it or past it."""
    barrier = contract.barrier
    if barrier is None or not barrier.is_passed(contract.level):
        return False
    return barrier.is_continuous or bool(monitoring_times(contract)[0] <= SAME_TIME)


def bermudan_times(terms: Terms) -> Floats:
    exercise = terms.exercise
    return _listed(exercise.count or exercise.times, terms.expiry)


def timeline_of(
    contract: Contract, periods: int = 1, stride: int = 1, *, subdivided: bool = True
) -> Timeline:
    """American exercise is cut in `periods`, and allowed after every `stride` of them.

    The nodes don't depend on `stride`, so that coarse and fine Bermudans can share their paths.
    Unless `subdivided`, no nodes are added for a continuous barrier.
    """
    expiry, payoff = contract.expiry, contract.payoff
    fixings, chances = fixing_times(contract), _exercise_times(contract, periods)
    paid = np.array([each for each in contract.assets[0].dividends if each[0] <= expiry + SAME_TIME])
    (ex_dates, amounts), looks = paid.reshape(-1, 2).T, monitoring_times(contract)
    ex_dates = np.minimum(ex_dates, expiry)
    times = _distinct(np.concatenate([[0.0, expiry], fixings, chances, looks, ex_dates]))
    is_bridged = contract.barrier is not None and contract.barrier.is_continuous
    if is_bridged and subdivided:
        times = _distinct(np.append(_subdivided(times, _BRIDGE_STEPS), expiry * _FIRST_BRIDGES))
    if payoff.fixings == "continuous":
        times = _subdivided(times, _AVERAGING_STEPS)
        opening = closing = np.diff(times, prepend=0.0) / 2
    else:
        opening = np.zeros(len(times))
        closing = np.bincount(_nodes(times, fixings), minlength=len(times)) * expiry / max(len(fixings), 1)
    covered = payoff.elapsed + np.cumsum(opening + closing)
    nodes = _nodes(times, chances[::stride] if needs_extrapolation(contract) else chances)
    if len(fixings):
        nodes = nodes[covered[nodes] > 0]  # There is no average before the first fixing.
    allowed = sorted({*nodes.tolist(), len(times) - 1})
    return Timeline(
        times=times,
        dates=tuple(node for node in allowed if node),
        exercisable_today=allowed[0] == 0,
        opening=opening,
        closing=closing,
        covered=covered,
        watched=is_bridged | (np.bincount(_nodes(times, looks), minlength=len(times)) > 0),
        dividends=np.bincount(_nodes(times, ex_dates), amounts, len(times)).astype(np.float64),
    )


def _exercise_times(contract: Contract, periods: int) -> Floats:
    exercise = contract.exercise
    if exercise.style != "american":
        return bermudan_times(contract)
    start = min(exercise.start, contract.expiry)
    if needs_extrapolation(contract):
        return np.linspace(start, contract.expiry, periods + 1)
    # Between fixings the payoff stands still: take it at once, or as late as can be if money shrinks.
    fixings = fixing_times(contract)
    times = np.concatenate([fixings, fixings - _JUST_BEFORE]) if contract.rate < 0 else fixings
    return np.append(times[times > start], start)


def _listed(dates: Dates | None, expiry: float) -> Floats:
    if dates is None or isinstance(dates, str):
        return np.empty(0)
    if isinstance(dates, int):
        return expiry * np.arange(1, dates + 1) / dates
    return np.minimum(np.sort(np.array(dates, dtype=np.float64)), expiry)


def _distinct(times: Floats) -> Floats:
    kept = [0.0]
    for time in np.unique(times).tolist():
        if time - kept[-1] > SAME_TIME:
            kept.append(time)
    return np.array(kept)


def _nodes(times: Floats, wanted: Floats) -> Ints:
    return np.searchsorted(times, wanted, side="right") - 1


def _subdivided(times: Floats, steps: int) -> Floats:
    pieces = [
        np.linspace(start, end, max(1, math.ceil(steps * (end - start) / times[-1] - 0.25)) + 1)[1:]
        for start, end in pairwise(times)
    ]
    return np.concatenate([[0.0], *pieces])
