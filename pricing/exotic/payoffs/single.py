"""A call or put on one asset."""

import math
from functools import cached_property

import numpy as np

from pricing.exotic.european.black import black
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.simulation.state import PathState
from pricing.numerics.arrays import Floats


class Single(PayoffModel):
    has_formula = True
    decision_seconds = 1.2e-8
    feature_costs = (0.8, 2.0)

    @cached_property
    def plain_hedge(self) -> Floats:
        return np.ones(1)

    def level(self, state: PathState) -> Floats:
        return self.weights[0] * state.spots[0]

    def exposures(self, state: PathState) -> Floats:
        return self.weights[0] * state.spots

    def european(self, state: PathState) -> Floats:
        years, discount = self.years(state.node, self.timeline.last), self.discounts[self.timeline.last]
        forwards = (discount * self.weights[0] * math.exp(self.carries[0] * years)) * state.spots[0]
        return black(forwards, discount * self.strike, self.covariance[0, 0] * years, self.sign)

    def holding_floor(self, state: PathState) -> Floats:
        return self.european(state)

    def controls(self, state: PathState) -> Floats:
        return self.european(state)[None]

    def coordinates(self, state: PathState) -> Floats:
        return self.level(state)[None] / self.strike

    def features(self, state: PathState) -> Floats:
        return np.stack([state.logs[0], self.european(state) - self.payoff(state)])
