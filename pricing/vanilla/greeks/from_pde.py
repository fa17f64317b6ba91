"""Greeks by finite differences. Bumped inputs are solved on the same mesh, so that its error cancels."""

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.vanilla.greeks.differences import OFFSETS, in_spot, settle_exercised, theta_from_equation
from pricing.vanilla.options import Options, Schedule
from pricing.vanilla.pde.mesh import SPACING
from pricing.vanilla.pde.problem import Terms, problems
from pricing.vanilla.pde.refine import converge, extrapolate, solve

# Closing in this many times puts today's nodes about σ√T/2000 apart, for gamma next to the boundary.
_ZOOMS = 6
_TOLERANCE = 2e-6
_LEAST_FINENESS = 8
_BUMP = 1e-6


def pde_greeks(options: Options) -> Floats:
    spots = options.spot / options.strike
    solved = [_solve(*problem, spot) for problem, spot in zip(problems(options), spots.tolist(), strict=True)]
    values, exercised, step, vega, rho = (np.array(column).T for column in zip(*solved, strict=True))
    values = values * options.strike
    delta, gamma = in_spot(values, exercised, step * options.strike)
    theta = theta_from_equation(options, values[2], delta, gamma)
    greeks = np.array([delta, gamma, vega * options.strike, theta, rho * options.strike])
    return settle_exercised(greeks, options, exercised[2])


def _solve(terms: Terms, dividends: Schedule, spot: float) -> tuple[Floats, Floats, float, float, float]:
    """For a strike of 1: values at OFFSETS, which of them are exercised, their spacing, vega and rho."""
    _, _, mesh, fineness = converge(terms, dividends, np.array([spot]), _TOLERANCE, _ZOOMS)
    fineness = max(fineness, _LEAST_FINENESS)
    # A cubic through nodes on both sides of the boundary is wrong for a cell or two.
    cells = 2.0 if terms.boundaries else 0.1
    step = spot * max(cells * abs(mesh[0, SPACING]) / fineness, 2e-6)
    spots = spot + step * OFFSETS[:, 0]

    def pair(bumped: Terms) -> tuple[Floats, Floats]:
        return solve(bumped, mesh, fineness // 2, spots), solve(bumped, mesh, fineness, spots)

    coarse, fine = pair(terms)
    values = extrapolate(coarse, fine)
    exercised = (terms.boundaries > 0.0) & (fine <= terms.sign * (spots - 1.0) + 1e-14 * max(spot, 1.0))
    if exercised[2]:
        return values, exercised, step, 0.0, 0.0
    wider = extrapolate(*pair(terms._replace(volatility=terms.volatility * (1.0 + _BUMP))))
    dearer = extrapolate(*pair(terms._replace(rate=terms.rate + 0.1 * _BUMP)))
    vega, rho = (wider[2] - values[2]) / (terms.volatility * _BUMP), (dearer[2] - values[2]) / (0.1 * _BUMP)
    return values, exercised, step, vega, rho
