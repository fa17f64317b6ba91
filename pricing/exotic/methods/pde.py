"""Explicit finite differences for one asset, with a barrier and cash dividends.

The barrier lies on a node, and a cell is σ√(3Δt) wide, which matches the normal's fourth moment. Two layers
are rolled back: the value once the barrier has been touched, and the value until then. The error is in
proportion to the time step, and is extrapolated away from two grids.
"""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pricing.exotic.contract import SAME_TIME, Contract
from pricing.exotic.effort import Effort, MethodSettings, PricingPlan, check_chunk
from pricing.exotic.estimates import Z_95, BatchMeans, MethodResult
from pricing.exotic.methods.pde_steps import DIVIDEND, END, EXERCISE, LENGTH, OPEN, WATCH, roll_back
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.script import Script
from pricing.exotic.timeline import timeline_of
from pricing.numerics.arrays import Floats
from pricing.numerics.work import Part

_DEVIATIONS = 5.0
_MOST_STEPS = 2**17
_NODES_PER_ROOT_STEP = 100
# Dates in this first share of a grid's time get a finer grid, or a jump there would be blurred.
_ZOOM = 1 / 16
_DELTA_BUMP = 1e-6


@dataclass(frozen=True, kw_only=True)
class PdeSettings(MethodSettings):
    steps: int | None = None


def misfit(contract: Contract) -> str | None:
    if contract.payoff.is_averaged:
        return "its nodes can't remember an average"
    return "it takes one asset, held long" if len(contract.assets) > 1 or contract.payoff.is_spread else None


def is_needed(contract: Contract) -> bool:
    """Whether it is the only precise method for this contract."""
    return misfit(contract) is None and (contract.barrier is not None or contract.has_dividends)


def plan(model: PayoffModel, settings: PdeSettings, effort: Effort) -> PricingPlan:
    return plan_for(model.contract, settings.steps, effort)


