"""Bjerksund and Stensland's approximation (2002): a call exercised at a trigger that steps down once.

The trigger is X until t′ = (√5 − 1)/2·T, and x after it. They work x out for the time left, T − t′; Haug's
version uses t′. A put is the call with spot and strike, and rate and yield, exchanged.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.bivariate import bivariate_cdf
from pricing.numerics.vectors import normal_cdfs
from pricing.vanilla.contract import carry
from pricing.vanilla.methods.approximation import approximate
from pricing.vanilla.options import Options

_SPLIT = 0.5 * (math.sqrt(5.0) - 1.0)
_CORRELATION = math.sqrt(_SPLIT)
_BLOCK = 1024
# Reflected paths weigh (X/S)^κ. Past e to this power, the tail probability that it multiplies is too rough.
_LARGEST_WEIGHT = 200.0


def prices(options: Options, haug: bool = False) -> Floats:
    """NaN where the method does not apply."""
    return approximate(options, partial(_in_blocks, haug=haug))


@dataclass(frozen=True)
class _Call:
    """Calls with a spot of 1. Levels are logarithms; drift and variance are totals to expiry."""

    strike: Floats
    early: Floats
    late: Floats
    discount: Floats
    drift: Floats
    variance: Floats

    def growth(self, power: Floats) -> tuple[Floats, Floats, Floats]:
        """For a claim on S^γ: its log value λT, the drift of ln S under its measure, and κ."""
        drift = self.drift + (power - 0.5) * self.variance
        growth = power * (self.drift + 0.5 * (power - 1.0) * self.variance) - self.discount
        return growth, drift, 2.0 * drift / self.variance

    def phi(self, power: Floats, level: Floats) -> Floats:
        """The value of S^γ at t′, paid if S is then below `level` and has not touched X."""
        growth, drift, kappa = self.growth(power)
        deviation = np.sqrt(self.variance * _SPLIT)
        below = (level - drift * _SPLIT) / deviation
        reflected = np.exp(kappa * self.early) * normal_cdfs(below - 2.0 * self.early / deviation)
        return np.exp(growth * _SPLIT) * (normal_cdfs(below) - reflected)

    def psi(self, power: Floats, level: Floats) -> Floats:
        """The value of S^γ at T, paid if S is then below `level` and has touched neither trigger."""
        growth, drift, kappa = self.growth(power)
        total = np.zeros(level.shape)
        early, late = self.early, self.late
        # Images of the starting point in X, and then of those two in x.
        for sign, start in ((1.0, 0.0 * early), (-1.0, early)):
            first = (late - 2.0 * start - drift * _SPLIT) / np.sqrt(self.variance * _SPLIT)
            second = (level - 2.0 * start - drift) / np.sqrt(self.variance)
            total += sign * np.exp(kappa * start) * bivariate_cdf(first, second, _CORRELATION)
            first = (late - 2.0 * start + drift * _SPLIT) / np.sqrt(self.variance * _SPLIT)
            second = (level - 2.0 * (late - start) - drift) / np.sqrt(self.variance)
            total -= sign * np.exp(kappa * (late - start)) * bivariate_cdf(first, second, -_CORRELATION)
        return np.exp(growth) * total


def _in_blocks(options: Options, haug: bool) -> Floats:
    out = np.empty(len(options))
    with np.errstate(all="ignore"):
        for start in range(0, len(options), _BLOCK):
            rows = slice(start, start + _BLOCK)
            out[rows] = _formula(options.take(rows), haug)
    return out


def _formula(options: Options, haug: bool) -> Floats:
    spot = np.where(options.is_call, options.spot, options.strike)
    strike = np.where(options.is_call, options.strike, options.spot) / spot
    dividend_yield, rate = carry(options)
    variance, drift = options.volatility**2 * options.expiry, (rate - dividend_yield) * options.expiry
    tilt = drift / variance - 0.5
    beta = np.sqrt(tilt * tilt + 2.0 * rate * options.expiry / variance) - tilt
    at_expiry, perpetual = np.maximum(1.0, rate / dividend_yield), beta / (beta - 1.0)

    def trigger(share: float) -> Floats:
        reach = (drift * share + 2.0 * np.sqrt(variance * share)) / ((perpetual - at_expiry) * at_expiry)
        return at_expiry - (perpetual - at_expiry) * np.expm1(-reach)

    early, late = trigger(1.0), trigger(_SPLIT if haug else 1.0 - _SPLIT)
    call = _Call(
        strike, np.log(early * strike), np.log(late * strike), rate * options.expiry, drift, variance
    )
    exercised = call.early <= 0.0
    # Under a strong downward drift the triggers cross, or sink below the boundary's value at expiry.
    sound = (late >= at_expiry) & (early >= late)
    sound &= exercised | (call.growth(beta)[2] * call.early < _LARGEST_WEIGHT)
    return np.where(sound, spot * np.where(exercised, 1.0 - strike, _held_value(call, beta)), np.nan)


def _held_value(call: _Call, beta: Floats) -> Floats:
    strike, early, late = call.strike, call.early, call.late
    one, zero, at_strike = np.ones_like(beta), np.zeros_like(beta), np.log(call.strike)
    early_claim, late_claim = ((np.exp(level) - strike) * np.exp(-beta * level) for level in (early, late))
    first = call.phi(np.array([beta, beta, one, one, zero, zero]), np.array([early, late] * 3))
    second = call.psi(
        np.array([beta, one, one, zero, zero]), np.array([late, late, at_strike, late, at_strike])
    )
    at_early_trigger = early_claim * (1.0 - first[0])
    at_step = first[2] - first[3] - strike * (first[4] - first[5])
    at_late_trigger = late_claim * (first[1] - second[0])
    at_expiry = second[1] - second[2] - strike * (second[3] - second[4])
    return at_early_trigger + at_step + at_late_trigger + at_expiry
