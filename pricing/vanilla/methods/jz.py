"""Ju and Zhong's approximation (1999): Barone-Adesi and Whaley's premium over 1 − b·x² − c·x, x = ln(S/S*).

b and c are written so that they hold at a zero rate too.
"""

import math

from pricing.numerics.arrays import Floats
from pricing.numerics.elementary import exp, log
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.normal import normal_cdf, normal_pdf
from pricing.vanilla.methods.bsm import european
from pricing.vanilla.methods.quadratic import exponent, quadratic_prices
from pricing.vanilla.options import Options

# The correction is meant to be small. Below this the formula is heading for its pole.
_LEAST_DIVISOR = 0.25


def prices(options: Options) -> Floats:
    """NaN where the method does not apply."""
    return quadratic_prices(options, _fill_prices)


@inline
def _at_boundary(
    sign: float, critical: float, expiry: float, rate: float, dividend_yield: float, volatility: float
) -> tuple[float, float]:
    """The premium at S* and the European price's slope in the expiry there, for a strike of 1."""
    deviation = volatility * math.sqrt(expiry)
    d1 = (critical + (rate - dividend_yield) * expiry) / deviation + 0.5 * deviation
    boundary = exp(critical)
    forward = boundary * exp(-dividend_yield * expiry)
    stock = forward * normal_cdf(sign * d1)
    cash = exp(-rate * expiry) * normal_cdf(sign * (d1 - deviation))
    slope = forward * normal_pdf(d1) * deviation / (2.0 * expiry) + sign * (
        rate * cash - dividend_yield * stock
    )
    return sign * (boundary - 1.0 - stock + cash), slope


@kernel
def _fill_prices(
    signs: Floats,
    spot: Floats,
    strike: Floats,
    expiry: Floats,
    rate: Floats,
    dividend_yield: Floats,
    volatility: Floats,
    critical: Floats,
    out: Floats,
) -> None:
    for i in range(len(out)):
        sign, terms = signs[i], (expiry[i], rate[i], dividend_yield[i], volatility[i])
        power, k, root = exponent(sign, *terms)
        premium, slope = _at_boundary(sign, critical[i], *terms)
        discounted = k * exp(-rate[i] * expiry[i])
        b = -0.5 * discounted * k / (root * root)
        c = -sign / root * (2.0 * slope / (volatility[i] * volatility[i] * premium) + discounted + 2.0 * b)
        x = log(spot[i] / strike[i]) - critical[i]
        # The divisor is least at its vertex, if that lies between the boundary and the spot.
        worst = x * min(max(-0.5 * c / (b * x), 0.0), 1.0)
        premium *= strike[i] * exp(power * x)
        held = european(sign, spot[i], strike[i], *terms) + premium / (1.0 - x * (b * x + c))
        held = held if 1.0 - worst * (b * worst + c) >= _LEAST_DIVISOR else math.nan
        out[i] = sign * (spot[i] - strike[i]) if sign * x >= 0.0 else held
