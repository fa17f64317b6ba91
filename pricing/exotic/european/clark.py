"""Clark's approximation (1961): the highest of correlated normals, matched to a normal one at a time."""

import math

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.kernel import kernel
from pricing.numerics.normal import normal_cdf, normal_pdf

_TILE = 256


def highest_normal(means: Floats, covariance: Floats) -> tuple[Floats, Floats]:
    """The mean and variance of the highest, for each column of `means`, (normals, points)."""
    mean, variance = means[0].copy(), np.full(means.shape[1], covariance[0, 0])
    _absorb(means, covariance, np.empty((len(means), _TILE)), np.empty(_TILE), mean, variance)
    return mean, variance


@kernel
def _absorb(
    means: Floats, covariance: Floats, links: Floats, stays: Floats, mean: Floats, variance: Floats
) -> None:
    """`links` holds the covariance of the highest so far with each normal to come."""
    for start in range(0, len(mean), _TILE):
        best, spread = mean[start : start + _TILE], variance[start : start + _TILE]
        for other in range(len(means)):
            for i in range(_TILE):
                links[other, i] = covariance[0, other]
        for new in range(1, len(means)):
            rival, link, own = means[new, start : start + _TILE], links[new], covariance[new, new]
            for i in range(len(best)):
                apart = math.sqrt(max(spread[i] + own - 2.0 * link[i], 1e-24))
                lead = best[i] - rival[i]
                stay, bump = normal_cdf(lead / apart), apart * normal_pdf(lead / apart)
                gain = lead * stay + bump
                square = (lead * lead + spread[i]) * stay + own * (1.0 - stay) + lead * bump
                best[i], spread[i], stays[i] = rival[i] + gain, max(square - gain * gain, 0.0), stay
            for other in range(new + 1, len(means)):
                link, shared = links[other], covariance[new, other]
                for i in range(len(best)):
                    link[i] = shared + stays[i] * (link[i] - shared)
