"""Rows in which only the spot and one common multiple of the volatility move.

An option keeps one method, at one setting, today and in every scenario.
"""

from dataclasses import replace

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Bools, Ints
from pricing.vanilla.methods.alo.region import NO_BOUNDARY
from pricing.vanilla.methods.alo.schemes import TOP
from pricing.vanilla.notices import NoticeRows, handover_notices, tolerance_notices
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import DEFAULT_TOLERANCE, Pricer
from pricing.vanilla.revalue.gridded import fill_gridded
from pricing.vanilla.revalue.rows import Cells, LossRows
from pricing.vanilla.revalue.sampled import SLOW_METHOD, fails_probes, fill_by_chords, fill_directly
from pricing.vanilla.revalue.shocks import Shocks
from pricing.vanilla.revalue.solved import fill_solved
from pricing.vanilla.selection.error_map import Reach
from pricing.vanilla.selection.evaluation import FALLBACKS, NO_METHOD, attempt, plan_seconds
from pricing.vanilla.selection.plan import CELL_SHARE, Plan, select

LOOSEST_SOLVE = 1e-4
"""A tolerance for `alo`. Solving more roughly would save a row next to nothing."""

_INTERPOLATION_SHARE = 1.0 - 2.0 * CELL_SHARE
# Below this a factor is as good as zero, and still has a logarithm.
_LEAST_FACTOR = 1e-20


def fill_common(
    output: LossRows, options: Options, chosen: Bools, shocks: Shocks, pricer: Pricer
) -> NoticeRows:
    order, later = shocks.spots.argsort(), options.after(shocks.horizon)
    factors = np.maximum(shocks.volatility.values[0].take(order), _LEAST_FACTOR, dtype=np.float64)
    least, most = (max(end, _LEAST_FACTOR) for end in shocks.volatility.ends[:, 0].tolist())
    cells = Cells(order, shocks.spots.take(order), factors, least, most)
    reach = Reach(shocks.horizon, cells.spots[0], cells.spots[-1], cells.least_factor, cells.most_factor)
    plan = select(options, row_pricer(pricer), reach)
    output.errors[:] = 0.0
    _fill_rows(output, options, later, plan, np.flatnonzero(chosen), cells, pricer)
    for method in FALLBACKS:
        if not (failed := np.isnan(output.errors)).any():
            break
        if (failed := failed & ~plan.uses(method)).any():
            fallback = row_pricer(Pricer(method=method, tolerance=pricer.tolerance))
            plan = plan.moved(failed, select(options.take(failed), fallback, reach))
            _fill_rows(output, options, later, plan, np.flatnonzero(failed), cells, pricer)
    if np.isnan(output.errors).any():
        raise InputError(NO_METHOD)
    plan = replace(plan, tolerance=pricer.allowed_error)
    return handover_notices(options, pricer, plan) | tolerance_notices(pricer, plan, output.errors)


def row_pricer(pricer: Pricer) -> Pricer:
    """One solve serves a whole row, which makes `alo` the cheapest method for it at any tolerance."""
    if pricer.method in ("auto", "alo") and pricer.candidates is None:
        return Pricer(method="alo", tolerance=min(pricer.allowed_error, LOOSEST_SOLVE))
    return pricer


def _fill_rows(
    output: LossRows, options: Options, later: Options, plan: Plan, rows: Ints, cells: Cells, pricer: Pricer
) -> None:
    """Price these rows today and in every cell. Where a row's method doesn't apply, its error is NaN."""
    tolerance = pricer.allowed_error
    # A cell is the difference of two prices, and `pde` takes its accuracy from the plan.
    plan = replace(plan, tolerance=tolerance if pricer.tolerance is None else CELL_SHARE * tolerance)
    chosen = (options, plan) if len(rows) == len(options) else (options.take(rows), plan.take(rows))
    output.today[rows], errors = attempt(*chosen)
    output.errors[rows] = np.where(np.isfinite(output.today[rows]), errors, np.nan)
    rows = rows[~np.isnan(output.errors[rows])]

    solved = (plan.uses("alo") | plan.uses("bsm") | (later.expiry == 0.0))[rows]
    _fill_solved_rows(output, later, plan, rows[solved], cells, min(tolerance, LOOSEST_SOLVE))
    if not solved.all():
        _fill_other_rows(output, later, plan, rows[~solved], cells, pricer)


def _fill_solved_rows(
    output: LossRows, later: Options, plan: Plan, rows: Ints, cells: Cells, tolerance: float
) -> None:
    rungs = np.where(plan.uses("alo"), plan.settings, NO_BOUNDARY)[rows]
    # Outside the map no rung is known to be enough, so a row is solved on a likely one and then probed.
    unmapped = rungs == TOP
    rungs[unmapped] = TOP - 2 if tolerance >= 1e-7 else TOP - 1
    for some_rows, some_cells in fill_solved(output, later, rows, rungs, cells, tolerance):
        fill_directly(output, later, plan, some_rows, some_cells)
    if unmapped.any():
        rows = rows[unmapped]
        fill_directly(output, later, plan, rows[fails_probes(output, later, plan, rows, cells)], cells)


def _fill_other_rows(
    output: LossRows, later: Options, plan: Plan, rows: Ints, cells: Cells, pricer: Pricer
) -> None:
    tolerance, gridded = pricer.allowed_error, plan.uses("pde")[rows]
    # With no tolerance given, `pde` promises only ten times the default.
    allowed = _INTERPOLATION_SHARE * tolerance * (10.0 if pricer.tolerance is None else 1.0)
    for row in rows[gridded].tolist():
        fill_gridded(output, later.take(slice(row, row + 1)), row, cells, plan.tolerance, allowed)
    rows = rows[~gridded]
    slow = (plan_seconds(later.take(rows), plan.take(rows)) > SLOW_METHOD) & (cells.width == 0.0)
    # A named method's own error is no part of the tolerance.
    allowed = (_INTERPOLATION_SHARE if pricer.candidates else 0.8) * min(tolerance, DEFAULT_TOLERANCE)
    for row in rows[slow].tolist():
        fill_by_chords(output, later, plan, row, cells, allowed)
    fill_directly(output, later, plan, rows[~slow], cells)
