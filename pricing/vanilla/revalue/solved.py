"""Rows under `alo` and `bsm`: the European price in each scenario, plus a premium that is solved once."""

import math

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints, Singles
from pricing.numerics.chebyshev import NODES
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.lanes import LANES, get, larger, put, spread, where
from pricing.vanilla.alo.boundary import END, UNSETTLED, load_block
from pricing.vanilla.alo.premium import european, log_boundary, table_rows, tabulate
from pricing.vanilla.alo.region import solve_regions
from pricing.vanilla.alo.schemes import Scheme, scheme
from pricing.vanilla.alo.values import LEAST_DEVIATION, exercise_matters
from pricing.vanilla.contract import signs
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import DEFAULT_TOLERANCE
from pricing.vanilla.revalue.panels import EXERCISED, Workspace, read_side
from pricing.vanilla.revalue.sheet import Cells, Sheet
from pricing.vanilla.unit_put import UnitPuts, unit_puts

NO_PREMIUM = -1
"""In place of a rung, for a row under `bsm`."""

_INTERPOLATION_SHARE = 0.1
# Bands of volatilities, by the range of their logarithms. One that fails its check is halved.
_WIDEST_BAND, _NARROWEST_BAND = 2.0, 0.02

# The fields of a row's terms, and of the scenarios.
_SIGN, _STRIKE, _AMERICAN, _VOLATILITY, _RATE, _CARRY, _TODAY, _MULTIPLIER = range(8)
_SPOT, _LOG_SPOT, _FACTOR, _PLACE = range(4)

Leftovers = list[tuple[Ints, Cells]]
"""Rows, and the cells of theirs that are still to be priced."""


def fill_solved(
    sheet: Sheet, later: Options, rows: Ints, rungs: Ints, cells: Cells, tolerance: float
) -> Leftovers:
    """Fill these rows, each on its own rung, wherever interpolation passes its check."""
    puts = unit_puts(later)
    columns = (signs(later), later.strike, later.is_american, *puts[:3], sheet.today, sheet.multipliers)
    terms = np.array(columns).T.copy()
    has_premium = (later.is_american & exercise_matters(puts))[rows] & (rungs != NO_PREMIUM)
    # A group's rows have the same rung and the same number of boundaries.
    groups = np.where(has_premium, 2 * rungs + (puts.rate[rows] < 0.0), NO_PREMIUM)
    return _fill_band(sheet, terms, rows, groups, cells, tolerance)


