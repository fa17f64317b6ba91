"""Prices of calls and puts without cash dividends, from their exercise regions."""

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.numerics.kernel import brief_kernel
from pricing.vanilla.methods import bsm, deterministic
from pricing.vanilla.methods.alo.region import NO_BOUNDARY, solve_regions
from pricing.vanilla.methods.alo.schemes import LADDER, TOP
from pricing.vanilla.methods.unit_put import UnitPuts, unit_puts
from pricing.vanilla.options import Options

LEAST_DEVIATION = 1e-10
"""Under this σ√T the price at zero volatility stands in, which is wrong by less than that."""

RUNG_SECONDS = np.array(
    [2e-7 + nodes * points * (1.2e-8 + 1.8e-9 * nodes) + 8e-9 * later for nodes, points, later, _ in LADDER]
)
"""The rough time of an option with one boundary."""

# Early exercise adds less than the larger of |r|T and |q|T, so below this it is lost in rounding.
_LEAST_CARRY = 1e-15
_FIRST_CLIMBED = 5
# Top rungs that differ by more than this have not found the same boundary.
_MOST_DOUBT = 1e-6


def solve(options: Options, rungs: Ints, tolerance: float) -> tuple[Floats, Floats]:
    """Each option's price on its rung of the ladder, and what the method itself knows of its error.

    That is zero, except where the rung is the top one or doesn't converge. Such an option climbs instead.
    """
    climbs = rungs == TOP
    values, converged = prices(options, np.where(climbs, NO_BOUNDARY, rungs))
    errors, climbs = np.zeros(len(options)), climbs | ~converged
    if climbs.any():
        values[climbs], errors[climbs] = climb(options.take(climbs), tolerance)
    return values, errors


def climb(options: Options, tolerance: float) -> tuple[Floats, Floats]:
    """Go up until two rungs agree well within the tolerance. A rung that doesn't converge is passed over.

    An error is the distance between the two, as a share of the larger of spot and strike. The price is NaN
    where no two rungs agree.
    """
    values, is_sound = prices(options, _FIRST_CLIMBED)
    errors, rows = np.full(len(options), np.inf), np.arange(len(options))
    scale = np.maximum(options.spot, options.strike)
    for rung in range(_FIRST_CLIMBED + 1, TOP + 1):
        finer, converged = prices(options.take(rows), rung)
        moved, finer = rows[converged], finer[converged]
        errors[moved] = np.where(is_sound[moved], np.abs(finer - values[moved]) / scale[moved], np.inf)
        values[moved], is_sound[moved] = finer, True
        rows = rows[errors[rows] > 0.2 * tolerance]
        if not len(rows):
            break
    unconfirmed = errors > max(tolerance, _MOST_DOUBT)
    values[unconfirmed], errors[unconfirmed] = np.nan, 0.0
    return values, errors


def prices(options: Options, rungs: Ints | int) -> tuple[Floats, Bools]:
    """Prices, NaN with cash dividends, and whether the iteration converged."""
    puts, values = unit_puts(options), bsm.prices(options)
    regions = solve_regions(puts, np.where(has_boundary(options, puts), rungs, NO_BOUNDARY))
    terms = options.is_call, options.is_american, options.spot, options.strike, puts.log_spot
    _add_premiums(*terms, regions.low, regions.high, regions.premiums(puts.log_spot[:, None]), values)
    certain = puts.volatility < LEAST_DEVIATION
    if certain.any():
        values[certain] = np.maximum(values[certain], deterministic.prices(options.take(certain)))
    if options.dividends is not None:
        values[options.has_dividends] = np.nan
    return values, regions.converged


@brief_kernel
def _add_premiums(
    is_call: Bools,
    is_american: Bools,
    spot: Floats,
    strike: Floats,
    log_spot: Floats,
    low: Floats,
    high: Floats,
    premiums: Floats,
    values: Floats,
) -> None:
    """Turn European `values` into American ones."""
    for i in range(len(values)):
        unit, paid = (spot[i], strike[i]) if is_call[i] else (strike[i], spot[i])
        payoff = max(unit - paid, 0.0) * is_american[i]
        # A NaN counts as nothing: a boundary that went astray is reported as not converged.
        held = values[i] + (unit * premiums[i, 0] if premiums[i, 0] > 0.0 else 0.0)
        values[i] = payoff if held < payoff or low[i] <= log_spot[i] <= high[i] else held


def exercise_matters(puts: UnitPuts) -> Bools:
    """Whether the right to exercise early is worth more than a rounding error, at some spot."""
    return (puts.rate > _LEAST_CARRY) | (np.minimum(puts.rate, 0.0) - puts.carry > _LEAST_CARRY)


def has_boundary(options: Options, puts: UnitPuts) -> Bools:
    """Whether there is a boundary to solve for."""
    return options.is_american & exercise_matters(puts) & (puts.volatility >= LEAST_DEVIATION)
