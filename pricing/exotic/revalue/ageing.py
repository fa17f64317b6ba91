"""What has become of a contract at a horizon, in each scenario.

A scenario knows only its closes. A barrier, an expiry and early exercise are decided on those, and a
fixing on the steady path between two of them.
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
        return self.moves.net(self.moves.closes[self.last_close], self.horizon)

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

    @property
    def last_close(self) -> int:
        """The horizon's, or that which decides an expiry inside it."""
        return self.moves.close_on(self.horizon) if self.has_expired else len(self.moves.times) - 1

    def touched_by(self, time: float, close: int) -> Bools:
        """Whether a barrier has been touched by a time, whose spots are those of `close`."""
        moves, barrier = self.moves, self.original.barrier
        touched = np.zeros(moves.shocks.shape[1], dtype=np.bool_)
        if barrier is None:
            return touched
        if barrier.is_continuous:
            looks = [*enumerate(moves.times[:close].tolist()), (close, time)]
        else:
            dates = monitoring_times(self.original).tolist()
            looks = [(moves.close_on(date), date) for date in dates if date <= time + SAME_TIME]
        for place, when in looks:
            touched |= barrier.is_passed(self.original.payoff.level(moves.net(moves.closes[place], when)))
        return touched

    def chances(self) -> Iterator[tuple[float, int]]:
        """Times inside the horizon at which exercise may be best, each with the close that decides it.

        Today's date has lapsed, unless no time passes.
        """
        contract, horizon, last = self.original, self.horizon, self.last_close
        if contract.payoff.fixings not in (None, "continuous") and self.averages is None:
            return
        is_daily = self.moves.is_daily and not contract.payoff.is_averaged
        if contract.exercise.style != "american":
            for time in bermudan_times(contract).tolist():
                if min(horizon, SAME_TIME) <= time <= horizon + SAME_TIME:
                    yield time, self.moves.close_on(time) if is_daily else last
        elif contract.exercise.start <= horizon + SAME_TIME:
            yield horizon, last
            # An instant before a look at the barrier, and at the close before an ex-date.
            jumps = [(time, 0) for time in monitoring_times(contract).tolist()]
            for time, back in jumps + [(ex, 1) for asset in contract.assets for ex, _ in asset.dividends]:
                if contract.exercise.start + _AN_INSTANT < time <= horizon + SAME_TIME:
                    yield time - _AN_INSTANT, self.moves.close_on(time) - back if is_daily else last

    def exercised(self, time: float, close: int, *, delivers: bool) -> tuple[Floats, Floats]:
        """What exercise pays, and what that is worth at the horizon, up to which a delivery is held."""
        closes, barrier = self.moves.closes, self.original.barrier
        spots = self.moves.net(closes[close], time)
        payoffs = self._payoffs(spots)
        if barrier:
            payoffs *= self.touched_by(time, close) == barrier.knocks_in
        if not delivers or close == len(closes) - 1:
            return payoffs, payoffs
        model = model_of(self.original)
        units = model.sign * model.exposures(model.started_at(spots)) / spots
        return payoffs, payoffs + (payoffs > 0) * (units * (closes[-1] - closes[close])).sum(axis=0)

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
