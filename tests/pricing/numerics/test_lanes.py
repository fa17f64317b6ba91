"""Expected values come from NumPy and SciPy."""

import numba
import numpy as np
from numpy.polynomial import chebyshev as numpy_chebyshev
from scipy import special

from pricing.numerics import chebyshev
from pricing.numerics.lane_functions import exp, log, scaled_cdf
from pricing.numerics.lanes import LANES, any_lane, get, larger, put, smaller, spread, sqrt, where


def apply(function, points):
    compiled = numba.njit(error_model="numpy")(function)

    @numba.njit
    def loop(points, out):
        for run in range(len(points) // LANES):
            put(out, run, compiled(get(points, run)))
        return out

    return loop(points, np.empty_like(points))


def test_lanes_follow_the_arithmetic_of_floats():
    def on_lanes(x):
        chosen = where((x > 0.5) | (x <= -1), sqrt(abs(x)), smaller(-x, 0.3) / larger(x, 2))
        return chosen + (1.0 if any_lane(x > 1.99) else 0.0)

    x = np.linspace(-2, 2, 4 * LANES)
    expected = np.where((x > 0.5) | (x <= -1), np.sqrt(abs(x)), np.minimum(-x, 0.3) / np.maximum(x, 2))
    expected[-LANES:] += 1
    np.testing.assert_array_equal(apply(on_lanes, x), expected)


def test_exp_log_and_the_normal_distribution_match_in_the_tails_too():
    x = np.linspace(-349, 709, 1000 * LANES)
    np.testing.assert_allclose(apply(lambda x: exp(x), x), np.exp(x), rtol=1e-15)
    x = np.geomspace(1e-299, 1e299, 1000 * LANES)
    np.testing.assert_allclose(apply(lambda x: log(x), x), np.log(x), rtol=1e-15)
    x = np.linspace(-26, 26, 1000 * LANES)
    twice = apply(lambda x: scaled_cdf(x, spread(2.0), 2.0 * exp(-0.5 * x * x)), x)
    np.testing.assert_allclose(twice, 2 * special.ndtr(x), rtol=5e-13)


def test_a_chebyshev_series_is_recovered_from_its_values_and_summed():
    @numba.njit
    def fit_and_sum(values, points):
        terms, sums = np.empty(LANES), np.empty(LANES)
        put(terms, 0, chebyshev.coefficients(values, 0, 1))
        count = chebyshev.needed_terms(terms, 0, 1e-12)
        put(sums, 0, chebyshev.series(terms, 0, count, get(points, 0)))
        return terms, count, sums

    terms, points = np.array([0.5, -1, 2, 0, 0.25]), np.linspace(-1, 1, LANES)
    found, count, sums = fit_and_sum(numpy_chebyshev.chebval(chebyshev.NODES, terms), points)
    assert count == len(terms)
    np.testing.assert_allclose(found[:count], terms, atol=1e-14)
    np.testing.assert_allclose(sums, numpy_chebyshev.chebval(points, terms), atol=1e-14)
