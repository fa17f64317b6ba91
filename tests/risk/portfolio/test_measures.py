import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from risk.portfolio.measures import sampling_errors, tail_warnings, var_and_es, worst_scenarios


@pytest.mark.parametrize(
    ("count", "confidence", "var", "es"),
    [
        # Losses 1 … n, worked out by hand from the definitions.
        (500, 0.99, 495, 498),
        (100, 0.93, 93, 97),
        (250, 0.99, 248, (250 + 249 + 0.5 * 248) / 2.5),
        (10, 0.99, 10, 10),
        (1, 0.5, 1, 1),
    ],
)
def test_the_tail_is_counted_exactly(count, confidence, var, es):
    losses = np.random.default_rng(0).permutation(np.arange(1.0, count + 1))[None]
    assert np.ravel(var_and_es(losses, confidence)) == pytest.approx([var, es], rel=1e-14)


@given(st.lists(st.tuples(*[st.floats(-1e6, 1e6)] * 2), min_size=1, max_size=60), st.floats(0.01, 0.999))
def test_es_is_at_least_var_and_subadditive(pairs, confidence):
    one, other = np.array(pairs).T
    var, es = var_and_es(np.array([one, other, one + other]), confidence)
    assert (es >= var).all()
    assert es[2] <= es[0] + es[1] + 1e-6


def test_sampling_errors_are_those_of_the_normal_distribution():
    losses = np.random.default_rng(1).standard_normal((400, 10_000))
    var_error, es_error = sampling_errors(losses, 0.99)
    asymptotic = math.sqrt(0.99 * 0.01 / 10_000) / norm.pdf(norm.ppf(0.99))
    assert var_error.mean() == pytest.approx(asymptotic, rel=0.05)
    assert es_error.mean() == pytest.approx(var_and_es(losses, 0.99)[1].std(), rel=0.1)


def test_equal_losses_are_ranked_earliest_first():
    assert worst_scenarios(np.array([[1.0, 5, 3, 5, 3]]), 3).tolist() == [[1, 3, 2]]


def test_a_thin_tail_is_warned_of():
    assert tail_warnings(500, 0.99) == ()
    assert "Use 500 or more" in tail_warnings(50, 0.99)[0]
