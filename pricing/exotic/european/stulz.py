"""Stulz's formula (1982) for a call or put on the higher or lower of two assets, undiscounted."""

import math

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.bivariate import bivariate_cdf
from pricing.numerics.vectors import normal_cdfs

_LEAST_DEVIATION = 1e-12


def stulz(log_forwards: Floats, covariance: Floats, strike: float, sign: float, side: float) -> Floats:
    """`log_forwards` is (2, points). `sign` is 1 for a call, `side` is 1 for the higher; else they are −1."""
    deviations = np.maximum(np.sqrt(np.diag(covariance)), _LEAST_DEVIATION)
    correlation = float(np.clip(covariance[0, 1] / deviations.prod(), -1.0, 1.0))
    apart = (deviations[0] - deviations[1]) ** 2 + 2.0 * (1.0 - correlation) * deviations.prod()
    spread = max(math.sqrt(apart), _LEAST_DEVIATION**2)
    d1 = (log_forwards - math.log(strike)) / deviations[:, None] + 0.5 * deviations[:, None]
    received = np.zeros(log_forwards.shape[1])
    for own, other in ((0, 1), (1, 0)):
        lead = (log_forwards[own] - log_forwards[other]) / spread + 0.5 * spread
        link = np.clip((deviations[own] - correlation * deviations[other]) / spread, -1.0, 1.0)
        received += np.exp(log_forwards[own]) * bivariate_cdf(sign * d1[own], side * lead, sign * side * link)
    d2 = sign * (d1 - deviations[:, None])
    both_pay = bivariate_cdf(d2[0], d2[1], correlation)
    pays = normal_cdfs(d2).sum(axis=0) - both_pay if sign == side else both_pay
    return np.maximum(sign * (received - strike * pays), 0.0)
