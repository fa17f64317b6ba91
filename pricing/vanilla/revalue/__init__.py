"""Rows of the unit loss matrix: options on one underlying, repriced in every scenario.

An option keeps one method, at one setting, today and in every scenario. A row's numbers depend on the
scenarios but not on the other rows.
"""

from dataclasses import dataclass, replace

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats, Singles
from pricing.numerics.lanes import LANES
from pricing.vanilla.notices import NoticeRows, handover_notices, tolerance_notices, unit_notices
from pricing.vanilla.options import Options
from pricing.vanilla.price import as_priced, price
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.ranges import check_range
from pricing.vanilla.revalue.cache import Tables
from pricing.vanilla.revalue.filling import LOOSEST_SOLVE, fill_rows
from pricing.vanilla.revalue.gridded import USUAL_SOLVES
from pricing.vanilla.revalue.rows import SINGLE_ROUNDING, Cells, LossRows
from pricing.vanilla.revalue.sampled import SLOW_METHOD
from pricing.vanilla.revalue.shocks import SharedRows, Shock, Shocks, shared_rows
from pricing.vanilla.selection.error_map import Reach
from pricing.vanilla.selection.evaluation import FALLBACKS, NO_METHOD, plan_seconds
from pricing.vanilla.selection.plan import select

MARGIN_TOLERANCE = 5e-5
"""The tolerance from which rows are read from tables."""

_AUTO = Pricer()
# Below these a spot or a factor is as good as zero, and still has a logarithm.
_LEAST_SPOT, _LEAST_FACTOR = 1e-100, 1e-20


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
    """Reprice each option `horizon` years on, at each scenario's spot and multiple of its volatility.

    The spots are net of dividends that go ex by then. An option that has expired is worth its payoff.
    """
    options, count = as_priced(options, pricer), len(options)
    small = rate_shifts, yield_shifts, dividend_factors
    by_option = isinstance(volatility_factors, SharedRows) or np.ndim(volatility_factors) > 1
    if by_option or any(shock is not None for shock in small):
        sizes = count, len(_cells(spots, None))
        shocks = Shocks(
            np.maximum(spots, _LEAST_SPOT),
            shared_rows("volatility_factors", volatility_factors, 1.0, *sizes),
            shared_rows("rate_shifts", rate_shifts, 0.0, *sizes),
            shared_rows("yield_shifts", yield_shifts, 0.0, *sizes),
            shared_rows("dividend_factors", dividend_factors, 1.0, *sizes),
        )
        each = shocks.options(options.after(horizon), *np.indices(sizes).reshape(2, -1))
        today, later = price(options, pricer).price, price(each, pricer).price.reshape(sizes)
        units = np.ones(count) if multipliers is None else np.asarray(multipliers)
        losses = (units[:, None] * (today[:, None] - later)).astype(np.float32)
        return Revaluation(units * today, losses, {})
    cells = _cells(spots, volatility_factors)
    reach = Reach(horizon, cells.spots[0], cells.spots[-1], cells.least_factor, cells.most_factor)
    later = _at_horizon(options, reach)
    multipliers = np.ones(count) if multipliers is None else np.asarray(multipliers, dtype=np.float64)
    if multipliers.shape != (count,) or not np.isfinite(multipliers).all():
        raise InputError("multipliers needs a finite number for each option.", ("multipliers",))
    output = LossRows(
        np.empty(count), multipliers, np.empty((count, len(cells)), np.float32), np.empty(count)
    )

    plan = select(options, _row_pricer(pricer), reach)
    fill_rows(output, options, later, plan, np.arange(count), cells, pricer)
    for method in FALLBACKS:
        if (failed := np.isnan(output.errors) & ~plan.uses(method)).any():
            fallback = _row_pricer(Pricer(method=method, tolerance=pricer.tolerance))
            plan = plan.moved(failed, select(options.take(failed), fallback, reach))
            fill_rows(output, options, later, plan, np.flatnonzero(failed), cells, pricer)
    if np.isnan(output.errors).any():
        raise InputError(NO_METHOD)

    plan = replace(plan, tolerance=pricer.allowed_error)
    notices = (
        unit_notices(options)
        | handover_notices(options, pricer, plan)
        | tolerance_notices(pricer, plan, output.errors)
    )
    notices |= _rounding(output, options, cells, pricer.allowed_error)
    applying = {message: rows for message, rows in notices.items() if rows.any()}
    return Revaluation(multipliers * output.today, output.losses, applying)


