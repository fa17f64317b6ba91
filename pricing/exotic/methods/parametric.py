"""Garcia's parametric boundary (2003): the curve that pays best on one set of paths is followed on another.

The curve is a monotone cubic through a few knots, in the square root of the time left, and the knots are
moved by the simplex method.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pricing.exotic.contract import Contract
from pricing.exotic.effort import Effort, MethodSettings, PricingPlan, check_chunk
from pricing.exotic.estimates import MethodResult
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.script import Script
from pricing.exotic.simulation.dual import Dual, bounds_of_rule
from pricing.exotic.simulation.paths import Paths
from pricing.exotic.simulation.sampling import Draws, Sampling
from pricing.exotic.simulation.state import PathState
from pricing.exotic.simulation.stopping import LowerBound
from pricing.numerics.arrays import Bools, Floats
from pricing.numerics.work import Part

_TRIALS_PER_KNOT = 100
_MOST_STORED = 2**24


@dataclass(frozen=True, kw_only=True)
class ParametricSettings(MethodSettings):
    knots: int = 4
    paths: int | None = None
    training_paths: int | None = None
    outer_paths: int | None = None
    inner_paths: int | None = None


def misfit(contract: Contract) -> str | None:
    if contract.barrier:
        return "its boundary doesn't allow for a barrier"
    is_single = len(contract.assets) == 1 and not (contract.payoff.is_averaged or contract.payoff.is_spread)
    return None if is_single else "its boundary is a curve in the spot of one asset"


@dataclass(frozen=True)
class _BoundaryRule:
    model: PayoffModel
    depths: Floats
    """At each node, how far in the money the boundary is, as a logarithm. Infinite for no exercise."""

    def stops(self, state: PathState, payoffs: Floats) -> Bools:
        return _depths(self.model, state) >= self.depths[state.node]

    def hedge(self, node: int) -> Floats:
        return self.model.plain_hedge

    def boundary(self) -> tuple[tuple[float, float], ...]:
        model, dates = self.model, [date for date in self.model.timeline.dates if self.depths[date] < np.inf]
        spots = model.strike / model.weights[0] * np.exp(model.sign * self.depths[dates])
        return tuple(zip(model.timeline.times[dates].tolist(), spots.tolist(), strict=True))


def plan(model: PayoffModel, settings: ParametricSettings, effort: Effort) -> PricingPlan:
    dates = len(model.timeline.dates)
    fit_seconds = model.path_seconds + _TRIALS_PER_KNOT * settings.knots * 1e-9 * (10.0 + 0.3 * dates)
    wanted = effort.choose(2**12, 2**15, 2**17)
    training = settings.training_paths or effort.affordable(wanted, 3 * fit_seconds, 2**10)
    # The paths are kept whole, so memory is the tighter limit.
    cost = max(fit_seconds, 8.0 * dates / _MOST_STORED)
    check_chunk(training * cost, "The search for a boundary", "training_paths")
    lower = LowerBound.planned(model, effort, settings.paths, Sampling())
    dual = Dual.planned(model, effort, settings.outer_paths, settings.inner_paths)

    def script() -> Script[MethodResult]:
        draws = Draws((effort.seed, "training"), range(1), range(training))
        (part,) = yield [partial(_search, model, draws, settings.knots)]
        rule = _BoundaryRule(model, part["depths"])
        result = yield from bounds_of_rule(rule, lower, dual)
        return replace(result, boundary=rule.boundary())

    seconds = training * fit_seconds + lower.seconds + (dual.seconds if dual else 0.0)
    return PricingPlan(script=script, seconds=seconds, paths=training + lower.paths)


def _depths(model: PayoffModel, state: PathState) -> Floats:
    return model.sign * (state.logs[0] + np.log(model.weights[0] / model.strike))


def _search(model: PayoffModel, draws: Draws, knots: int) -> Part:
    # Slow to import.
    from scipy.interpolate import PchipInterpolator
    from scipy.optimize import minimize

    timeline, early = model.timeline, list(model.timeline.dates[:-1])
    boundary = np.append(np.full(timeline.last, np.inf), 0.0)
    # What exercise gains over the European value. The last column stands for holding to expiry.
    depths, gains = (np.zeros((len(draws), len(early) + 1), dtype=np.float32) for _ in range(2))
    paths = Paths(model, draws)
    for column, date in enumerate(early):
        state = paths.advance(date)
        depths[:, column] = _depths(model, state)
        gains[:, column] = (model.payoff(state) - model.european(state)) / model.strike
    gaining = gains > 1e-9
    if not gaining.any():
        return {"depths": boundary}
    roots = -np.sqrt(1.0 - timeline.times[early] / timeline.times[-1])
    places = np.linspace(roots[0], roots[-1], min(knots, len(early)))

    def curve(heights: Floats) -> Floats:
        if len(places) == 1:
            return np.full(len(roots), abs(heights[0]))
        return np.abs(PchipInterpolator(places, heights)(roots))

    def loss(heights: Floats) -> float:
        first = (depths >= np.append(curve(heights), -1.0).astype(np.float32)).argmax(axis=1)
        return -float(np.take_along_axis(gains, first[:, None], axis=1).mean(dtype=np.float64))

    # Start from the best of some curves that leave the shallowest gain at expiry like a square root.
    nearest, unit = float(depths[gaining].min()), model.volatilities[0] * timeline.times[-1] ** 0.5 + 1e-3
    start = min((nearest - slope * unit * places for slope in np.linspace(0.0, 3.0, 16)), key=loss)
    simplex = start + 0.2 * unit * np.vstack([np.zeros(len(places)), np.eye(len(places))])
    options = {
        "initial_simplex": simplex,
        "maxfev": _TRIALS_PER_KNOT * len(places),
        "xatol": 1e-3 * unit,
        "fatol": 1e-7,
    }
    boundary[early] = curve(minimize(loss, start, method="Nelder-Mead", options=options).x)
    return {"depths": boundary}
