"""The European control, for methods that run no regression of their own."""

import numpy as np

from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.regression.polynomials import (
    PATHS_TO_FIT_A_HEDGE,
    beyond_rounding,
    solve_normal_equations,
)
from pricing.exotic.simulation.paths import Paths
from pricing.exotic.simulation.sampling import Draws
from pricing.exotic.simulation.state import PathState
from pricing.numerics.arrays import Floats
from pricing.numerics.work import Part

_PILOT_PATHS = 2048


def european_hedge(model: PayoffModel, seed: int, *, wanted: bool) -> Part:
    """The martingale `cash` + `amounts`·controls that ends nearest the payoff; zero if not `wanted`."""
    amounts, cash = model.plain_hedge * wanted, 0.0
    if wanted and not model.has_formula:
        draws = Draws((seed, "hedge"), range(1), range(_PILOT_PATHS))
        state = Paths(model, draws).advance(model.timeline.last)
        payoffs, controls = model.payoff(state), model.controls(state)
        if np.count_nonzero(payoffs) >= PATHS_TO_FIT_A_HEDGE:
            gains = beyond_rounding(controls - controls.mean(axis=1, keepdims=True), payoffs)
            amounts = solve_normal_equations(gains @ gains.T, gains @ payoffs)
        cash = float(np.mean(payoffs - amounts @ controls))
    return {"amounts": amounts, "cash": np.array([cash])}


def hedge_values(model: PayoffModel, hedge: Part, state: PathState) -> Floats:
    if not hedge["amounts"].any():
        return np.full(len(state), hedge["cash"][0])
    return hedge["cash"] + hedge["amounts"] @ model.controls(state)
