"""The implicit scheme, which shares no code with this one, gives the expected prices."""

import numpy as np
import pytest

from benchmarks.listed import listed_options
from pricing.vanilla.methods import pde
from pricing.vanilla.methods.pde import explicit
from tests.pricing.vanilla.references import make, scale


def both(options, tolerance):
    implicit = [pde.row(options.take([row]), options.spot[[row]], 2e-7)[0][0] for row in range(len(options))]
    return explicit.prices(options, options.spot[:, None], tolerance)[0][:, 0], np.array(implicit)


@pytest.mark.parametrize("tolerance", [1e-4, 1e-6])
def test_listed_options_with_cash_dividends(tolerance):
    options = listed_options(16, cash_dividends=True)
    ours, expected = both(options, tolerance)
    assert (np.abs(ours - expected) <= tolerance * scale(options)).all()


@pytest.mark.parametrize(
    "dividends", [[(1e-3, 3.0)], [(0.499, 3.0)], [(0.5, 3.0)], [(0.1, 40.0), (0.3, 40.0)]]
)
def test_dividends_that_are_imminent_last_minute_or_ruinous(dividends):
    options = make(dividends, is_call=[True, False] * 2, is_american=[True, True, False, False], expiry=0.5)
    ours, expected = both(options, 1e-5)
    np.testing.assert_allclose(ours, expected, rtol=0, atol=1e-5 * 100)


def test_it_declines_what_it_was_not_measured_on():
    options = make(volatility=[1e-6, 0.001, 5.0])
    assert not explicit.applies(options).any()
    assert np.isnan(explicit.prices(options, options.spot[:, None], 1e-5)[0]).all()
