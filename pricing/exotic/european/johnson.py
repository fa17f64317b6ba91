"""Johnson's formula (1987) for a call or put on the highest or lowest of any number of assets.

The value is Σ Fᵢ·Eⁱ[(sign·(1 − K/Sᵢ))⁺; asset i is the extreme], each under its own asset's measure.
Each term is a multivariate normal integral, taken by Genz's separation of variables on Sobol points.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from pricing.exotic.sampling import invert_normal
from pricing.numerics.arrays import Floats
from pricing.numerics.vectors import normal_cdfs

_NO_VARIANCE = 1e-13
_TIE = 1e-9


def johnson(
    log_forwards: Floats, covariance: Floats, strike: float, sign: float, side: float, uniforms: Floats
) -> Floats:
    """An unbiased estimate of the undiscounted value for each column of `uniforms`, (assets, points)."""
    count = len(log_forwards)
    total = np.zeros(uniforms.shape[1])
    for own in range(count):
        means = log_forwards - 0.5 * np.diag(covariance) + covariance[own]
        # Every row must be positive: first the moneyness, then the lead over each rival, the closest first.
        rivals = [other for other in np.argsort(-side * log_forwards, kind="stable") if other != own]
        rows = np.vstack([sign * np.eye(count)[own], side * (np.eye(count)[own] - np.eye(count)[rivals])])
        margins = rows @ means
        margins[0] -= sign * math.log(strike)
        tie_breaks = _TIE * np.sign(np.array([own, *rivals]) - own)
        factor = _cholesky(rows @ covariance @ rows.T)
        total += math.exp(log_forwards[own]) * _integrand(margins, tie_breaks, factor, sign, uniforms)
    return total


def _integrand(margins: Floats, tie_breaks: Floats, factor: Floats, sign: float, uniforms: Floats) -> Floats:
    normals = np.zeros(uniforms.shape)
    chance = ndtr(margins[0] / factor[0, 0]) if factor[0, 0] else float(margins[0] > 0)
    # Far out of the money, this first quantile is beyond the reach of the quick inverse.
    normals[0] = -ndtri(np.maximum(chance * uniforms[0], 1e-300))
    moneyness = np.maximum(margins[0] + factor[0, 0] * normals[0], 0.0)
    weights = -sign * chance * np.expm1(-sign * moneyness)
    for row in range(1, len(margins)):
        margin = margins[row] + factor[row, :row] @ normals[:row]
        if not factor[row, row]:
            weights *= margin + tie_breaks[row] > 0
            continue
        chances = normal_cdfs(margin / factor[row, row])
        weights *= chances
        normals[row] = 1.0 - chances * uniforms[row]
        invert_normal(normals[row])
    return weights


def _cholesky(matrix: Floats) -> Floats:
    """A column is zero where its variable is fixed by those before it."""
    factor = np.zeros(matrix.shape)
    for column in range(len(matrix)):
        rest = matrix[column:, column] - factor[column:, :column] @ factor[column, :column]
        if rest[0] > _NO_VARIANCE * matrix.max():
            factor[column:, column] = rest / math.sqrt(rest[0])
    return factor
