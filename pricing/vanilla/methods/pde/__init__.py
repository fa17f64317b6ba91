"""Finite differences, for American and European options, with or without cash dividends.

The explicit scheme takes what it can confirm, and the implicit one, which is slower, all the rest.
The spot drops by each dividend on its ex-date, to zero if the dividend is the larger.
"""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.vanilla.contract import intrinsic, may_exercise_early
from pricing.vanilla.methods import bsm, deterministic
from pricing.vanilla.methods.pde import explicit, refine
from pricing.vanilla.methods.pde.problem import Problem, problems
from pricing.vanilla.options import Options, Schedule
from pricing.vanilla.pricer import DEFAULT_TOLERANCE

LEAST_DEVIATION = 1e-9
"""Under this σ√T the price at zero volatility stands in, which is wrong by less than that."""

LARGEST_CARRY = 250.0
"""Forwards and discounts over a larger |r|·T or |q|·T overflow."""

ROW_PRICES = 5
"""How many prices' worth of work a `row` takes."""

# One solve serves spots that lie within this many standard deviations of each other.
_ROW_WIDTH = 100.0
# One spot's estimate of its error can be small by chance, as the largest in a row can't.
_SINGLE_MARGIN = 2.0


def applies(options: Options) -> Bools:
    return np.maximum(np.abs(options.rate), np.abs(options.dividend_yield)) * options.expiry <= LARGEST_CARRY


def prices(options: Options, tolerance: float = DEFAULT_TOLERANCE) -> Floats:
    return solve(options, tolerance)[0]


def solve(options: Options, tolerance: float = DEFAULT_TOLERANCE) -> tuple[Floats, Floats]:
    """Prices, NaN where the method does not apply, and estimates of their errors.

    Errors are shares of the larger of spot and strike. One exceeds the tolerance only if work ran out.
    """
    values, errors = np.full(len(options), np.nan), np.zeros(len(options))
    usable = applies(options)
    certain = usable & is_certain(options)
    if certain.any():
        values[certain] = deterministic.prices(options.take(certain))
    rows = np.flatnonzero(usable & ~certain)
    chosen = options if len(rows) == len(options) else options.take(rows)
    quick, errors[rows] = explicit.prices(chosen, chosen.spot[:, None], tolerance)
    values[rows], rows = quick[:, 0], rows[np.isnan(quick[:, 0])]
    chosen = options.take(rows)
    spots = (chosen.spot / chosen.strike)[:, None]
    for index, spot, (problem, dividends) in zip(rows, spots, problems(chosen), strict=True):
        value, errors[index] = _solve_one(problem, dividends, spot, tolerance)
        values[index] = value * options.strike[index]
    return np.maximum(values, _floor(options)), errors


def row(option: Options, spots: Floats, tolerance: float = DEFAULT_TOLERANCE) -> tuple[Floats, float]:
    """A batch of one option, valued at each of these spots, and an estimate of the largest error.

    Its own spot is ignored. The method must apply to it.
    """
    copies = replace(replace(option, dividends=None).take(np.zeros(len(spots), dtype=np.int64)), spot=spots)
    if is_certain(option)[0]:
        schedules = option.dividends and option.dividends * len(spots)
        return deterministic.prices(replace(copies, dividends=schedules)), 0.0
    ((problem, dividends),) = problems(option)
    # A spot of zero has no logarithm, and one this small has the same value.
    scaled = np.maximum(spots / option.strike[0], 1e-14)
    values, error = np.empty(len(spots)), 0.0
    for group in _groups(scaled, problem, dividends):
        solution = refine.converge(problem, dividends, scaled[group], tolerance, zooms=2)
        values[group], error = solution.values * option.strike[0], max(error, float(solution.errors.max()))
    floor = intrinsic(copies) * problem.american if dividends else _floor(copies)
    return np.maximum(values, floor), error


def seconds(options: Options, tolerance: float = DEFAULT_TOLERANCE) -> float:
    """A rough estimate of `solve` on one core."""
    if tolerance < explicit.LEAST_TOLERANCE:
        return implicit_seconds(options, tolerance)
    ordinary = explicit.applies(options)
    quick = 1e-6 + 6e-5 * (0.2 + np.minimum(options.expiry[ordinary], 5.0)) * (1e-6 / tolerance) ** 0.75
    return float(quick.sum()) + (
        0.0 if ordinary.all() else implicit_seconds(options.take(~ordinary), tolerance)
    )


def implicit_seconds(options: Options, tolerance: float = DEFAULT_TOLERANCE) -> float:
    """The same for the implicit scheme, which serves extreme inputs and the Greeks."""
    segments = len(options) + may_exercise_early(options).sum() + sum(map(len, options.dividends or ()))
    solving = 4e-4 * float(segments) * (1e-6 / tolerance) ** 0.7
    return 2e-4 * len(options) + min(solving, 5e-9 * refine.MOST_WORK * len(options))


def is_certain(options: Options) -> Bools:
    return options.volatility * np.sqrt(options.expiry) < LEAST_DEVIATION


def _solve_one(problem: Problem, dividends: Schedule, spot: Floats, tolerance: float) -> tuple[float, float]:
    solution = refine.converge(problem, dividends, spot, tolerance / _SINGLE_MARGIN)
    value = solution.values[0]
    if dividends and problem.american:
        # Where early exercise adds next to nothing, the error could take the price under the European one.
        european = problem._replace(american=0.0, boundaries=0.0)
        rough, held = (refine.solve(each, solution.mesh, 1, spot)[0] for each in (problem, european))
        if rough - held < 10.0 * tolerance * max(spot[0], 1.0) and (problem.boundaries or rough != held):
            value = max(value, refine.converge(european, dividends, spot, tolerance).values[0])
    return value, _SINGLE_MARGIN * solution.errors[0]


def _floor(options: Options) -> Floats:
    european = np.where(options.has_dividends, 0.0, bsm.prices(options))
    return np.where(options.is_american, np.maximum(european, intrinsic(options)), 0.0)


def _groups(spots: Floats, problem: Problem, dividends: Schedule) -> Iterator[Ints]:
    """The indices of spots that are near enough to share a mesh."""
    first_event = max(dividends[0][0], 1e-4 * problem.expiry) if dividends else problem.expiry
    width = _ROW_WIDTH * problem.volatility * math.sqrt(first_event)
    bins = np.floor(np.log(spots / spots.min()) / width)
    order = np.argsort(bins, kind="stable")
    yield from np.split(order, np.flatnonzero(np.diff(bins[order])) + 1)