def plan_for(contract: Contract, steps: int | None, effort: Effort) -> PricingPlan:
    periods, spot = periods_of(contract), contract.assets[0].spot
    coarsest = -(-steps // 16) if steps else max(effort.choose(32, 128, 512), len(periods))
    # The delta is taken away from the barrier.
    spots = spot * np.array([1.0, 1.0 - _DELTA_BUMP * (contract.barrier.side if contract.barrier else 1.0)])

    def refine() -> Part:
        found: list[Floats] = []
        while True:
            price, bumped = _solve(contract, periods, spots, coarsest, 4 ** len(found))
            found.append(np.array([price, (bumped - price) / (spots[1] - spot)]))
            if len(found) < 3:
                continue
            coarse, middle, fine = found[-3:]
            figures = _extrapolated(middle, fine)
            errors = np.maximum(abs(figures - _extrapolated(coarse, middle)), abs(fine - middle) / 12) / Z_95
            is_precise = errors[0] <= 0.1 * effort.target_error(figures[0], contract.scale)
            if steps or is_precise or coarsest * 4 ** len(found) > _MOST_STEPS:
                return {"figures": figures, "errors": errors}

    def script() -> Script[MethodResult]:
        (part,) = yield [refine]
        price, delta = map(BatchMeans.constant, part["figures"], part["errors"])
        return MethodResult(price=price.raised_to(0.0), deltas=(delta,))

    work = seconds(contract, 16 * coarsest)
    check_chunk(work, "This grid", "steps")
    return PricingPlan(script=script, seconds=work * (1 if steps else 4))


def values_at(contract: Contract, spots: Floats, steps: int) -> Floats:
    """The value at each of these spots, none past a barrier that is watched today, from one pair of grids."""
    periods = periods_of(contract)
    middle, fine = (_solve(contract, periods, spots, max(steps // 4, len(periods)), each) for each in (1, 4))
    return np.maximum(_extrapolated(middle, fine), 0.0)


def seconds(contract: Contract, steps: int) -> float:
    return 1e-8 * steps**1.5 + 1e-3 * (1 + len(contract.assets[0].dividends))


def periods_of(contract: Contract) -> Floats:
    """A row for the time between each two dates. A dividend has a row of no length, before its date's."""
    timeline, exercise = timeline_of(contract, subdivided=False), contract.exercise
    periods = np.zeros((timeline.last, DIVIDEND + 1))
    periods[:, END], periods[:, LENGTH] = timeline.times[1:], np.diff(timeline.times)
    periods[:, OPEN] = (exercise.style == "american") & (timeline.times[:-1] >= exercise.start - SAME_TIME)
    periods[np.array(timeline.dates) - 1, EXERCISE] = 1.0
    periods[:, WATCH], periods[:, DIVIDEND] = timeline.watched[1:], timeline.dividends[1:]
    (paying,) = np.nonzero(periods[:, DIVIDEND])
    drops = periods[paying]
    drops[:, LENGTH] = periods[paying, EXERCISE] = periods[paying, WATCH] = periods[paying, DIVIDEND] = 0.0
    return np.insert(periods, paying + 1, drops, axis=0) if len(paying) else periods


def _extrapolated(coarse: Floats, fine: Floats) -> Floats:
    return fine + (fine - coarse) / 3.0


def _solve(contract: Contract, periods: Floats, spots: Floats, coarsest: int, refinement: int) -> Floats:
    grid = _Grid(contract, periods, spots, coarsest, refinement)
    values = np.zeros((2, len(grid.spots)))
    values[1 - grid.holder] = contract.barrier.rebate if contract.barrier else 0.0
    while early := int(np.count_nonzero(periods[:, END] <= _ZOOM * periods[-1, END])):
        grid.roll_back(values, periods[early:])
        later, periods = grid, periods[:early]
        grid = _Grid(contract, periods, spots, max(coarsest // 2, early), refinement)
        values = later.read(values, grid.spots)
    grid.roll_back(values, periods)
    return grid.read(values, spots)[1]


class _Grid:
    """Nodes evenly spaced in the logarithm, in order from the far side of the barrier to the live side."""

    def __init__(
        self, contract: Contract, periods: Floats, spots: Floats, coarsest: int, refinement: int
    ) -> None:
        (asset,), payoff, barrier = contract.assets, contract.payoff, contract.barrier
        years, units = float(periods[-1, END]), payoff.weights[0] if payoff.weights else 1.0
        self._market = (contract.rate, contract.rate - asset.dividend_yield, asset.volatility**2)
        self._pace = (coarsest / years, refinement)
        self._origin = (barrier.level if barrier else payoff.strike) / units
        self.holder = 0 if barrier and barrier.knocks_in else 1
        """The layer in which the option can be exercised."""

        _, carry, variance = self._market
        reach = _DEVIATIONS * math.sqrt(variance * years)
        lowest = spots.min() * math.exp(min(carry - variance / 2, 0.0) * years - reach)
        low = math.log(max(lowest - periods[:, DIVIDEND].sum(), 0.02 * lowest) / self._origin)
        high = math.log(spots.max() / self._origin) + max(carry + variance / 2, 0.0) * years + reach
        step = years / (coarsest * refinement)
        mean, spread = abs(carry - variance / 2) * step, variance * step
        # Where the drift outruns the volatility, a narrower cell keeps the probabilities positive.
        width = min(math.sqrt(3.0 * spread + mean**2), mean + spread / max(mean, 1e-300))
        width = max(width, (high - low) / (_NODES_PER_ROOT_STEP * math.sqrt(years / step)), 1e-9)
        self._width = -barrier.side * width if barrier else width
        first, last = sorted((round(low / self._width), round(high / self._width)))
        self._is_continuous = barrier is not None and barrier.is_continuous
        if self._is_continuous:
            first, last = max(first, 2) if self.holder else first, max(last, 0)
        self._barrier = 4 - first
        self.spots = self._origin * np.exp(self._width * np.arange(first - 4, last + 5))
        self._is_continuous &= self._barrier >= 0
        self._gains = payoff.sign * (units * self.spots - payoff.strike)

    def roll_back(self, values: Floats, periods: Floats) -> None:
        terms = (self._barrier, self.holder, int(self._is_continuous))
        drops = np.flatnonzero(periods[:, DIVIDEND]).tolist()
        for end, start in pairwise([len(periods), *drops[::-1], 0]):
            roll_back(values, self._gains, periods[start:end], terms, self._market, self._pace, self._width)
            if start < end and periods[start, DIVIDEND]:
                self._drop(values, periods[start])

    def read(self, values: Floats, spots: Floats) -> Floats:
        """Both layers: cubic between the nodes, never across a barrier, and linear beyond the ends."""
        places, last, out = self._places(spots), len(self.spots) - 1, np.empty((2, len(spots)))
        for layer, first in enumerate((0, self._barrier * self._is_continuous)):
            row, inside = values[layer], np.minimum(np.maximum(places, first), last)
            if layer == 0 and self.holder:
                out[0] = row[0]
                continue
            at = np.minimum(np.maximum(inside.astype(np.int64) - 1, first), last - 3)
            x, a, b, c, d = inside - at, row[at], row[at + 1], row[at + 2], row[at + 3]
            curve = (c - 2.0 * b + a) / 2.0 + (x - 2.0) * (d - a + 3.0 * (b - c)) / 6.0
            out[layer] = a + x * (b - a + (x - 1.0) * curve)
            for beyond, edge, inner in ((places > last, last, last - 1), (places < 0, 0, 1)):
                if beyond.any() and edge >= first:
                    slope = (row[edge] - row[inner]) / (self.spots[edge] - self.spots[inner])
                    out[layer, beyond] += slope * (spots[beyond] - self.spots[edge])
        return out

    def _places(self, spots: Floats) -> Floats:
        return np.log(np.maximum(spots / self._origin, 1e-300)) / self._width + self._barrier

    def _drop(self, values: Floats, period: Floats) -> None:
        """From just after an ex-date to just before it. The drop itself may cross the barrier."""
        after = np.maximum(self.spots - period[DIVIDEND], 0.0)
        values[:] = sides = self.read(values, after)
        if period[OPEN]:
            sides[: 1 + self.holder] = np.maximum(sides[: 1 + self.holder], self._gains)
        if period[WATCH]:
            places = self._places(after)
            live = np.clip(0.5 + (places - self._barrier) / np.maximum(np.gradient(places), 1e-9), 0.0, 1.0)
            values[1] = sides[0] + live * (sides[1] - sides[0])
