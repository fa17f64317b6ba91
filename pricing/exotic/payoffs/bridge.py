"""The chance that a level touches a barrier between two nodes, given where the assets stand at both."""

import math

import numpy as np

from pricing.exotic.contract import Barrier
from pricing.exotic.european.black import TINY
from pricing.exotic.payoffs.model import PayoffModel
from pricing.exotic.simulation.sampling import invert_normal
from pricing.exotic.simulation.state import Lots, PathState
from pricing.numerics.arrays import Floats
from pricing.numerics.vectors import exps

_UNLIKELY = 1e-3
_HALVINGS = 4


def touch_chances(
    model: PayoffModel, barrier: Barrier, before: PathState, after: PathState, lots: Lots
) -> Floats:
    years = model.years(before.node, after.node)
    if not model.side or model.asset_count == 1:
        return _sum_touches(model, barrier, before, after, years)
    start, end = (barrier.side * (math.log(barrier.level) - state.logs) for state in (before, after))
    if model.side == barrier.side:
        return _any_touches(model, start, end, years)
    return _all_touch(model, start, end, years, lots)


def _crossings(start: Floats, end: Floats, variances: Floats) -> Floats:
    """The chance that a Brownian bridge between two distances is ever at or below zero."""
    return exps(np.maximum(start, 0.0) * np.maximum(end, 0.0) * (-2.0 / np.maximum(variances, TINY)))


def _sum_touches(
    model: PayoffModel, barrier: Barrier, before: PathState, after: PathState, years: float
) -> Floats:
    start, end = (barrier.side * (barrier.level - model.level(state)) for state in (before, after))
    exposures = 0.5 * (model.exposures(before) + model.exposures(after))
    links = model.covariance @ exposures
    exposures *= links
    variances = np.maximum(exposures.sum(axis=0), TINY)
    # What counts is the level's variance on the way to the barrier, which is not that where it stands.
    change = 0.5 * barrier.side * (start + end) * np.einsum("ap,ap->p", exposures, links) / variances**2
    return _crossings(start, end, years * variances * (1.0 + change.clip(-0.75, 3.0)))


def _any_touches(model: PayoffModel, start: Floats, end: Floats, years: float) -> Floats:
    """The likeliest asset counts in full, and the others as far as they are independent of it."""
    chances = _crossings(start, end, years * model.volatilities[:, None] ** 2)
    likeliest = chances.max(axis=0)
    near = np.flatnonzero(chances.sum(axis=0) - likeliest > _UNLIKELY**2)
    rivals = chances[:, near]
    independence = np.arccos(model.correlation)[:, rivals.argmax(axis=0)] * (2.0 / math.pi)
    likeliest[near] = 1.0 - (1.0 - likeliest[near]) * ((1.0 - rivals) ** independence).prod(axis=0)
    return likeliest


def _all_touch(model: PayoffModel, start: Floats, end: Floats, years: float, lots: Lots) -> Floats:
    """All must be past the barrier at once. Where two may be the last to cross, the step is halved."""
    untouched, paths = np.ones(start.shape[1]), np.arange(start.shape[1])
    pieces, variances = np.ones(len(paths), dtype=np.int64), years * model.volatilities[:, None] ** 2
    for halving in range(_HALVINGS + 1):
        chances = _crossings(start, end, variances).min(axis=0)
        near = np.flatnonzero(chances > _UNLIKELY**2)
        start, end, chances = start[:, near], end[:, near], chances[near]
        paths, pieces = paths[near], pieces[near]
        is_unclear = (_crossings(-start, -end, variances) > 10 * _UNLIKELY).sum(axis=0) > 1
        is_unclear &= (chances > _UNLIKELY) & (np.minimum(start.max(axis=0), end.max(axis=0)) > 0)
        is_unclear &= halving < _HALVINGS
        np.multiply.at(untouched, paths[~is_unclear], 1.0 - chances[~is_unclear])
        start, end = start[:, is_unclear], end[:, is_unclear]
        paths, pieces = paths[is_unclear], pieces[is_unclear]
        if not len(paths):
            break
        normals = lots(model.asset_count, paths, pieces)
        invert_normal(normals.reshape(-1))
        middle = 0.5 * (start + end + np.sqrt(variances) * model.correlated(normals))
        start, end, variances = np.hstack([start, middle]), np.hstack([middle, end]), variances / 2
        paths, pieces = np.tile(paths, 2), np.append(2 * pieces, 2 * pieces + 1)
    return 1.0 - untouched