def revalue_seconds(
    options: Options, scenarios: int, volatility_shocks: bool, pricer: Pricer, *, other_shocks: bool = False
) -> float:
    """A rough time for `revalue` on one core."""
    options = as_priced(options, pricer)
    plan = select(options, _row_pricer(pricer))
    seconds = plan_seconds(options, plan)
    # How many prices' worth of work a row takes.
    prices = np.where((seconds > SLOW_METHOD) & (not volatility_shocks), min(scenarios, 800), scenarios)
    prices[plan.uses("alo") | plan.uses("bsm")] = 3 * (LANES if volatility_shocks else 1)
    prices[plan.uses("pde")] = 5 * (USUAL_SOLVES if volatility_shocks else 1)
    per_cell = 4e-8 if volatility_shocks else 7e-9
    return float(seconds @ (1.0 + prices)) + per_cell * scenarios * len(options)


def _cells(spots: Floats, factors: Floats | None) -> Cells:
    spots = np.asarray(spots, dtype=np.float64)
    if spots.ndim != 1 or not len(spots) or not 0.0 <= spots.min() <= spots.max() < np.inf:
        raise InputError("spots needs one or more finite numbers, none negative.", ("spots",))
    order = np.argsort(spots)
    ordered = np.maximum(spots[order], _LEAST_SPOT)
    if factors is None:
        return Cells(order, ordered, np.ones(len(spots)), 1.0, 1.0)
    factors = np.asarray(factors, dtype=np.float64)
    if factors.shape != spots.shape or not 0.0 <= factors.min() <= factors.max() < np.inf:
        message = "volatility_factors needs a finite number for each scenario, none negative."
        raise InputError(message, ("volatility_factors",))
    return Cells.of(order, ordered, np.maximum(factors[order], _LEAST_FACTOR))


def _at_horizon(options: Options, reach: Reach) -> Options:
    if not 0.0 <= reach.horizon < np.inf:
        raise InputError("horizon must be a number of years, zero or more.", ("horizon",))
    later = options.after(reach.horizon)
    highest = np.full(len(later), reach.highest_spot)
    try:
        check_range(replace(later, spot=highest, volatility=later.volatility * reach.most_factor))
    except InputError as error:
        raise InputError(f"A scenario is too extreme to price: its {error.message}") from error
    return later


def _row_pricer(pricer: Pricer) -> Pricer:
    """One solve serves a whole row, which makes `alo` the cheapest method for it at any tolerance."""
    if pricer.method in ("auto", "alo") and pricer.candidates is None:
        return Pricer(method="alo", tolerance=min(pricer.allowed_error, LOOSEST_SOLVE))
    return pricer


def _rounding(output: LossRows, options: Options, cells: Cells, tolerance: float) -> NoticeRows:
    """What single precision costs. Rows are read only where a bound can't settle it."""
    scale = np.abs(output.multipliers) * np.maximum(options.spot, options.strike)
    growth = np.exp(-np.minimum(np.minimum(options.rate, options.dividend_yield), 0.0) * options.expiry)
    bound = np.maximum(scale, np.abs(output.multipliers) * cells.spots[-1]) * growth
    if tolerance >= 4.0 * SINGLE_ROUNDING and (bound < 1e38).all():
        return {}
    largest = np.abs(output.losses).max(axis=1)
    if not np.isfinite(largest).all():
        raise InputError("A loss is too large to store. Check the scenarios' returns and the multipliers.")
    message = (
        f"The tolerance of {tolerance:g} may not be kept: losses are stored in single precision, "
        "to about seven digits."
    )
    return {message: SINGLE_ROUNDING * largest > 0.5 * tolerance * scale}
