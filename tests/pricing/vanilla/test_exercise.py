import numpy as np
import pytest
from scipy.optimize import brentq

from pricing.errors import InputError
from pricing.vanilla.exercise import exercise_boundary
from pricing.vanilla.methods import bsm, pde
from tests.pricing.vanilla.references import make


def time_values(spots, **terms):
    """By finite differences, which know nothing of `alo`'s boundary."""
    return pde.prices(make(spot=spots, **terms)) - (100 - np.array(spots))


def test_a_put_is_worth_its_payoff_just_inside_its_boundary_and_more_outside():
    boundary = exercise_boundary(make())
    inside, outside = time_values(boundary.high[0] * np.array([0.995, 1.005]))
    assert inside < 1e-4 < 1e-3 < outside
    assert (boundary.low == 0).all()
    assert (np.diff(boundary.high) > 0).all()


def test_the_boundary_runs_from_mertons_perpetual_level_to_rate_over_yield():
    rate, carry, variance = 0.1, 0.15, 0.25**2
    tilt = (rate - carry) / variance - 0.5
    power = tilt + np.sqrt(tilt**2 + 2 * rate / variance)
    high = exercise_boundary(make(expiry=150, rate=rate, dividend_yield=carry)).high
    assert high[0] == pytest.approx(100 * power / (1 + power), rel=1e-5)
    assert high[-1] == pytest.approx(100 * rate / carry, rel=1e-3)


def test_a_calls_boundary_mirrors_a_puts():
    put = exercise_boundary(make(rate=0.05, dividend_yield=0.02))
    call = exercise_boundary(make(is_call=True, rate=0.02, dividend_yield=0.05))
    np.testing.assert_allclose(call.low * put.high, 100**2)
    assert np.isinf(call.high).all()


def test_two_boundaries_meet_far_from_expiry():
    terms = {"rate": -0.01, "dividend_yield": -0.03, "volatility": 0.2}
    boundary = exercise_boundary(make(expiry=30, **terms))
    assert np.isnan(boundary.low[0])
    at = np.searchsorted(boundary.times, 29.0)
    low, high = boundary.low[at], boundary.high[at]
    below, between, above = time_values(
        [0.97 * low, 0.5 * (low + high), 1.03 * high], expiry=30 - boundary.times[at], **terms
    )
    assert between < 1e-4 < 1e-3 < min(below, above)


@pytest.mark.parametrize("terms", [{"is_call": True}, {"is_american": False}, {"rate": 0}])
def test_no_region_where_early_exercise_never_pays(terms):
    assert np.isnan(exercise_boundary(make(**terms)).low).all()


def test_a_call_is_exercised_only_just_before_its_dividend_at_roll_geske_whaleys_spot():
    def gain_from_waiting(spot):
        return bsm.prices(make(is_call=True, spot=spot - 4, expiry=0.5))[0] - (spot - 100)

    boundary = exercise_boundary(make(is_call=True, dividends=[(0.5, 4)]))
    (at,) = np.flatnonzero(~np.isnan(boundary.low))
    assert boundary.times[at] == pytest.approx(0.5)
    assert boundary.low[at] == pytest.approx(brentq(gain_from_waiting, 100, 300), rel=1e-3)
    assert boundary.high[at] == np.inf


def test_a_put_waits_for_a_dividend_that_is_near():
    boundary = exercise_boundary(make(dividends=[(0.5, 1)]), 32)
    # Interest on the strike takes a fifth of a year to match the dividend.
    waiting = (boundary.times > 0.32) & (boundary.times < 0.5)
    assert not (boundary.high[waiting] > 2).any()
    assert boundary.high[0] > 60
    assert (boundary.high[boundary.times > 0.5] > 75).all()


def test_one_option_at_a_time():
    with pytest.raises(InputError, match="one option"):
        exercise_boundary(make(spot=[90, 100]))
