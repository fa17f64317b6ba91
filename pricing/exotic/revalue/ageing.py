"""What has become of a contract at a horizon, in each scenario.

A scenario knows only its closes. A barrier and an expiry are decided on those, and a fixing on the steady
path between two of them. Early exercise is decided at the last close of the contract's life in the horizon.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from pricing.exotic.contract import SAME_TIME, Contract, Exercise
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.payoffs.registry import model_of
from pricing.exotic.revalue.moves import Moves
from pricing.exotic.simulation.state import PathState
from pricing.exotic.timeline import bermudan_times, fixing_times, monitoring_times
from pricing.numerics.arrays import Bools, Floats

_AN_INSTANT = 3 * SAME_TIME


@dataclass(frozen=True)
class AgedContract:
    original: Contract
    moves: Moves

    @property
    def horizon(self) -> float:
        """Or the expiry, if that comes first."""
        return min(self.moves.horizon, self.original.expiry)

    @cached_property
    def spots(self) -> Floats:
        """(assets, scenarios)."""
        return self.moves.net(self._last_close, self.horizon)

    @property
    def is_settled(self) -> bool:
        """Whether what it pays is known by now."""
        fixings = fixing_times(self.original)
        return (fixings[-1] if len(fixings) else self.original.expiry) <= self.horizon + SAME_TIME

    @property
    def has_expired(self) -> bool:
        return self.original.expiry <= self.horizon + SAME_TIME

    @property
    def is_watched(self) -> bool:
        """Whether a barrier can still be touched."""
        barrier = self.original.barrier
        return bool(barrier and (barrier.is_continuous or self._later(monitoring_times(self.original))))

    def touched_by(self, time: float) -> Bools:
        moves, barrier = self.moves, self.original.barrier
        touched = np.zeros(moves.shocks.shape[1], dtype=np.bool_)
        if barrier is None:
            return touched
        if barrier.is_continuous:
            looks = [(close, when) for close, when in enumerate(moves.times) if when < time - SAME_TIME]
            looks.append((self._close_on(time), time))
        else:
            looks = [
                (moves.close_on(at), at) for at in monitoring_times(self.original) if at <= time + SAME_TIME
            ]
        for close, when in looks:
            touched |= barrier.is_passed(self.original.payoff.level(moves.net(moves.closes[close], when)))
        return touched

    def exercise_times(self) -> Iterator[float]:
        """The chances inside the horizon that may be the best. Today's has lapsed, unless no time passes."""
        contract, horizon = self.original, self.horizon
        if contract.payoff.fixings not in (None, "continuous") and self.averages is None:
            return
        if contract.exercise.style != "american":
            times = bermudan_times(contract)
            yield from times[(times >= min(horizon, SAME_TIME)) & (times <= horizon + SAME_TIME)].tolist()
        elif contract.exercise.start <= horizon + SAME_TIME:
            yield horizon
            jumps = [ex for asset in contract.assets for ex, _ in asset.dividends]
            for time in (*jumps, *monitoring_times(contract).tolist()):
                if contract.exercise.start + _AN_INSTANT < time <= horizon + SAME_TIME:
                    yield time - _AN_INSTANT

    def with_exercise(self, holding: Floats, *, delivers: bool) -> Floats:
        """The better of holding and of each chance to exercise. What was delivered is held to the horizon."""
        contract, values, barrier = self.original, holding, self.original.barrier
        gains, moved = np.zeros(len(values)), self.moves.closes[-1] - self._last_close
        for time in (*self.exercise_times(), *[self.horizon] * self.has_expired):
            spots = self.moves.net(self._last_close, time)
            payoffs = self._payoffs(spots)
            is_better = payoffs > values
            if barrier:
                is_better &= self.touched_by(time) == barrier.knocks_in
            values = np.where(is_better, payoffs, values)
            if delivers and moved.any():
                model = model_of(contract)
                units = model.sign * model.exposures(model.started_at(spots)) / spots
                gains = np.where(is_better, (units * moved).sum(axis=0), gains)
        return values + gains

    def settled_values(self) -> Floats:
        """An average's known payoff, taken on the best date that is left."""
        exercise = self._exercise()
        waits = [self.original.expiry - self.horizon, *(exercise.times or ())]
        if exercise.style == "american":
            waits.append(exercise.start)
        return np.max([self.discounts(wait) for wait in waits], axis=0) * self._payoffs(self.spots)

    def discounts(self, years: float) -> Floats:
        return np.exp(-(self.original.rate + self.moves.shocks[-2]) * years)

    @cached_property
    def averages(self) -> Floats | None:
        """An asian's average so far, once it has one."""
        payoff, fixings = self.original.payoff, self._fixings
        if not (covered := payoff.elapsed + sum(weight for _, weight in fixings)):
            return None
        sums = np.full(self.spots.shape[1], float(payoff.elapsed * (payoff.average_so_far or 0.0)))
        for time, weight in fixings:
            sums += weight * payoff.level(self.moves.on_the_way(time))
        return sums / covered

    def contract(self, scenario: int, shocks: Floats) -> Contract:
        """What is left to run in one scenario, with the horizon as its today, under a column of shocks."""
        contract, payoff, expiry = self.original, self.original.payoff, self.original.expiry - self.horizon
        elapsed, barrier = payoff.elapsed + sum(weight for _, weight in self._fixings), contract.barrier
        if len(times := fixing_times(contract)):
            payoff = replace(payoff, fixings=(left := self._later(times)))
            # A fixing weighs expiry/count years, and both have changed.
            elapsed *= expiry / len(left) * len(times) / contract.expiry
        if self.averages is not None:
            payoff = replace(payoff, elapsed=elapsed, average_so_far=float(self.averages[scenario]))
        if barrier and not barrier.is_continuous:
            barrier = replace(barrier, monitoring=self._later(monitoring_times(contract)))
        *own, rate_shift, dividend_factor = shocks.tolist()
        assets = [
            replace(
                asset,
                spot=float(self.spots[index, scenario]),
                volatility=asset.volatility * own[index],
                dividend_yield=asset.dividend_yield + own[len(contract.assets) + index],
                dividends=[
                    (ex - self.horizon, cash * dividend_factor)
                    for ex, cash in asset.dividends
                    if ex > self.horizon + SAME_TIME
                ],
            )
            for index, asset in enumerate(contract.assets)
        ]
        terms: dict[str, Any] = {
            "payoff": payoff,
            "exercise": self._exercise(),
            "expiry": expiry,
            "barrier": barrier,
        }
        return replace(contract, **terms, assets=assets, rate=contract.rate + rate_shift)

    def states(self, model: PayoffModel) -> PathState:
        """Every scenario, as a state of the model of one scenario's `contract`."""
        state, payoff = model.started_at(self.spots), model.contract.payoff
        if self.averages is not None and payoff.average_so_far is not None:
            excess = payoff.elapsed * (self.averages - payoff.average_so_far)
            state.memory[: model.asset_count] += excess / model.weights.sum()
        return state

    @cached_property
    def _fixings(self) -> list[tuple[float, float]]:
        """Those inside the horizon: each one's time, and the years that it weighs."""
        if self.original.payoff.fixings != "continuous":
            times = fixing_times(self.original)
            inside = times[times <= self.horizon + SAME_TIME].tolist()
            return [(time, self.original.expiry / len(times)) for time in inside]
        return [
            (start + share * (end - start), weight * (end - start) / 6)  # Simpson's rule.
            for start, end in pairwise(np.minimum(self.moves.times, self.horizon).tolist())
            for share, weight in ((0.0, 1), (0.5, 4), (1.0, 1))
        ]

    @property
    def _last_close(self) -> Floats:
        return self.moves.closes[self._close_on(self.horizon)]

    def _close_on(self, time: float) -> int:
        # Where no time passes, today and the horizon are one date: only an expiry is decided before the move.
        return self.moves.close_on(time) if self.has_expired or time < self.moves.horizon else -1

    def _payoffs(self, spots: Floats) -> Floats:
        payoff = self.original.payoff
        levels = payoff.level(spots) if self.averages is None else self.averages
        return np.maximum(payoff.sign * (levels - payoff.strike), 0.0)

    def _exercise(self) -> Exercise:
        exercise = self.original.exercise
        if exercise.style == "american":
            return replace(exercise, start=max(exercise.start - self.horizon, 0.0))
        times = self._later(bermudan_times(self.original))
        return Exercise(style="bermudan", times=times) if times else Exercise(style="european")

    def _later(self, times: Floats) -> tuple[float, ...]:
        return tuple((times[times > self.horizon + SAME_TIME] - self.horizon).tolist())
