"""Johnson's formula (1987) for a call or put on the highest or lowest of any number of assets.

The value is a sum over the assets, of what is paid where that asset is the extreme: Fᵢ·Eⁱ(1 − K/Sᵢ)⁺ under
the asset's own measure for a call, and K·E(1 − Sᵢ/K)⁺ for a put. Each term is a multivariate normal
integral, taken by Genz's separation of variables.
"""

import math

import numpy as np
from scipy.special import ndtr, ndtri

from pricing.exotic.simulation.sampling import invert_normal
from pricing.numerics.arrays import Floats
from pricing.numerics.vectors import normal_cdfs

_NO_VARIANCE = 1e-13
_TIE = 1e-9


def johnson(
    log_forwards: Floats, covariance: Floats, strike: float, sign: float, side: float, uniforms: Floats
) -> Floats:
    """An unbiased estimate of the undiscounted value for each column of `uniforms`, (assets, points)."""
    axes, total = np.eye(len(log_forwards)), np.zeros(uniforms.shape[1])
    for own in range(len(axes)):
        means = log_forwards - 0.5 * np.diag(covariance) + (covariance[own] if sign > 0 else 0.0)
        # Every row must be positive: first the moneyness, then the lead over each rival, the closest first.
        rivals = [other for other in np.argsort(-side * means, kind="stable") if other != own]
        rows = np.vstack([sign * axes[own], side * (axes[own] - axes[rivals])])
        margins = rows @ means
        margins[0] -= sign * math.log(strike)
        tie_breaks = _TIE * np.sign(np.array([own, *rivals]) - own)
        shares = _integrand(margins, tie_breaks, _cholesky(rows @ covariance @ rows.T), uniforms)
        total += (math.exp(log_forwards[own]) if sign > 0 else strike) * shares
    return total


def _integrand(margins: Floats, tie_breaks: Floats, factor: Floats, uniforms: Floats) -> Floats:
    normals = np.zeros(uniforms.shape)
    chance = ndtr(margins[0] / factor[0, 0]) if factor[0, 0] else float(margins[0] > 0)
    # Squaring puts more points deep in the money. The quick inverse doesn't reach that far.
    normals[0] = -ndtri(np.maximum(chance * uniforms[0] ** 2, 1e-300))
    moneyness = np.maximum(margins[0] + factor[0, 0] * normals[0], 0.0)
    weights = -2.0 * uniforms[0] * chance * np.expm1(-moneyness)
    for row in range(1, len(margins)):
        margin = margins[row] + factor[row, :row] @ normals[:row]
        if not factor[row, row]:
            weights *= margin + tie_breaks[row] > 0
            continue
        chances = normal_cdfs(margin / factor[row, row])
        weights *= chances
        if factor[row + 1 :, row].any():
            normals[row] = 1.0 - chances * uniforms[row]
            invert_normal(normals[row])
    return weights


def _cholesky(matrix: Floats) -> Floats:
    """A column is zero where its variable is fixed by those before it."""
    factor, negligible = np.zeros(matrix.shape), _NO_VARIANCE * matrix.max()
    for column in range(len(matrix)):
        rest = matrix[column:, column] - factor[column:, :column] @ factor[column, :column]
        if rest[0] > negligible:
            factor[column:, column] = rest * (np.abs(rest) > negligible) / math.sqrt(rest[0])
    return factor
