"""Compiled functions of whole arrays, for formulas that are written in NumPy."""

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import kernel
from pricing.numerics.normal import normal_cdf


def normal_cdfs(points: Floats) -> Floats:
    out = np.empty(points.shape)
    _fill_normal_cdfs(points.ravel(), out.reshape(-1))
    return out


@kernel
def _fill_normal_cdfs(points: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = normal_cdf(points[i])
