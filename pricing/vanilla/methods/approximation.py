"""The ground that the closed-form approximations share: where they hold, and the bounds that they keep."""

from collections.abc import Callable

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.numerics.kernel import kernel
from pricing.vanilla.contract import signs
from pricing.vanilla.methods import bsm
from pricing.vanilla.options import Options

_LEAST_DEVIATION = 1e-5


def approximate(options: Options, formula: Callable[[Options], Floats]) -> Floats:
    """The formula's price where there is one exercise boundary, and the European price where there is none.

    NaN where the formula does not apply: cash dividends, early exercise that only a negative rate or yield
    makes worthwhile, next to no volatility, and wherever it gives NaN itself or more than the option can pay.
    """
    values = bsm.prices(options)
    market = options.rate, options.dividend_yield, options.volatility
    rows = _regular_rows(options.is_call, options.is_american, options.expiry, *market, values)
    chosen = options if len(rows) == len(options) else options.take(rows)
    _keep_bounds(signs(chosen), chosen.spot, chosen.strike, formula(chosen), rows, values)
    values[options.has_dividends] = np.nan
    return values


@kernel
def _regular_rows(
    is_call: Bools,
    is_american: Bools,
    expiry: Floats,
    rate: Floats,
    dividend_yield: Floats,
    volatility: Floats,
    values: Floats,
) -> Ints:
    """The rows for the formula. Any other option that may be exercised early gets a value of NaN."""
    rows, count = np.empty(len(values), dtype=np.int64), 0
    for i in range(len(values)):
        earned, forgone = (dividend_yield[i], rate[i]) if is_call[i] else (rate[i], dividend_yield[i])
        is_open = is_american[i] & (expiry[i] > 0.0)
        regular = is_open & (earned > 0.0) & (volatility[i] ** 2 * expiry[i] >= _LEAST_DEVIATION**2)
        if is_open & ~regular & (earned > min(forgone, 0.0)):
            values[i] = np.nan
        rows[count] = i
        count += regular
    return rows[:count]


@kernel
def _keep_bounds(
    sign: Floats, spot: Floats, strike: Floats, american: Floats, rows: Ints, values: Floats
) -> None:
    for i, row in enumerate(rows):
        value = max(american[i], values[row], sign[i] * (spot[i] - strike[i]))
        most = spot[i] if sign[i] > 0.0 else strike[i]
        values[row] = value if (american[i] <= most) & (value <= most) else np.nan
