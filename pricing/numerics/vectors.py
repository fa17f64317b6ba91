"""Compiled functions of whole arrays, for formulas that are written in NumPy."""

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.elementary import exp
from pricing.numerics.kernel import kernel
from pricing.numerics.normal import normal_cdf


def exps(points: Floats, least: float = -np.inf) -> Floats:
    """e^max(x, least). NumPy's own is scalar on a processor without AVX-512."""
    out = np.empty(points.shape)
    _fill_exps(points.ravel(), least, out.reshape(-1))
    return out


def normal_cdfs(points: Floats) -> Floats:
    out = np.empty(points.shape)
    _fill_normal_cdfs(points.ravel(), out.reshape(-1))
    return out


@kernel
def _fill_exps(points: Floats, least: float, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = exp(max(points[i], least))


@kernel
def _fill_normal_cdfs(points: Floats, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = normal_cdf(points[i])
