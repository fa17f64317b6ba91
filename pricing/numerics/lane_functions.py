"""exp, log and the normal distribution on `Lanes`, from the same series as their scalar namesakes."""

import math

from pricing.numerics.elementary import _ATANH_SERIES, _EXP_SERIES, _LN2_HIGH, _LN2_LOW, _LOG2_E, _ROUNDER
from pricing.numerics.kernel import inline
from pricing.numerics.lanes import Lanes, larger, merge_bits, polynomial, shift_bits, smaller, where
from pricing.numerics.normal import _TAIL_FIT

_EXPONENT_BIAS = 1023.0
_SQRT_2 = math.sqrt(2.0)


@inline
def _power_of_two(whole: Lanes) -> Lanes:
    return shift_bits(whole + (_ROUNDER + _EXPONENT_BIAS), 52)


@inline
def exp(x: Lanes) -> Lanes:
    """e^x, saturating at e^709. Zero below −350, so that a product of two is never denormal."""
    bounded = smaller(larger(x, -350.0), 709.0)
    power = (bounded * _LOG2_E + _ROUNDER) - _ROUNDER
    rest = (bounded - power * _LN2_HIGH) - power * _LN2_LOW
    return where(x < -350.0, 0.0, polynomial(_EXP_SERIES, rest) * _power_of_two(power))


@inline
def log(x: Lanes) -> Lanes:
    """ln x for x from 1e-300 to 1e300; x is clipped to that range."""
    bounded = smaller(larger(x, 1e-300), 1e300)
    power = merge_bits(shift_bits(bounded * _SQRT_2, -52), _ROUNDER) - (_ROUNDER + _EXPONENT_BIAS)
    mantissa = bounded * _power_of_two(-power)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    return power * _LN2_HIGH + (ratio * polynomial(_ATANH_SERIES, ratio * ratio) + power * _LN2_LOW)


@inline
def scaled_cdf(x: Lanes, scale: Lanes, bell: Lanes) -> Lanes:
    """scale·N(x), given bell = scale·e^(−x²/2), which callers have already or can share."""
    inverse = 1.0 / (abs(x) + 5.0)
    tail = polynomial(_TAIL_FIT, 1.0 - 10.0 * inverse) * (inverse * bell)
    return where(x < 0.0, tail, scale - tail)
