"""Expected values come from NumPy and SciPy."""

import numba
import numpy as np
from scipy import special, stats

from pricing.numerics.elementary import exp, log
from pricing.numerics.normal import normal_cdf, normal_pdf


def apply(function, points):
    @numba.njit(error_model="numpy")
    def loop(points, out):
        for index in range(len(points)):
            out[index] = function(points[index])
        return out

    return loop(points, np.empty_like(points))


def test_exp_matches_numpy_and_underflows_to_zero():
    points = np.append(np.linspace(-707, 709, 100_001), np.linspace(-1, 1, 1001))
    np.testing.assert_allclose(apply(exp, points), np.exp(points), rtol=5e-16)
    assert apply(exp, np.array([-np.inf, -800.0])).tolist() == [0, 0]


def test_log_matches_numpy():
    points = np.append(np.geomspace(1e-300, 1e300, 100_001), 1 + np.linspace(-1e-3, 1e-3, 1001))
    np.testing.assert_allclose(apply(log, points), np.log(points), rtol=7e-16)


def test_normal_functions_match_scipy_in_the_tails_too():
    points = np.linspace(-37, 37, 100_001)
    np.testing.assert_allclose(apply(normal_cdf, points), special.ndtr(points), rtol=5e-13)
    np.testing.assert_allclose(apply(normal_cdf, points), special.ndtr(points), rtol=0, atol=5e-16)
    np.testing.assert_allclose(apply(normal_pdf, points), stats.norm.pdf(points), rtol=1e-13)
    assert apply(normal_cdf, np.array([-np.inf, np.inf])).tolist() == [0, 1]
