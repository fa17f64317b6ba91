"""Any call or put as a multiple of a put with a strike of 1 and an expiry of 1.

A call is the put with spot and strike exchanged, and rate and yield exchanged (McDonald and Schroder).
"""

from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.vanilla.contract import carry, signs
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
    earned, forgone = carry(options)
    log_spot = signs(options) * (np.log(options.strike) - np.log(options.spot))
    deviation = options.volatility * np.sqrt(options.expiry)
    return UnitPuts(deviation, earned * options.expiry, forgone * options.expiry, log_spot)


def units(options: Options) -> Floats:
    """How many unit puts each option is worth: a put's strike, or a call's spot."""
    return np.where(options.is_call, options.spot, options.strike)
