"""Which way each row is filled, given its method."""

from dataclasses import replace

import numpy as np

from pricing.numerics.arrays import Ints
from pricing.vanilla.methods.alo.region import NO_BOUNDARY
from pricing.vanilla.methods.alo.schemes import TOP
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import DEFAULT_TOLERANCE, Pricer
from pricing.vanilla.revalue.gridded import fill_gridded
from pricing.vanilla.revalue.rows import Cells, LossRows
from pricing.vanilla.revalue.sampled import SLOW_METHOD, fails_probes, fill_by_chords, fill_directly
from pricing.vanilla.revalue.solved import fill_solved
from pricing.vanilla.selection.evaluation import attempt, plan_seconds
from pricing.vanilla.selection.plan import CELL_SHARE, Plan

LOOSEST_SOLVE = 1e-4
"""A tolerance for `alo`. Solving more roughly would save a row next to nothing."""

_INTERPOLATION_SHARE = 1.0 - 2.0 * CELL_SHARE


def fill_rows(
    output: LossRows, options: Options, later: Options, plan: Plan, rows: Ints, cells: Cells, pricer: Pricer
) -> None:
    """Price these rows today and in every cell. Where a row's method doesn't apply, its error is NaN."""
    tolerance = pricer.allowed_error
    # A cell is the difference of two prices, and `pde` takes its accuracy from the plan.
    plan = replace(plan, tolerance=tolerance if pricer.tolerance is None else CELL_SHARE * tolerance)
    output.today[rows], errors = attempt(options.take(rows), plan.take(rows))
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
