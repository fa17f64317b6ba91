"""Any call or put as a multiple of a put with a strike of 1 and an expiry of 1.

A call is the put with spot and strike exchanged, and rate and yield exchanged (McDonald and Schroder).
"""

import math
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.numerics.kernel import kernel
from pricing.vanilla.contract import columns
from pricing.vanilla.options import Options


class UnitPuts(NamedTuple):
    volatility: Floats
    """σ√T"""
    rate: Floats
    """rT for a put, qT for a call."""
    carry: Floats
    """qT for a put, rT for a call."""
    log_spot: Floats
    """ln S/K for a put, ln K/S for a call."""

    def take(self, rows: Ints | Bools) -> "UnitPuts":
        return UnitPuts(*(column[rows] for column in self))


def unit_puts(options: Options) -> UnitPuts:
    return UnitPuts(*_unit_puts(*columns(options)))


@kernel
def _unit_puts(
    sign: Floats,
    spot: Floats,
    strike: Floats,
    expiry: Floats,
    rate: Floats,
    carry: Floats,
    volatility: Floats,
) -> Floats:
    puts = np.empty((4, len(sign)))
    for i in range(len(sign)):
        earned, forgone = (carry[i], rate[i]) if sign[i] > 0.0 else (rate[i], carry[i])
        puts[0, i] = volatility[i] * math.sqrt(expiry[i])
        puts[1, i], puts[2, i] = earned * expiry[i], forgone * expiry[i]
        puts[3, i] = sign[i] * (math.log(strike[i]) - math.log(spot[i]))
    return puts


def units(options: Options) -> Floats:
    """How many unit puts each option is worth: a put's strike, or a call's spot."""
    return np.where(options.is_call, options.spot, options.strike)
