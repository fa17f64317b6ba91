"""Rows whose cells each have their own volatility, rate, yield and dividends."""

from dataclasses import replace

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.vanilla.methods import bsm
from pricing.vanilla.methods.registry import NAMES
from pricing.vanilla.notices import NoticeRows, handover_notices, tolerance_notices
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.revalue.european import fill_european, has_closed_form
from pricing.vanilla.revalue.rows import LossRows
from pricing.vanilla.revalue.shocks import Shocks
from pricing.vanilla.revalue.tables import fill_tabled
from pricing.vanilla.revalue.tables.cache import Tables
from pricing.vanilla.selection.evaluation import FALLBACKS, evaluate
from pricing.vanilla.selection.plan import CELL_SHARE, select

MARGIN_TOLERANCE = 5e-5
"""From this tolerance up, `auto` reads rows from tables."""

_BATCH = 16_384


def is_automatic(pricer: Pricer) -> bool:
    return pricer.method == "auto" and pricer.candidates is None


def uses_tables(pricer: Pricer) -> bool:
    return is_automatic(pricer) and pricer.allowed_error >= MARGIN_TOLERANCE


def fill_shocked(
    output: LossRows,
    options: Options,
    terms: Floats,
    chosen: Bools,
    shocks: Shocks,
    pricer: Pricer,
    tables: Tables | None,
) -> NoticeRows:
    """Fill the chosen rows: by the closed form, from tables or cell by cell."""
    notices: NoticeRows = {}
    has_formula = has_closed_form(terms, options.has_dividends, shocks.rate.ends, shocks.dividend_yield.ends)
    closed = chosen & has_formula & (is_automatic(pricer) or pricer.method == "bsm")
    others, lives = chosen & ~closed, options.expiry > shocks.horizon
    if np.count_nonzero(closed):
        np.copyto(output.today, bsm.prices(options), where=closed)
    if np.count_nonzero(others):
        direct = _Direct(output, options, shocks, pricer, notices)
        if uses_tables(pricer):
            unsolved = fill_tabled(output, options, terms, (others & lives).nonzero()[0], shocks, tables)
            for row in (unsolved * np.isfinite(output.today)).nonzero()[0]:
                columns = np.flatnonzero(np.isnan(output.losses[row]))
                direct.fill_cells(np.array([row]), columns, pricer)
            others &= ~lives | np.isnan(output.today)
        direct.fill_rows(others.nonzero()[0], lives)
        closed |= others & ~lives
    if np.count_nonzero(closed):
        fill_european(output, terms, closed.nonzero()[0], shocks)
    return notices


class _Direct:
    """Prices each cell on its own, and gathers what there is to warn of."""

    def __init__(
        self, output: LossRows, options: Options, shocks: Shocks, pricer: Pricer, notices: NoticeRows
    ) -> None:
        self.output, self.options, self.shocks = output, options, shocks
        self.pricer, self.notices = pricer, notices

    def fill_rows(self, rows: Ints, lives: Bools) -> None:
        """If a named method fails in a cell, the whole row falls back: a switch would show as a loss."""
        pricer = self.pricer
        for fallback in (*FALLBACKS, None):
            if not len(rows):
                break
            self.output.today[rows], methods = self._priced(self.options.take(rows), rows, pricer)
            live, columns = lives[rows], np.arange(len(self.shocks.spots))
            rows = rows[live][
                (self.fill_cells(rows[live], columns, pricer) != methods[live, None]).any(axis=1)
            ]
            if self.pricer.method == "auto" or fallback is None:
                break
            pricer = Pricer(method=fallback, tolerance=self.pricer.tolerance)

    def fill_cells(self, rows: Ints, columns: Ints, pricer: Pricer) -> Ints:
        """Returns the least and the greatest index of a method that each row used."""
        used = np.tile([len(NAMES), 0], (len(rows), 1))
        later = self.options.after(self.shocks.horizon) if len(rows) else self.options
        for start in range(0, len(rows) * len(columns), _BATCH):
            places, cells = np.divmod(
                np.arange(start, min(start + _BATCH, len(rows) * len(columns))), len(columns)
            )
            each_row, each_column = rows[places], columns[cells]
            values, methods = self._priced(
                self.shocks.options(later, each_row, each_column), each_row, pricer
            )
            with np.errstate(over="ignore"):
                losses = self.output.multipliers[each_row] * (self.output.today[each_row] - values)
                self.output.losses[each_row, each_column] = losses
            np.minimum.at(used[:, 0], places, methods)
            np.maximum.at(used[:, 1], places, methods)
        return used

    def _priced(self, batch: Options, rows: Ints, pricer: Pricer) -> tuple[Floats, Ints]:
        # A cell is the difference of two prices. `alo` is exact where a formula only keeps the tolerance.
        asked, share = self.pricer, CELL_SHARE * pricer.allowed_error
        if is_automatic(pricer):
            pricer = Pricer(method="alo", tolerance=min(share, 1e-5))
        elif pricer.tolerance is not None or pricer.candidates:
            pricer = replace(pricer, tolerance=share)
        values, errors, plan = evaluate(batch, select(batch, pricer))
        plan = replace(plan, errors=2.0 * plan.errors, tolerance=asked.allowed_error)
        found = handover_notices(batch, asked, plan) | tolerance_notices(asked, plan, 2.0 * errors)
        for notice, cells in found.items():
            self.notices.setdefault(notice, np.zeros(len(self.options), np.bool_))[rows[cells]] = True
        return values, plan.indices
