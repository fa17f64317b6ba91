"""Rows under `alo` and `bsm`: one solve of the exercise boundary serves all of an option's scenarios."""

import math

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints, Singles
from pricing.numerics.chebyshev import NODES
from pricing.numerics.kernel import kernel
from pricing.numerics.lanes import LANES, any_lane, get, larger, put, spread, where
from pricing.numerics.turns import end_turn
from pricing.vanilla.contract import signs
from pricing.vanilla.methods.alo.premium import european, tabulate
from pricing.vanilla.methods.alo.region import NO_BOUNDARY, Regions, solve_regions
from pricing.vanilla.methods.alo.schemes import Ladder, ladder, scheme_of
from pricing.vanilla.methods.alo.values import LEAST_DEVIATION, exercise_matters
from pricing.vanilla.methods.unit_put import UnitPuts, unit_puts
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import DEFAULT_TOLERANCE
from pricing.vanilla.revalue.panels import Solved, in_every_lane, read_row, workspace
from pricing.vanilla.revalue.rows import Cells, LossRows

_INTERPOLATION_SHARE = 0.1
# Bands of volatilities, by the range of their logarithms. One that fails its check is halved.
_WIDEST_BAND, _NARROWEST_BAND = 2.0, 0.02

# The fields of a row's terms, and of the scenarios.
_SIGN, _STRIKE, _AMERICAN, _VOLATILITY, _RATE, _CARRY, _TODAY, _MULTIPLIER = range(8)
_SPOT, _LOG_SPOT, _FACTOR, _PLACE = range(4)

Leftovers = list[tuple[Ints, Cells]]
"""Rows, and the cells of theirs that are still to be priced."""


def fill_solved(
    output: LossRows, later: Options, rows: Ints, rungs: Ints, cells: Cells, tolerance: float
) -> Leftovers:
    """Fill these rows, each on its own rung, wherever interpolation passes its check."""
    puts = unit_puts(later)
    columns = (signs(later), later.strike, later.is_american, *puts[:3], output.today, output.multipliers)
    terms = np.array(columns, dtype=np.float64).T
    rungs = np.where((later.is_american & exercise_matters(puts))[rows], rungs, NO_BOUNDARY)
    return _fill_band(output.losses, np.ascontiguousarray(terms[rows]), rows, rungs, cells, tolerance)


def _fill_band(
    losses: Singles, terms: Floats, rows: Ints, rungs: Ints, cells: Cells, tolerance: float
) -> Leftovers:
    if len(cells) <= LANES:
        return [(rows, cells)]
    width, (scenarios, factors) = cells.width, _laid_out(cells)
    # Across volatilities the solver's own noise, which grows with the tolerance, limits the fit.
    allowed = _INTERPOLATION_SHARE * (tolerance if width else min(tolerance, DEFAULT_TOLERANCE))
    done = rungs == NO_BOUNDARY
    end_turn()
    if done.any():
        _fill_european(terms[done], rows[done], scenarios, cells.columns, losses)
    if width <= _WIDEST_BAND:
        solvable = terms[:, _VOLATILITY] * cells.least_factor >= LEAST_DEVIATION
        regions = _regions(terms, np.where(solvable, rungs, NO_BOUNDARY), factors)
        _fill_american(terms, rows, regions, ladder(), scenarios, cells.columns, allowed, losses, done)
    if done.all():
        return []
    terms, rows, rungs = terms[~done], rows[~done], rungs[~done]
    if width < _NARROWEST_BAND:
        return [(rows, cells)]
    bands = (_fill_band(losses, terms, rows, rungs, half, tolerance) for half in cells.halves())
    return [leftover for band in bands for leftover in band]


