"""The bivariate normal distribution M(a, b; ρ) = P(X ≤ a, Y ≤ b), to about 1e-15.

M = N(a)·N(b) + 1/2π · ∫ exp(−(a² + b² − 2ab·sin θ) / 2cos²θ) dθ over 0 ≤ θ ≤ asin ρ, by Gauss-Legendre
quadrature. Many points share one correlation, so the loops run across points and vectorise.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from pricing.numerics.arrays import Floats
from pricing.numerics.elementary import exp
from pricing.numerics.kernel import kernel
from pricing.numerics.normal import normal_cdf

_FAR = 40.0
_STRONG = 0.925
# Rules of growing size, end to end, and the largest |ρ| that each is good for.
_RULE_SIZES = (6, 10, 14, 20)
_RULE_REACH = (0.25, 0.6, 0.8, _STRONG)
_NODES, _WEIGHTS = np.hstack([np.polynomial.legendre.leggauss(size) for size in _RULE_SIZES])


def bivariate_cdf(a: ArrayLike, b: ArrayLike, correlation: float) -> Floats:
    """M(a, b; ρ) for arrays that broadcast together, infinities included, and one ρ in [−1, 1]."""
    first, second = (np.array(side, dtype=np.float64, order="C") for side in np.broadcast_arrays(a, b))
    out = np.empty(first.shape)
    fill_bivariate_cdf(first.reshape(-1), second.reshape(-1), float(correlation), out.reshape(-1))
    return out


@kernel
def fill_bivariate_cdf(a: Floats, b: Floats, correlation: float, out: Floats) -> None:
    """The same for flat, contiguous arrays, from Python or from a kernel. `out` must be a third array."""
    for i in range(len(out)):
        out[i] = 0.0
    if abs(correlation) <= _STRONG:
        _add_by_quadrature(a, b, correlation, out)
    else:
        _add_by_halves(a, b, correlation, out)
    for i in range(len(out)):
        out[i] = min(max(out[i], 0.0), 1.0)


@kernel
def _add_by_quadrature(a: Floats, b: Floats, correlation: float, out: Floats) -> None:
    for i in range(len(out)):
        out[i] += normal_cdf(a[i]) * normal_cdf(b[i])
    rule = first = 0
    while abs(correlation) > _RULE_REACH[rule]:
        first += _RULE_SIZES[rule]
        rule += 1
    angle = math.asin(correlation)
    for node in range(first, first + _RULE_SIZES[rule]):
        sine = math.sin(0.5 * angle * (1.0 + _NODES[node]))
        steepness = 1.0 / (1.0 - sine * sine)
        weight = _WEIGHTS[node] * angle / (4.0 * math.pi)
        for i in range(len(out)):
            x, y = min(max(a[i], -_FAR), _FAR), min(max(b[i], -_FAR), _FAR)
            out[i] += weight * exp(steepness * (sine * x * y - 0.5 * (x * x + y * y)))


@kernel
def _add_by_halves(a: Floats, b: Floats, correlation: float, out: Floats) -> None:
    """A strong correlation as two weak ones.

    Only one of the two limits binds on each side of X − Y = a − b. With β = √((1 − ρ)/2) and
    v = (a − b)/2β, M(a, b; ρ) = M(a, −v; −β) + M(b, v; −β). And M(a, b; −ρ) = N(a) − M(a, −b; ρ).
    """
    sign = 1.0 if correlation > 0.0 else -1.0
    weak = math.sqrt(max(0.5 * (1.0 - abs(correlation)), 1e-200))
    limit, split = np.empty(len(out)), np.empty(len(out))
    for i in range(len(out)):
        limit[i] = min(max(sign * b[i], -_FAR), _FAR)
        split[i] = (min(max(a[i], -_FAR), _FAR) - limit[i]) / (2.0 * weak)
    _add_by_quadrature(limit, split, -weak, out)
    for i in range(len(out)):
        split[i] = -split[i]
    _add_by_quadrature(a, split, -weak, out)
    if correlation < 0.0:
        for i in range(len(out)):
            out[i] = normal_cdf(a[i]) - out[i]
