"""Greeks of American options with no cash dividends: the European ones, plus those of `alo`'s premium."""

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.vanilla.contract import may_exercise_early, signs
from pricing.vanilla.greeks.closed_form import european_greeks
from pricing.vanilla.greeks.differences import (
    OFFSETS,
    gamma_from_equation,
    in_spot,
    in_terms,
    settle_exercised,
    spot_scale,
    spot_step,
)
from pricing.vanilla.methods.alo.region import solve_regions
from pricing.vanilla.methods.alo.schemes import TOP
from pricing.vanilla.methods.unit_put import unit_puts, units
from pricing.vanilla.options import Options

# One fine scheme for every option, so that the premium is smooth in each input.
_RUNG = TOP - 2
# Within this share of the spot's scale from the boundary, the quadrature can't resolve gamma.
_NEAR = 0.2


def alo_greeks(options: Options) -> Floats:
    """For options that may be exercised early. NaN where the boundary did not converge."""
    puts, sign, step = unit_puts(options), signs(options), spot_step(options)
    regions = solve_regions(puts, _RUNG)
    moves = 1.0 + OFFSETS * step / options.spot
    log_spots = puts.log_spot - sign * np.log(moves)
    premiums = regions.premiums(log_spots.T).T * units(options) * np.where(options.is_call, moves, 1.0)
    low, high = regions.low, regions.high
    exercised = (low <= log_spots) & (log_spots <= high)

    delta, gamma = in_spot(premiums, exercised, step)
    vega, theta, rho = in_terms(_premium, options)
    distance = np.minimum(np.abs(puts.log_spot - low), np.abs(puts.log_spot - high))
    from_equation = gamma_from_equation(options, premiums[2], delta, theta)
    gamma = np.where(distance < _NEAR * spot_scale(options), from_equation, gamma)

    greeks = european_greeks(options) + np.array([delta, gamma, vega, theta, rho])
    return np.where(regions.converged, settle_exercised(greeks, options, exercised[2]), np.nan)


def _premium(options: Options) -> Floats:
    early = may_exercise_early(options)
    puts = unit_puts(options).take(early)
    regions = solve_regions(puts, _RUNG)
    premium = np.zeros(len(options))
    premium[early] = np.where(regions.converged, regions.premiums(puts.log_spot[:, None])[:, 0], np.nan)
    return premium * units(options)
