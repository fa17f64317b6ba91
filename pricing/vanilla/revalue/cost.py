"""How long a revaluation takes."""

import numpy as np

from pricing.numerics.lanes import LANES
from pricing.vanilla.methods import pde
from pricing.vanilla.methods.pde import explicit
from pricing.vanilla.options import Options
from pricing.vanilla.price import as_priced
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.revalue.filling import row_pricer
from pricing.vanilla.revalue.gridded import USUAL_SOLVES
from pricing.vanilla.revalue.sampled import SLOW_METHOD
from pricing.vanilla.revalue.shocked import uses_tables
from pricing.vanilla.revalue.tables.reading import FEWEST_SCENARIOS
from pricing.vanilla.selection.evaluation import plan_seconds
from pricing.vanilla.selection.plan import select

_CALL, _TABLED_CELL, _CLOSED_CELL, _DIRECT_CELL = 5e-4, 3e-8, 1e-8, 6e-7
# One solve, and the tiles that a group of options needs for each year of its life, without and with payouts.
_SOLVE, _TILES = 5e-6, (1e-3, 5e-3)


def revalue_seconds(
    options: Options, scenarios: int, volatility_shocks: bool, pricer: Pricer, *, other_shocks: bool = False
) -> float:
    """A rough time for `revalue` on one core, with no tables at hand.

    `other_shocks` says whether volatility factors differ by option, or rates, yields or dividends move.
    """
    options, seconds = as_priced(options, pricer), _CALL
    if uses_tables(pricer):
        tabled = (options.has_dividends | (options.is_american & other_shocks)) & explicit.applies(options)
        terms = (options.is_call, options.expiry, options.rate, options.dividend_yield, options.has_dividends)
        groups = set(zip(*(column[tabled].tolist() for column in terms), strict=True))
        cell = _TABLED_CELL if scenarios >= FEWEST_SCENARIOS else _SOLVE
        seconds += np.count_nonzero(tabled) * (_SOLVE + cell * scenarios)
        if scenarios >= FEWEST_SCENARIOS:
            seconds += sum(_TILES[pays] * (0.1 + min(expiry, 5.0)) for _, expiry, *_, pays in groups)
        if tabled.all():
            return seconds
        options = options.take(~tabled)
    plan = select(options, row_pricer(pricer))
    each = plan_seconds(options, plan)
    if other_shocks:
        cells = np.where(plan.uses("bsm"), _CLOSED_CELL, 1.5 * each + _DIRECT_CELL)
        return seconds + float(cells.sum()) * (scenarios + 1)
    # How many prices' worth of work a row takes.
    prices = np.where((each > SLOW_METHOD) & (not volatility_shocks), min(scenarios, 800), scenarios)
    prices[plan.uses("alo") | plan.uses("bsm")] = 3 * (LANES if volatility_shocks else 1)
    prices[plan.uses("pde")] = pde.ROW_PRICES * (USUAL_SOLVES if volatility_shocks else 1)
    per_cell = 4e-8 if volatility_shocks else 7e-9
    return seconds + float(each @ (1.0 + prices)) + per_cell * scenarios * len(options)
