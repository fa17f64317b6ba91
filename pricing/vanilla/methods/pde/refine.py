"""Solving on ever finer meshes, and extrapolating, until the values settle."""

import math
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.vanilla.methods.pde.march import march
from pricing.vanilla.methods.pde.mesh import plan, work
from pricing.vanilla.methods.pde.problem import Problem
from pricing.vanilla.options import Schedule

MOST_WORK = 1e8
"""Nodes times steps in one solve, about half a second's worth. No mesh is refined past it."""

# On the first three meshes, where the exercise boundary falls among the nodes can hide an error this large.
_FIRST_RIPPLE = 3e-5


class Solution(NamedTuple):
    values: Floats
    errors: Floats
    """Estimates, as shares of the larger of spot and strike."""
    mesh: Floats
    fineness: int


def converge(
    problem: Problem, dividends: Schedule, spots: Floats, tolerance: float, zooms: int = 1
) -> Solution:
    """Values at these spots, for a strike of 1, as near the tolerance as the limit on work allows."""
    mesh = plan(problem, dividends, (float(spots.min()), float(spots.max())), tolerance, zooms)
    finest = math.sqrt(MOST_WORK / work(mesh))
    scale = np.maximum(spots, 1.0)
    coarse, fine = solve(problem, mesh, 1, spots), solve(problem, mesh, 2, spots)
    values = extrapolate(coarse, fine)
    change, fineness = np.abs(values - fine), 2
    while True:
        fineness *= 2
        coarse, fine = fine, solve(problem, mesh, fineness, spots)
        before, values = values, extrapolate(coarse, fine)
        earlier_change, change = change, np.abs(values - before)
        # What is left shrinks about eightfold a round, unevenly. Two rounds can also agree by chance.
        errors = np.maximum(0.7 * change, earlier_change / 16.0) / scale
        trusted = fineness > 4 or not problem.boundaries or tolerance >= _FIRST_RIPPLE
        if (trusted and errors.max() <= tolerance) or 2 * fineness > finest:
            return Solution(values, errors, mesh, fineness)


def solve(problem: Problem, mesh: Floats, fineness: int, spots: Floats) -> Floats:
    values = np.empty(len(spots))
    march(problem, mesh, fineness, spots, values)
    return values


def extrapolate(coarse: Floats, fine: Floats) -> Floats:
    """Richardson's: take the second-order error out of a pair of solves."""
    return fine + (fine - coarse) / 3.0
