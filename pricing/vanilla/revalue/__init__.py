"""Rows of the unit loss matrix: options on one underlying, repriced in every scenario.

A row's numbers depend on the scenarios, but not on the other rows nor on what `tables` holds.
"""

import math
from dataclasses import dataclass

import numpy as np

from pricing.errors import InputError
from pricing.notices import Notice
from pricing.numerics.arrays import Floats, Singles
from pricing.numerics.kernel import brief_kernel
from pricing.vanilla.notices import NoticeRows, unit_notices
from pricing.vanilla.options import Options
from pricing.vanilla.price import as_priced
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.ranges import demand, fault_of
from pricing.vanilla.revalue.cost import revalue_seconds
from pricing.vanilla.revalue.filling import fill_common
from pricing.vanilla.revalue.rows import SINGLE_ROUNDING, LossRows
from pricing.vanilla.revalue.shocked import MARGIN_TOLERANCE, fill_shocked, uses_tables
from pricing.vanilla.revalue.shocks import (
    EXPIRY,
    MULTIPLIER,
    RATE,
    SPOT,
    STRIKE,
    VOLATILITY,
    YIELD,
    Factor,
    SharedRows,
    Shock,
    Shocks,
    checked_spots,
    terms_of,
)
from pricing.vanilla.revalue.tables.cache import Tables

__all__ = ["MARGIN_TOLERANCE", "Revaluation", "SharedRows", "Tables", "revalue", "revalue_seconds"]

_AUTO = Pricer()


@dataclass(frozen=True)
class Revaluation:
    today: Floats
    """The value of one long contract, (options,)."""
    losses: Singles
    """Today's value less that in each scenario, (options, scenarios)."""
    notices: NoticeRows
    """Each warning, with the options that it is about."""

    @property
    def values(self) -> Floats:
        """The value of one long contract at the horizon, (options, scenarios)."""
        return self.today[:, None] - self.losses

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(self.notices)


def revalue(
    options: Options,
    *,
    spots: Floats,
    horizon: float,
    volatility_factors: Shock | None = None,
    rate_shifts: Shock | None = None,
    yield_shifts: Shock | None = None,
    dividend_factors: Floats | None = None,
    multipliers: Floats | None = None,
    pricer: Pricer = _AUTO,
    tables: Tables | None = None,
) -> Revaluation:
    """Reprice each option `horizon` years on, in each scenario.

    Factors multiply and shifts are added. The spots are net of dividends that go ex by the horizon, and
    `dividend_factors` scales the later ones. An option that has expired is worth its payoff.
    """
    options, spots, count = as_priced(options, pricer), checked_spots(spots), len(options)
    if dividend_factors is not None and np.ndim(dividend_factors) > 1:
        raise InputError("dividend_factors needs one number for each scenario.", ("dividend_factors",))
    shocks = Shocks(
        float(horizon),
        spots,
        Factor.of("volatility_factors", volatility_factors, 1.0, count, len(spots)),
        Factor.of("rate_shifts", rate_shifts, 0.0, count, len(spots)),
        Factor.of("yield_shifts", yield_shifts, 0.0, count, len(spots)),
        Factor.of("dividend_factors", dividend_factors, 1.0, count, len(spots)),
    )
    multipliers = np.ones(count) if multipliers is None else np.asarray(multipliers, dtype=np.float64)
    if multipliers.shape != (count,) or not np.isfinite(multipliers).all():
        raise InputError("multipliers needs a finite number for each option.", ("multipliers",))
    terms = terms_of(options, multipliers)
    bound = _checked_bound(terms, shocks)
    output = LossRows(
        np.zeros(count), multipliers, np.empty((count, len(spots)), np.float32), np.empty(count)
    )

    by_option = isinstance(volatility_factors, SharedRows) or np.ndim(volatility_factors) > 1  # type: ignore[arg-type]
    if by_option or shocks.rate.moves or shocks.dividend_yield.moves or shocks.dividends.moves:
        shocked = np.ones(count, np.bool_)
    else:
        shocked = options.has_dividends & uses_tables(pricer)
    found = [unit_notices(options)]
    if some_shocked := np.count_nonzero(shocked):
        found.append(fill_shocked(output, options, terms, shocked, shocks, pricer, tables))
    if some_shocked < count:
        found.append(fill_common(output, options, ~shocked, shocks, pricer))
    found.append(_rounding(output, options, bound, pricer.allowed_error))
    notices: NoticeRows = {}
    for notice, rows in (pair for some in found for pair in some.items() if np.count_nonzero(pair[1])):
        notices[notice] = notices.get(notice, False) | rows
    return Revaluation(multipliers * output.today, output.losses, notices)


def _checked_bound(terms: Floats, shocks: Shocks) -> float:
    """The most that a contract can be worth. Scenarios out of range are refused."""
    if not 0.0 <= shocks.horizon < np.inf:
        raise InputError("horizon must be a number of years, zero or more.", ("horizon",))
    ends = shocks.volatility.ends, shocks.rate.ends, shocks.dividend_yield.ends
    largest, fault = _largest_value(terms, *ends, shocks.horizon, shocks.spots.max())
    if fault:
        raise InputError(f"A scenario is too extreme to price: its {demand(fault)}")
    return largest


@brief_kernel
def _largest_value(
    terms: Floats, factors: Floats, rates: Floats, yields: Floats, horizon: float, highest: float
) -> tuple[float, int]:
    """And any fault of range. A negative rate or yield lets a value grow beyond the spot and the strike."""
    largest = 0.0
    for row, term in enumerate(terms):
        left, volatility = max(term[EXPIRY] - horizon, 0.0), term[VOLATILITY] * factors[1, row]
        least = min(0.0, term[RATE], term[YIELD])
        for end in range(2):
            rate, carry = term[RATE] + rates[end, row], term[YIELD] + yields[end, row]
            least = min(least, rate, carry)
            fault = fault_of(highest, term[STRIKE], rate, carry, volatility, left)
            if fault:
                return largest, fault
        growth = math.exp(min(-least * term[EXPIRY], 200.0))
        largest = max(largest, abs(term[MULTIPLIER]) * max(term[SPOT], term[STRIKE], highest) * growth)
    return largest, 0


def _rounding(output: LossRows, options: Options, bound: float, tolerance: float) -> NoticeRows:
    """What single precision costs. Rows are read only where the bound can't settle it."""
    if tolerance >= 4.0 * SINGLE_ROUNDING and bound < 1e38:
        return {}
    scale = np.abs(output.multipliers) * np.maximum(options.spot, options.strike)
    largest = np.abs(output.losses).max(axis=1)
    if not np.isfinite(largest).all():
        raise InputError("A loss is too large to store. Check the scenarios' returns and the multipliers.")
    message = (
        f"The tolerance of {tolerance:g} may not be kept: losses are stored in single precision, "
        "to about seven digits."
    )
    return {Notice(message, "tolerance_not_kept"): SINGLE_ROUNDING * largest > 0.5 * tolerance * scale}
