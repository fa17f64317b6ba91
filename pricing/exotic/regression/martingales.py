"""Bases whose conditional expectations are known: each function is a martingale up to its maturity."""

import math
from dataclasses import dataclass
from itertools import combinations
from typing import Literal

import numpy as np

from pricing.exotic.european.black import black, black_sum
from pricing.exotic.european.stulz import stulz
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.regression.polynomials import product_terms
from pricing.exotic.simulation.state import PathState
from pricing.numerics.arrays import Floats
from pricing.numerics.vectors import exps

Family = Literal["hermite", "exponential"]

MOST_ASSETS_IN_PAIRS = 5
_EXPONENT_STEP = 0.4


@dataclass(frozen=True)
class Martingales:
    """A family of polynomials in the Brownian motions and, unless there are no strikes, European options."""

    model: PayoffModel
    family: Family
    degree: int

    def at(self, state: PathState, maturity: int, strikes: Floats) -> Floats:
        """The expectations, (functions, paths), of the functions of the state at the node `maturity`."""
        rows = [self._polynomials(state, maturity)]
        if len(strikes):
            rows.append(self.model.controls(state))
            rows += [self._options(state, maturity, strike) for strike in strikes]
        return np.vstack(rows)

    def _polynomials(self, state: PathState, maturity: int) -> Floats:
        times = self.model.timeline.times
        motions = self.model.whitened(state) / math.sqrt(times[maturity])
        age = times[state.node] / times[maturity]
        terms = product_terms((1.0,) * len(motions), self.degree)
        rows, powers = np.ones((len(terms), len(state))), np.zeros((len(terms), len(motions)))
        for term, (parent, source) in enumerate(terms[1:], start=1):
            power, powers[term] = powers[parent, source], powers[parent] + np.eye(len(motions))[source]
            if self.family == "exponential":
                step = _EXPONENT_STEP * motions[source] - (power + 0.5) * _EXPONENT_STEP**2 * age
                rows[term] = rows[parent] * exps(step)
            else:
                # A term's last factor is its highest source, so the parent's parent has one power less of it.
                rows[term] = rows[parent] * motions[source] - power * age * rows[terms[parent, 0]]
        return rows

    def _options(self, state: PathState, maturity: int, strike: float) -> Floats:
        model, side = self.model, self.model.side
        years = model.years(state.node, maturity)
        covariance, log_forwards = years * model.covariance, state.logs + years * model.carries[:, None]
        if not side or model.asset_count == 1:
            shares = model.geometric_shares
            variance = shares @ covariance @ shares
            moves = log_forwards - np.log(model.spots)[:, None] - 0.5 * np.diag(covariance)[:, None]
            forwards = model.weights @ model.spots * exps(shares @ moves + 0.5 * variance)
            return black(forwards, strike, variance, model.sign)
        rows = [black_sum(exps(log_forwards), strike, np.diag(covariance).copy(), side)]
        if model.asset_count <= MOST_ASSETS_IN_PAIRS:
            pairs = map(list, combinations(range(model.asset_count), 2))
            values = [
                stulz(log_forwards[pair], covariance[np.ix_(pair, pair)], strike, side, side)
                for pair in pairs
            ]
            rows.append(np.sum(values, axis=0))
        return np.stack(rows)
