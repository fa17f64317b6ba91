"""The secant method on a batch of increasing functions, safeguarded by a bracket and a limit on each step."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pricing.numerics.arrays import Floats, Ints

Residual = Callable[[Ints, Floats], Floats]
"""The functions of these rows at these points. A value may be infinite."""

_MOST_STEPS = 100
# A search that has not closed its bracket may go this much further at each step.
_WIDENING = 3.0
# A bracket this narrow holds a jump, or nothing but rounding.
_NARROWEST = 1e-12


class Root(NamedTuple):
    point: Floats
    slope: Floats


def find_roots(
    residual: Residual, guess: Root, limits: tuple[Floats, Floats], *, reach: float, precision: Floats
) -> Root:
    """Where each function is zero, or the limit beyond which that lies.

    The first step is no longer than `reach`. A row stops, and takes one last step, once its function is
    within `precision` of zero. No row's path depends on another's.
    """
    roots = Root(np.clip(guess.point, *limits), guess.slope.copy())
    rows = np.arange(len(precision))
    low, high = np.full(len(rows), -np.inf), np.full(len(rows), np.inf)
    last_point = last_value = older_step = last_step = np.full(len(rows), np.nan)
    for _ in range(_MOST_STEPS):
        if not len(rows):
            break
        point = roots.point[rows]
        value = residual(rows, point)
        low, high = np.where(value < 0.0, point, low), np.where(value > 0.0, point, high)
        with np.errstate(divide="ignore", invalid="ignore"):
            secant = (value - last_value) / (point - last_point)
            slope = np.where((secant > 0.0) & (secant < np.inf), secant, roots.slope[rows])
            wanted, middle = point + np.clip(-value / slope, -reach, reach), 0.5 * (low + high)
        settled = np.abs(value) <= precision[rows]
        # Brent's rule: interpolation must at least halve its step every other time.
        trusted = (low <= wanted) & (wanted <= high) & ~(np.abs(wanted - point) > 0.5 * older_step)
        wanted = np.where(trusted | ~np.isfinite(middle), wanted, np.where(settled, point, middle))
        wanted = np.clip(wanted, limits[0][rows], limits[1][rows])
        roots.point[rows], roots.slope[rows] = wanted, slope

        going = ~settled & (wanted != point) & (high - low > _NARROWEST)
        finite = np.isfinite(value)
        last_point, last_value = np.where(finite, point, last_point), np.where(finite, value, last_value)
        older_step, last_step = last_step[going], np.abs(wanted - point)[going]
        rows, low, high, last_point, last_value = (
            array[going] for array in (rows, low, high, last_point, last_value)
        )
        reach *= _WIDENING
    return roots
