"""Greeks by finite differences. Bumped inputs are solved on the same mesh, so that its error cancels."""

import math
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Bools, Floats
from pricing.vanilla.greeks.differences import (
    LEAST_STEP,
    OFFSETS,
    gamma_from_equation,
    in_spot,
    settle_exercised,
    spot_scale,
    theta_from_equation,
)
from pricing.vanilla.methods.pde.mesh import SPACING, plan, work
from pricing.vanilla.methods.pde.problem import Problem, problems
from pricing.vanilla.methods.pde.refine import converge, extrapolate, solve
from pricing.vanilla.options import Options, Schedule

# Closing in this many times puts today's nodes about σ√T/16,000 apart, for gamma next to the boundary.
_MOST_ZOOMS = 9
_TOLERANCE = 2e-6
_LEAST_FINENESS = 8
# The error ripples as the boundary crosses nodes. Vega and rho need a mesh on which a bump spans a ripple.
_RIPPLE_FINENESS, _RIPPLE_WORK, _RIPPLE_ZOOMS = 32, 4e6, 3
_RIPPLE_BUMP, _SMOOTH_BUMP = 5e-3, 1e-4


class _Solved(NamedTuple):
    """For a strike of 1."""

    values: Floats
    """At OFFSETS."""
    exercised: Bools
    step: float
    vega: float
    rho: float


def pde_greeks(options: Options) -> Floats:
    spots = (options.spot / options.strike).tolist()
    zooms = np.clip(np.log2(spot_scale(options) / (8.0 * LEAST_STEP)), 1, _MOST_ZOOMS).astype(int).tolist()
    solved = [_solve(*problem, *rest) for problem, *rest in zip(problems(options), spots, zooms, strict=True)]
    values, exercised, step, vega, rho = (np.array(column).T for column in zip(*solved, strict=True))
    values = values * options.strike
    delta, gamma = in_spot(values, exercised, step * options.strike)
    # Within a few cells of the boundary differences are rough, but theta is known: it is zero there.
    gamma = np.where(exercised.any(axis=0), gamma_from_equation(options, values[2], delta, 0.0), gamma)
    theta = theta_from_equation(options, values[2], delta, gamma)
    greeks = np.array([delta, gamma, vega * options.strike, theta, rho * options.strike])
    return settle_exercised(greeks, options, exercised[2])


def _solve(problem: Problem, dividends: Schedule, spot: float, zooms: int) -> _Solved:
    nearest = spot * (1.0 + LEAST_STEP * OFFSETS[:, 0])
    _, _, mesh, fineness = converge(problem, dividends, nearest, _TOLERANCE, zooms)
    fineness = max(fineness, _LEAST_FINENESS)
    # A cubic through nodes on both sides of the boundary is wrong for a few cells.
    cells = 4.0 if problem.boundaries else 0.1
    step = spot * max(cells * abs(mesh[0, SPACING]) / fineness, LEAST_STEP)
    spots = spot + step * OFFSETS[:, 0]
    coarse, fine = solve(problem, mesh, fineness // 2, spots), solve(problem, mesh, fineness, spots)
    payoff = problem.sign * (spots - 1.0) + 1e-14 * max(spot, 1.0) if problem.boundaries else -np.inf
    # Between the two meshes' boundaries, extrapolation would add a third to gamma.
    values = fine if (coarse <= payoff).any() else extrapolate(coarse, fine)
    exercised = fine <= payoff
    slopes = (0.0, 0.0) if exercised[2] else _vega_and_rho(problem, dividends, spots[2:3], fineness)
    return _Solved(values, exercised, step, *slopes)


def _vega_and_rho(problem: Problem, dividends: Schedule, spot: Floats, fineness: int) -> tuple[float, float]:
    mesh = plan(problem, dividends, (spot[0], spot[0]), _TOLERANCE, _RIPPLE_ZOOMS)
    affordable = min(_RIPPLE_FINENESS, int(math.sqrt(_RIPPLE_WORK / work(mesh))))

    def value(bumped: Problem) -> float:
        if problem.boundaries:
            return solve(bumped, mesh, max(fineness, affordable), spot)[0]
        return extrapolate(solve(bumped, mesh, fineness // 2, spot), solve(bumped, mesh, fineness, spot))[0]

    def slope(field: str, bump: float) -> float:
        near, far = (value(problem._replace(**{field: getattr(problem, field) + n * bump})) for n in (1, 2))
        return (4.0 * near - far - 3.0 * base) / (2.0 * bump)

    base, share = value(problem), _RIPPLE_BUMP if problem.boundaries else _SMOOTH_BUMP
    # Both bumps take the boundary away from the spot, so that no difference straddles it.
    return slope("volatility", share * problem.volatility), slope(
        "rate", problem.sign * share * _rate_scale(problem)
    )


def _rate_scale(problem: Problem) -> float:
    """The change of rate that moves the forward, or the boundary, by about a standard deviation."""
    deviation = min(problem.volatility * math.sqrt(problem.expiry), 0.5)
    return deviation * min(
        1.0 / problem.expiry, max(abs(problem.rate), 1e-3) if problem.american else math.inf
    )
