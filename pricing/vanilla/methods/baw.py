"""Barone-Adesi and Whaley's approximation (1987): the European price plus A·(S/S*)^λ."""

import math

from pricing.numerics.arrays import Floats
from pricing.numerics.elementary import exp, log
from pricing.numerics.kernel import kernel
from pricing.vanilla.methods.bsm import european
from pricing.vanilla.methods.quadratic import exponent, quadratic_prices
from pricing.vanilla.options import Options


def prices(options: Options) -> Floats:
    """NaN where the method does not apply."""
    return quadratic_prices(options, _fill_prices)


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
        boundary = exp(critical[i])
        distance = log(spot[i] / strike[i]) - critical[i]
        premium = sign * (boundary - 1.0) - european(sign, boundary, 1.0, *terms)
        premium *= strike[i] * exp(exponent(sign, *terms)[0] * distance)
        held = european(sign, spot[i], strike[i], *terms) + premium
        value = held if sign * distance < 0.0 else sign * (spot[i] - strike[i])
        out[i] = math.nan if math.isnan(distance) else value
