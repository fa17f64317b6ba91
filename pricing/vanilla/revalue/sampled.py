"""Rows under any method, from its prices in all the scenarios or in as few as it takes."""

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.numerics.turns import end_turn
from pricing.vanilla.options import Options
from pricing.vanilla.revalue.rows import SINGLE_ROUNDING, Cells, LossRows
from pricing.vanilla.selection.evaluation import attempt
from pricing.vanilla.selection.plan import Plan

SLOW_METHOD = 5e-7
"""A method that takes fewer seconds than this is quicker called than interpolated."""

_BATCH = 16_384
_FIRST_INTERVALS = 32
_PROBES = 5


def fill_directly(output: LossRows, later: Options, plan: Plan, rows: Ints, cells: Cells) -> None:
    """Price every cell."""
    if len(cells) > _BATCH:
        for start in range(0, len(cells), _BATCH):
            fill_directly(output, later, plan, rows, cells.take(slice(start, start + _BATCH)))
        return
    together = _BATCH // len(cells)
    for start in range(0, len(rows), together):
        some = rows[start : start + together]
        output.write(some, cells, *_priced(later, plan, some, cells))


def fails_probes(output: LossRows, later: Options, plan: Plan, rows: Ints, cells: Cells) -> Bools:
    """Whether each of these filled rows misses the tolerance in a few telling cells, priced one by one."""
    across = np.linspace(0, len(cells) - 1, _PROBES).astype(np.int64)
    probes = cells.take(np.append(across, [cells.factors.argmin(), cells.factors.argmax()]))
    losses = output.losses_at(rows, _priced(later, plan, rows, probes)[0])
    scale = np.abs(output.multipliers[rows, None]) * np.maximum(probes.spots, later.strike[rows, None])
    allowed = 0.5 * plan.tolerance * scale + SINGLE_ROUNDING * np.abs(losses)
    return ~(np.abs(output.losses[np.ix_(rows, probes.columns)] - losses) <= allowed).all(axis=1)


def _priced(later: Options, plan: Plan, rows: Ints, cells: Cells) -> tuple[Floats, Floats]:
    """Prices (rows, cells), and the largest error that is reported in each row."""
    each_row, each_cell = rows.repeat(len(cells)), np.tile(np.arange(len(cells)), len(rows))
    end_turn()
    values, errors = attempt(cells.options(later, each_row, each_cell), plan.take(each_row))
    return values.reshape(len(rows), -1), errors.reshape(len(rows), -1).max(axis=1)


def fill_by_chords(
    output: LossRows, later: Options, plan: Plan, row: int, cells: Cells, allowed: float
) -> None:
    """Price some scenarios, which share a volatility, and join them by straight lines.

    A price is convex in the spot, even a tree's with all its kinks. So the gap between a chord and one
    point under it bounds the error of the two shorter chords through that point.
    """
    spots, firsts = np.unique(cells.spots, return_index=True)
    values, known = np.empty(len(spots)), np.zeros(len(spots), dtype=np.bool_)

    def sample(points: Ints) -> Floats:
        copies = np.full(len(points), row)
        values[points] = attempt(cells.options(later, copies, firsts[points]), plan.take(copies))[0]
        known[points] = True
        return values[points]

    evenly = np.searchsorted(spots, np.linspace(spots[0], spots[-1], _FIRST_INTERVALS + 1))
    ends = np.unique(np.minimum(evenly, len(spots) - 1))
    sample(ends)
    low, high = ends[:-1], ends[1:]
    while (has_inner := high - low > 1).any():
        low, high = low[has_inner], high[has_inner]
        middle = np.clip(np.searchsorted(spots, 0.5 * (spots[low] + spots[high])), low + 1, high - 1)
        share = (spots[middle] - spots[low]) / (spots[high] - spots[low])
        gap = np.abs(values[low] + share * (values[high] - values[low]) - sample(middle))
        limit = allowed * np.maximum(spots[low], later.strike[row])
        below, above = gap > limit * (1.0 - share), gap > limit * share
        low, high = np.append(low[below], middle[above]), np.append(middle[below], high[above])
    output.write(np.array([row]), cells, np.interp(cells.spots, spots[known], values[known])[None], 0.0)
