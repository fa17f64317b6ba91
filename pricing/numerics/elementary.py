"""Branch-free exp and log. Numba leaves the C library's scalar, and these vectorise."""

import math
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from pricing.numerics.kernel import inline

# ln 2 in two parts; the first has trailing zero bits, so that its multiples are exact.
_LN2_HIGH = 0.6931471803691238
_LN2_LOW = 1.9082149292705877e-10
_LOG2_E = 1.0 / math.log(2.0)
# Adding this rounds to a whole number and leaves it in the low bits.
_ROUNDER = 1.5 * 2.0**52
_SQRT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
_EXP_SERIES = tuple(1.0 / math.factorial(power) for power in range(13, -1, -1))
_ATANH_SERIES = tuple(2.0 / power for power in range(21, 0, -2))


def _bit_cast(source: Any, target: Any) -> Any:
    def typer(_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
            return builder.bitcast(arguments[0], context.get_value_type(target))

        return target(source), generate

    return intrinsic(typer)


_as_bits = _bit_cast(types.float64, types.int64)
_from_bits = _bit_cast(types.int64, types.float64)


@intrinsic
def horner(_context: Any, coefficients: Any, x: Any) -> Any:
    """The polynomial with this tuple of coefficients, highest power first, unrolled."""

    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        total = builder.extract_value(arguments[0], 0)
        for index in range(1, len(coefficients)):
            product = builder.fmul(total, arguments[1], flags=("contract",))
            total = builder.fadd(product, builder.extract_value(arguments[0], index), flags=("contract",))
        return total

    return types.float64(coefficients, types.float64), generate


@inline
def exp(x: float) -> float:
    """e^x to about one unit in the last place. Zero below −708, never denormal; it saturates at e^709."""
    bounded = min(max(x, -708.0), 709.0)
    shifted = bounded * _LOG2_E + _ROUNDER
    power = shifted - _ROUNDER
    rest = (bounded - power * _LN2_HIGH) - power * _LN2_LOW
    value = horner(_EXP_SERIES, rest) * _from_bits((_as_bits(shifted) + 1023) << 52)
    return 0.0 if x < -708.0 else value


@inline
def log(x: float) -> float:
    """ln x for a positive, normal, finite x. Anything else gives a finite number without meaning."""
    bits = _as_bits(x)
    power = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = _from_bits(bits - (power << 52))
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    whole = float(np.int32(power))
    return whole * _LN2_HIGH + (ratio * horner(_ATANH_SERIES, ratio * ratio) + whole * _LN2_LOW)
