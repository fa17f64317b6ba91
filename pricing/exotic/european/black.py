"""Black's formula, undiscounted."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pricing.numerics.arrays import Floats
from pricing.numerics.elementary import log
from pricing.numerics.kernel import kernel
from pricing.numerics.normal import normal_cdf

TINY = 1e-150


def black(forwards: Floats, strikes: ArrayLike, variances: ArrayLike, sign: float) -> Floats:
    """E(sign·(X − strike))⁺ for a lognormal X with this mean and variance of ln X. Any strike will do."""
    out = np.empty(forwards.shape)
    strikes, variances = (np.full(out.shape, each, dtype=np.float64).ravel() for each in (strikes, variances))
    _fill(forwards.ravel(), strikes, variances, sign, out.reshape(-1))
    return out


@kernel
def _fill(forwards: Floats, strikes: Floats, variances: Floats, sign: float, out: Floats) -> None:
    for i in range(len(out)):
        deviation = math.sqrt(max(variances[i], TINY))
        moneyness = log(max(forwards[i], TINY) / max(strikes[i], TINY * TINY * (1.0 + forwards[i])))
        d1 = moneyness / deviation + 0.5 * deviation
        received, paid = normal_cdf(sign * d1), normal_cdf(sign * (d1 - deviation))
        out[i] = max(sign * (forwards[i] * received - strikes[i] * paid), 0.0)