def _laid_out(cells: Cells) -> tuple[Floats, Floats]:
    """The scenarios' fields, padded to whole runs of lanes, and the factors at which to solve."""
    count, half = len(cells), 0.5 * cells.width
    centre = math.sqrt(cells.least_factor * cells.most_factor)
    scenarios = np.empty((4 if half else 3, count + -count % LANES))
    scenarios[_SPOT, :count], scenarios[_FACTOR, :count] = cells.spots, cells.factors
    scenarios[:, count:] = scenarios[:, count - 1 : count]
    np.log(scenarios[_SPOT], out=scenarios[_LOG_SPOT])
    if not half:
        return scenarios, cells.factors[:1]
    scenarios[_PLACE] = np.log(scenarios[_FACTOR] / centre) / half
    return scenarios, centre * np.exp(half * NODES)


def _regions(terms: Floats, rungs: Ints, factors: Floats) -> Regions:
    """Each row's at each factor. Under shocks, that makes a block for each row."""
    volatility = (terms[:, _VOLATILITY, None] * factors).ravel()
    rate, carry = terms[:, _RATE].repeat(len(factors)), terms[:, _CARRY].repeat(len(factors))
    return solve_regions(UnitPuts(volatility, rate, carry, np.empty(0)), rungs.repeat(len(factors)))


@kernel
def _fill_european(terms: Floats, rows: Ints, scenarios: Floats, columns: Ints, losses: Singles) -> None:
    cells = np.empty(scenarios.shape[1])
    for index, row in enumerate(rows):
        for run in range(len(cells) // LANES):
            put(cells, run, 0.0)
        _write_row(terms[index], scenarios, cells, True, columns, losses[row])


@kernel
def _fill_american(
    terms: Floats,
    rows: Ints,
    regions: Regions,
    tables: Ladder,
    scenarios: Floats,
    columns: Ints,
    allowed: float,
    losses: Singles,
    done: Bools,
) -> None:
    shocked = len(scenarios) > _PLACE
    work = workspace(scenarios[_LOG_SPOT], scenarios[_PLACE] if shocked else np.empty(0))
    for block, members in enumerate(regions.members):
        curves = regions.curves[block][: regions.boundaries[block]]
        scheme = scheme_of(tables, regions.rungs[block])
        upper = tabulate(curves[0], scheme)
        solved = Solved(curves, upper, tabulate(curves[1], scheme) if len(curves) > 1 else upper[:0])
        for lane in range(1 if shocked else LANES):
            if lane and members[lane] == members[lane - 1]:
                break
            index = members[lane] // LANES if shocked else members[lane]
            own = solved if shocked else in_every_lane(solved, lane)
            done[index] = read_row(own, work, terms[index, _SIGN], math.log(terms[index, _STRIKE]), allowed)
            if done[index]:
                _write_row(terms[index], scenarios, work.values, shocked, columns, losses[rows[index]])


@kernel
def _write_row(
    terms: Floats, scenarios: Floats, cells: Floats, are_premiums: bool, columns: Ints, losses: Singles
) -> None:
    """`cells` has a unit put's prices or its premiums, and is overwritten."""
    sign, strike, rate, carry = terms[_SIGN], spread(terms[_STRIKE]), terms[_RATE], terms[_CARRY]
    unit_discount, paid_discount, log_strike = math.exp(-rate), math.exp(-carry), math.log(terms[_STRIKE])
    runs = len(cells) // LANES
    for run in range(runs):
        spot, cell = get(scenarios, _SPOT * runs + run), get(cells, run)
        unit, paid = (spot, strike) if sign > 0.0 else (strike, spot)
        value = unit * cell
        if are_premiums and any_lane(cell >= 0.0):
            volatility = terms[_VOLATILITY] * get(scenarios, _FACTOR * runs + run)
            log_forward = sign * (log_strike - get(scenarios, _LOG_SPOT * runs + run)) + (rate - carry)
            value += european(unit * unit_discount, paid * paid_discount, log_forward, volatility)
        value = larger(where(cell < 0.0, unit - paid, value), terms[_AMERICAN] * (unit - paid))
        put(cells, run, terms[_MULTIPLIER] * (terms[_TODAY] - value))
    for index in range(len(columns)):
        losses[np.uint64(columns[index])] = cells[index]
