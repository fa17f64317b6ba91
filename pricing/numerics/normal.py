"""The standard normal density and distribution, branch-free so that loops over them vectorise."""

import math

from pricing.numerics.elementary import exp, horner
from pricing.numerics.kernel import inline

INVERSE_SQRT_2PI = 1.0 / math.sqrt(2.0 * math.pi)

# Chebyshev fit, in 60-digit arithmetic, of (x + 5)·N(−x)·e^(x²/2) in t = (x − 5)/(x + 5), for x up to 40.
_TAIL_FIT = (
    2.2061860857956886e-09,
    7.573702456952603e-09,
    -1.0623937439932971e-08,
    -6.65400740125251e-08,
    4.385236079192329e-08,
    4.343124300104718e-07,
    -3.376318795644607e-07,
    -2.770264894685992e-06,
    3.981274923141603e-06,
    1.6681694446690882e-05,
    -4.976288868029808e-05,
    -5.937586780212169e-05,
    0.0005448990707733159,
    -0.0007978693739469138,
    -0.0029933767701593532,
    0.020795066797416595,
    -0.06911863870640436,
    0.16502036617051113,
    -0.31353315667129955,
    0.49530561596997386,
    -0.6653825028900567,
    0.769193049750063,
)


@inline
def normal_pdf(x: float) -> float:
    return INVERSE_SQRT_2PI * exp(-0.5 * x * x)


@inline
def scaled_tail(x: float) -> float:
    """N(−x)·e^(x²/2) for 0 ≤ x ≤ 40: a caller that has the exponential already saves computing it again."""
    inverse = 1.0 / (x + 5.0)
    return horner(_TAIL_FIT, (x - 5.0) * inverse) * inverse


@inline
def normal_cdf(x: float) -> float:
    """N(x), with a small relative error in the lower tail too. Infinities give 0 and 1."""
    distance = min(abs(x), 40.0)
    tail = scaled_tail(distance) * exp(-0.5 * distance * distance)
    return tail if x < 0.0 else 1.0 - tail
