"""What has become of a contract at a horizon, in each scenario.

Only the end of a scenario is known. So a fixing inside the horizon is taken on the steady path to that end,
and an exercise date or the expiry inside it is taken at the end's spots.
"""

from dataclasses import dataclass, replace

import numpy as np

from pricing.exotic.contract import SAME_TIME, Contract, Exercise
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.payoffs.registry import model_of
from pricing.exotic.simulation.state import PathState
from pricing.exotic.timeline import bermudan_times, fixing_times
from pricing.numerics.arrays import Floats


@dataclass(frozen=True)
class AgedContract:
    original: Contract
    horizon: float
    spots: Floats
    """(assets, scenarios)."""
    averages: Floats | None
    """An asian's average so far, once it has one."""
    covered: float
    """The years that those averages weigh."""

    @classmethod
    def at(cls, contract: Contract, horizon: float, spots: Floats) -> "AgedContract":
        model, payoff, horizon = model_of(contract), contract.payoff, min(horizon, contract.expiry)
        if payoff.fixings == "continuous":
            shares, weight = np.array([0.0, 0.5, 0.5, 0.5, 0.5, 1.0]), horizon / 6  # Simpson's rule.
        else:
            times = fixing_times(contract)
            shares = times[times <= horizon + SAME_TIME] / max(horizon, SAME_TIME)
            weight = contract.expiry / max(len(times), 1)
        covered = payoff.elapsed + weight * len(shares)
        if not covered:
            return cls(contract, horizon, spots, None, 0.0)
        sums = np.full(spots.shape[1], float(payoff.elapsed * (payoff.average_so_far or 0.0)))
        for share in shares:
            sums += weight * (model.weights * model.spots) @ (spots / model.spots[:, None]) ** share
        return cls(contract, horizon, spots, sums / covered, covered)

    @property
    def is_settled(self) -> bool:
        """Whether what it pays is known by now."""
        fixings = fixing_times(self.original)
        return (fixings[-1] if len(fixings) else self.original.expiry) <= self.horizon + SAME_TIME

    @property
    def may_exercise(self) -> bool:
        """Whether an exercise date fell inside the horizon. Today's has lapsed, unless no time has passed."""
        contract, times = self.original, bermudan_times(self.original)
        if contract.payoff.is_averaged and self.averages is None and contract.payoff.fixings != "continuous":
            return False
        if contract.exercise.style == "american":
            return contract.exercise.start <= self.horizon + SAME_TIME
        return bool(np.any((times >= min(self.horizon, SAME_TIME)) & (times <= self.horizon + SAME_TIME)))

    def payoffs(self) -> Floats:
        model = model_of(self.original)
        if self.averages is not None:
            return np.maximum(model.sign * (self.averages - model.strike), 0.0)
        if self.original.payoff.is_averaged:
            return np.maximum(model.sign * (model.weights @ self.spots - model.strike), 0.0)
        return model.payoff(model.started_at(self.spots))

    def settled_values(self) -> Floats:
        """The known payoff, taken on the best date that is left."""
        exercise = self._exercise()
        waits = [self.original.expiry - self.horizon, *(exercise.times or ()), *[0.0] * self.may_exercise]
        if exercise.style == "american":
            waits.append(exercise.start)
        return np.exp(-self.original.rate * np.array(waits)).max() * self.payoffs()

    def contract(self, scenario: int, volatility_factors: Floats) -> Contract:
        """What is left to run in one scenario, with the horizon as its today."""
        contract, payoff, expiry = self.original, self.original.payoff, self.original.expiry - self.horizon
        elapsed = self.covered
        if len(times := fixing_times(contract)):
            left = self._later(times)
            # A fixing weighs expiry/count years, and both have changed.
            payoff, elapsed = (
                replace(payoff, fixings=left),
                elapsed * expiry / len(left) * len(times) / contract.expiry,
            )
        if self.averages is not None:
            payoff = replace(payoff, elapsed=elapsed, average_so_far=float(self.averages[scenario]))
        assets = [
            replace(asset, spot=float(spot), volatility=asset.volatility * float(factor))
            for asset, spot, factor in zip(
                contract.assets, self.spots[:, scenario], volatility_factors, strict=True
            )
        ]
        return replace(contract, payoff=payoff, exercise=self._exercise(), expiry=expiry, assets=assets)

    def states(self, model: PayoffModel) -> PathState:
        """Every scenario, as a state of the model of one scenario's `contract`."""
        state, payoff = model.started_at(self.spots), model.contract.payoff
        if self.averages is not None and payoff.average_so_far is not None:
            state.memory[: model.asset_count] += (
                payoff.elapsed * (self.averages - payoff.average_so_far) / model.weights.sum()
            )
        return state

    def _exercise(self) -> Exercise:
        exercise = self.original.exercise
        if exercise.style == "american":
            return replace(exercise, start=max(exercise.start - self.horizon, 0.0))
        times = self._later(bermudan_times(self.original))
        return Exercise(style="bermudan", times=times) if times else Exercise(style="european")

    def _later(self, times: Floats) -> tuple[float, ...]:
        return tuple((times[times > self.horizon + SAME_TIME] - self.horizon).tolist())
