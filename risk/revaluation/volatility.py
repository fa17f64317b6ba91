"""From the shifts of a volatility surface to each option's own."""

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.vanilla.options import Options
from risk.factors import FactorShifts


def volatility_factors(shifts: FactorShifts, options: Options, spots: Floats, horizon: float) -> Floats:
    """What multiplies the volatility: (scenarios,) if all options share it, else (options, scenarios)."""
    return np.exp(shifts.headline)
