"""Prices of calls and puts without cash dividends, from their exercise regions."""

import numpy as np

from pricing.numerics.arrays import Bools, Floats
from pricing.vanilla import bsm, deterministic
from pricing.vanilla.alo.region import solve_regions
from pricing.vanilla.alo.schemes import LADDER, TOP, scheme
from pricing.vanilla.contract import intrinsic
from pricing.vanilla.options import Options
from pricing.vanilla.unit_put import UnitPuts, unit_puts, units

LEAST_DEVIATION = 1e-10
"""Under this σ√T the price at zero volatility stands in, which is wrong by less than that."""

# Early exercise adds less than the larger of |r|T and |q|T, so below this it is lost in rounding.
_LEAST_CARRY = 1e-15


def solve(options: Options, rung: int) -> tuple[Floats, Floats]:
    """Prices on one rung of the ladder, and what the method itself knows of their errors.

    On the top rung an error is the distance from the rung below, as a share of the larger of spot and strike.
    On the others it is zero, except that an option on which they don't converge moves to the top.
    """
    values, converged = prices(options, rung)
    if rung == TOP:
        other, other_converged = prices(options, TOP - 1)
        distance = np.abs(values - other) / np.maximum(options.spot, options.strike)
        return values, np.where(converged | other_converged, distance, np.inf)
    errors = np.zeros(len(options))
    if not converged.all():
        values[~converged], errors[~converged] = solve(options.take(~converged), TOP)
    return values, errors


def prices(options: Options, rung: int) -> tuple[Floats, Bools]:
    """Prices on one rung, NaN with cash dividends, and whether the iteration converged."""
    values, converged = bsm.prices(options), np.ones(len(options), dtype=np.bool_)
    puts, payoff = unit_puts(options), intrinsic(options)
    solved = has_boundary(options, puts)
    if solved.all():
        premiums, exercised, converged = _premiums(puts, rung)
        values = np.where(exercised, payoff, values + units(options) * premiums)
    else:
        premiums, exercised, converged[solved] = _premiums(puts.take(solved), rung)
        values[solved] = np.where(
            exercised, payoff[solved], values[solved] + units(options)[solved] * premiums
        )
        certain = puts.volatility < LEAST_DEVIATION
        if certain.any():
            values[certain] = np.maximum(values[certain], deterministic.prices(options.take(certain)))
    values = np.maximum(values, payoff * options.is_american)
    values[options.has_dividends] = np.nan
    return values, converged


def exercise_matters(puts: UnitPuts) -> Bools:
    """Whether the right to exercise early is worth more than a rounding error, at some spot."""
    return (
        np.where(puts.rate > 0.0, np.maximum(puts.rate, -puts.carry), puts.rate - puts.carry) > _LEAST_CARRY
    )


def has_boundary(options: Options, puts: UnitPuts) -> Bools:
    """Whether there is a boundary to solve for."""
    return options.is_american & exercise_matters(puts) & (puts.volatility >= LEAST_DEVIATION)


def seconds(options: Options, rung: int) -> Floats:
    """A rough time for each option. Two boundaries need a search for their meeting."""
    paired = np.where(options.is_call, options.dividend_yield, options.rate) < 0.0
    return rung_seconds(rung) * np.where(paired, 12.0, 1.0)


def rung_seconds(rung: int) -> float:
    nodes, points, price_points, _ = LADDER[rung]
    return 1e-7 + nodes * points * (1.2e-8 + 1.5e-9 * nodes) + 8e-9 * price_points


def _premiums(puts: UnitPuts, rung: int) -> tuple[Floats, Bools, Bools]:
    """Each put's premium, whether it is exercised now, and whether its boundary converged."""
    regions = solve_regions(puts, scheme(rung))
    low, high = regions.today()
    # The larger of NaN and 0 is 0 here: a boundary that went astray is reported as not converged.
    premiums = np.fmax(regions.premiums(puts.log_spot[:, None])[:, 0], 0.0)
    return premiums, (low <= puts.log_spot) & (puts.log_spot <= high), regions.converged()
