"""Expected values come from SciPy, through Owen's T function."""

import numpy as np
import pytest
from scipy.special import ndtr, owens_t

from pricing.numerics.bivariate import bivariate_cdf

A, B = np.random.default_rng(0).normal(0, 2.5, (2, 4000))


def by_owens_t(a, b, correlation):
    root = np.sqrt((1 - correlation) * (1 + correlation))
    wedges = owens_t(a, (b - correlation * a) / (a * root)) + owens_t(b, (a - correlation * b) / (b * root))
    return 0.5 * (ndtr(a) + ndtr(b)) - wedges - 0.5 * (a * b < 0)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("size", [0, 0.1, 0.25, 0.45, 0.6, 0.786, 0.8, 0.925, 0.926, 0.99, 0.9999])
def test_matches_scipy(sign, size):
    for b in (B, sign * A + 0.01 * B):
        expected = by_owens_t(A, b, sign * size)
        np.testing.assert_allclose(bivariate_cdf(A, b, sign * size), expected, rtol=0, atol=3e-15)


def test_perfect_correlation():
    for b in (B, A, -A):
        np.testing.assert_allclose(bivariate_cdf(A, b, 1), ndtr(np.minimum(A, b)), rtol=0, atol=1e-15)
        expected = np.maximum(ndtr(A) - ndtr(-b), 0)
        np.testing.assert_allclose(bivariate_cdf(A, b, -1), expected, rtol=0, atol=1e-15)


@pytest.mark.parametrize("correlation", [-1, -0.95, 0, 0.5, 0.95, 1])
def test_infinite_limits(correlation):
    np.testing.assert_allclose(bivariate_cdf(A, np.inf, correlation), ndtr(A), rtol=0, atol=1e-15)
    assert bivariate_cdf([np.inf, -np.inf], np.inf, correlation) == pytest.approx([1, 0], abs=1e-15)