def _fill_band(
    sheet: Sheet, terms: Floats, rows: Ints, groups: Ints, cells: Cells, tolerance: float
) -> Leftovers:
    if len(cells) <= LANES:
        return [(rows, cells)]
    width, done = cells.width, np.zeros(len(terms), dtype=np.bool_)
    scenarios, factors = _laid_out(cells)
    # Across volatilities the solver's own noise, which grows with the tolerance, limits the fit.
    allowed = _INTERPOLATION_SHARE * (tolerance if width else min(tolerance, DEFAULT_TOLERANCE))
    solvable = (terms[rows, _VOLATILITY] * cells.least_factor >= LEAST_DEVIATION) & (width <= _WIDEST_BAND)
    for group in set(groups.tolist()):
        members = rows[(groups == group) & (solvable | (group == NO_PREMIUM))]
        tables = scheme(max(group // 2, 0))
        curves = _curves(terms[members], factors, tables) if group != NO_PREMIUM else np.empty((0, 0, 0))
        _fill_rows(terms, members, curves, tables, scenarios, cells.columns, allowed, sheet.losses, done)
    failed = ~done[rows]
    if not failed.any():
        return []
    if width < _NARROWEST_BAND:
        return [(rows[failed], cells)]
    bands = (
        _fill_band(sheet, terms, rows[failed], groups[failed], half, tolerance) for half in cells.halves()
    )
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


def _curves(terms: Floats, factors: Floats, tables: Scheme) -> Floats:
    """(boundaries, rows·factors, fields)"""
    volatility = (terms[:, _VOLATILITY, None] * factors).ravel()
    rate, carry = terms[:, _RATE].repeat(len(factors)), terms[:, _CARRY].repeat(len(factors))
    regions = solve_regions(UnitPuts(volatility, rate, carry, np.zeros(len(rate))), tables)
    return np.array([regions.upper, regions.lower]) if len(regions.lower) else regions.upper[None]


@kernel
def _fill_rows(
    terms: Floats,
    rows: Ints,
    curves: Floats,
    tables: Scheme,
    scenarios: Floats,
    columns: Ints,
    allowed: float,
    losses: Singles,
    done: Bools,
) -> None:
    boundaries, padded, shocked = len(curves), scenarios.shape[1], len(scenarios) > _PLACE
    work = Workspace(
        np.empty((boundaries, curves.shape[2], LANES)),
        np.empty((boundaries, table_rows(tables), LANES)),
        np.empty(padded),
        scenarios[_PLACE] if shocked else np.empty(0),
        np.empty(padded),
        np.empty(padded),
        np.empty(LANES),
        np.empty(2 * LANES * LANES),
        np.empty(LANES * LANES),
        np.empty(LANES, dtype=np.int64),
    )
    for index in range(len(rows)):
        row = rows[index]
        sign, log_strike = terms[row, _SIGN], math.log(terms[row, _STRIKE])
        for run in range(padded // LANES):
            put(work.log_spots, run, sign * (log_strike - get(scenarios, _LOG_SPOT * padded // LANES + run)))
            put(work.premiums, run, EXERCISED if boundaries else 0.0)
        for boundary in range(boundaries):
            load_block(work.blocks[boundary], curves[boundary], index * LANES if shocked else index, shocked)
            tabulate(work.blocks[boundary], tables, work.tables[boundary])
        done[row] = _read_premiums(work, allowed)
        if done[row]:
            _to_losses(terms[row], scenarios, work.log_spots, work.premiums)
            for cell in range(len(columns)):
                losses[row, np.uint64(columns[cell])] = work.premiums[cell]


@inline
def _read_premiums(work: Workspace, allowed: float) -> bool:
    """Above the upper boundary and below the lower. If they have met, on both sides of where they did."""
    blocks = work.blocks
    for boundary in range(len(blocks)):
        is_open = blocks[0, END, 0] == 1.0
        for lane in range(LANES):
            if blocks[boundary, UNSETTLED, lane] != 0.0 or (blocks[0, END, lane] == 1.0) != is_open:
                return False
        put(work.origins, 0, log_boundary(blocks[boundary if is_open else 0]))
        if not read_side(work, 1.0 - 2.0 * boundary, allowed):
            return False
    return True


@inline
def _to_losses(terms: Floats, scenarios: Floats, log_spots: Floats, cells: Floats) -> None:
    """Replace each cell's premium by its loss."""
    is_call, strike, rate, carry = terms[_SIGN] > 0.0, spread(terms[_STRIKE]), terms[_RATE], terms[_CARRY]
    unit_discount, paid_discount = math.exp(-rate), math.exp(-carry)
    runs = len(cells) // LANES
    for run in range(runs):
        spot = get(scenarios, _SPOT * runs + run)
        unit, paid = (spot, strike) if is_call else (strike, spot)
        volatility = terms[_VOLATILITY] * get(scenarios, _FACTOR * runs + run)
        log_forward = get(log_spots, run) + (rate - carry)
        held = european(unit * unit_discount, paid * paid_discount, log_forward, volatility)
        premium = get(cells, run)
        value = where(premium < 0.0, unit - paid, held + unit * premium)
        value = larger(value, terms[_AMERICAN] * (unit - paid))
        put(cells, run, terms[_MULTIPLIER] * (terms[_TODAY] - value))
