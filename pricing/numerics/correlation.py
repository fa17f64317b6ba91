"""Checking, repairing and factoring correlation matrices."""

import numpy as np
from numpy.typing import ArrayLike

from pricing.errors import InputError
from pricing.numerics.arrays import Floats

MAX_REPAIR = 0.05
"""The most that a repair may change any one correlation."""

_ROUNDING = 1e-9


def checked_correlation(correlation: ArrayLike, size: int) -> tuple[Floats, list[str]]:
    """A valid size × size matrix from one number or a matrix, and a warning if it had to be repaired."""
    matrix = _square(correlation, size)
    values, vectors = np.linalg.eigh(matrix)
    if values[0] >= -_ROUNDING * size:
        return matrix, []
    clipped = (vectors * np.maximum(values, 0.0)) @ vectors.T
    scale = np.sqrt(np.diag(clipped))
    repaired = np.clip(clipped / np.outer(scale, scale), -1.0, 1.0)
    change = float(np.abs(repaired - matrix).max())
    fault = f"The correlation matrix is not positive semidefinite (smallest eigenvalue {values[0]:.3g})"
    if change > MAX_REPAIR:
        raise InputError(
            f"{fault}, and repairing it would change a correlation by {change:.3g}, more than "
            f"{MAX_REPAIR}. Give correlations that can hold together.",
            ("correlation",),
        )
    return repaired, [f"{fault}. It was repaired, changing no correlation by more than {change:.2g}."]


def correlation_factor(matrix: Floats) -> Floats:
    """Lower-triangular L with L·Lᵀ = matrix, for singular matrices too (a correlation of 1)."""
    size = len(matrix)
    factor = np.zeros((size, size))
    for column in range(size):
        rest = matrix[column:, column] - factor[column:, :column] @ factor[column, :column]
        if rest[0] > 1e-10:
            factor[column:, column] = rest / np.sqrt(rest[0])
    return factor / np.linalg.norm(factor, axis=1, keepdims=True)


def _square(correlation: ArrayLike, size: int) -> Floats:
    def refusal(fault: str) -> InputError:
        return InputError(f"correlation must {fault}.", ("correlation",))

    shape = f"be one number or a {size} × {size} matrix, with a row and a column for each underlying"
    try:
        matrix = np.array(correlation, dtype=np.float64)
    except ValueError:
        raise refusal(shape) from None
    if not np.all(np.abs(matrix) <= 1.0 + _ROUNDING):
        raise refusal("lie between -1 and 1")
    if matrix.ndim == 0:
        matrix = np.full((size, size), float(matrix))
        np.fill_diagonal(matrix, 1.0)
    if matrix.shape != (size, size):
        raise refusal(shape)
    if np.abs(np.diag(matrix) - 1.0).max() > 1e-6:
        raise refusal("have 1 on its diagonal")
    if np.abs(matrix - matrix.T).max() > 1e-6:
        raise refusal("be symmetric")
    np.fill_diagonal(matrix, 1.0)
    return np.clip(0.5 * (matrix + matrix.T), -1.0, 1.0)
