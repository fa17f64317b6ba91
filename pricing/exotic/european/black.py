"""Black's formula, undiscounted."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from pricing.numerics.arrays import Floats
from pricing.numerics.elementary import exp, log
from pricing.numerics.kernel import kernel
from pricing.numerics.normal import scaled_tail

TINY = 1e-150


def black(forwards: Floats, strikes: Floats | float, variances: Floats | float, sign: float) -> Floats:
    """E(sign·(X − strike))⁺ for a lognormal X with this mean and variance of ln X. Any strike will do."""
    out = np.empty(len(forwards))
    strikes = strikes if isinstance(strikes, np.ndarray) else float(strikes)
    _fill(forwards, strikes, variances, sign, out)
    return out


def black_sum(forwards: Floats, strike: float, variances: Floats, sign: float) -> Floats:
    """The sum of `black` over the rows of `forwards`, each with its own variance."""
    out = np.zeros(forwards.shape[1])
    _add_rows(forwards, float(strike), variances, sign, np.empty(len(out)), out)
    return out


def _at(values: Any, index: int) -> float:
    """An array's element, or a number itself."""
    return values[index] if np.ndim(values) else values


@overload(_at, strict=False, jit_options={"forceinline": True})
def _compiled_at(values: Any, index: Any) -> Callable[..., float]:
    if isinstance(values, types.Array):
        return lambda values, index: values[index]
    return lambda values, index: values


@kernel
def _fill(forwards: Floats, strikes: Any, variances: Any, sign: float, out: Floats) -> None:
    # Two short loops keep more work in flight than one long one.
    for i in range(len(out)):
        out[i] = log(max(forwards[i], TINY) / max(_at(strikes, i), TINY))
    for i in range(len(out)):
        forward, strike = forwards[i], _at(strikes, i)
        deviation = math.sqrt(max(_at(variances, i), TINY))
        d1 = out[i] * (1.0 / deviation) + 0.5 * deviation
        d2 = d1 - deviation
        # F·n(d1) = K·n(d2), so one exponential serves both terms.
        bell = forward * exp(-0.5 * d1 * d1)
        first, second = bell * scaled_tail(min(abs(d1), 40.0)), bell * scaled_tail(min(abs(d2), 40.0))
        received = first if sign * d1 < 0.0 else forward - first
        paid = second if sign * d2 < 0.0 else strike - second
        out[i] = max(sign * (received - paid), 0.0)


@kernel
def _add_rows(
    forwards: Floats, strike: float, variances: Floats, sign: float, own: Floats, out: Floats
) -> None:
    for row in range(len(forwards)):
        _fill(forwards[row], strike, variances[row], sign, own)
        for i in range(len(out)):
            out[i] += own[i]
