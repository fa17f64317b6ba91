"""The ground that the closed-form approximations share: where they hold, and the bounds that they keep."""

from collections.abc import Callable

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.vanilla import bsm
from pricing.vanilla.contract import carry, intrinsic, may_exercise_early
from pricing.vanilla.options import Options

_LEAST_DEVIATION = 1e-5


def approximate(options: Options, formula: Callable[[Options], Floats]) -> Floats:
    """The formula's price where there is one exercise boundary, and the European price where there is none.

    NaN where the formula does not apply: cash dividends, early exercise that only a negative rate or yield
    makes worthwhile, next to no volatility, and wherever it gives NaN itself or more than the option can pay.
    """
    values = bsm.prices(options)
    early = may_exercise_early(options)
    regular = early & (carry(options)[0] > 0.0)
    regular &= options.volatility**2 * options.expiry >= _LEAST_DEVIATION**2
    rows = np.flatnonzero(regular)
    chosen = options if len(rows) == len(options) else options.take(rows)
    american = np.maximum(formula(chosen), np.maximum(values[rows], intrinsic(chosen)))
    values[early] = np.nan
    values[rows] = np.where(
        american <= np.where(chosen.is_call, chosen.spot, chosen.strike), american, np.nan
    )
    values[options.has_dividends] = np.nan
    return values
