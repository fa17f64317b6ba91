"""What holds of any price, on seeded random options from every regime."""

from dataclasses import replace

import numpy as np
import pytest

from pricing.errors import InputError, LimitError
from pricing.numerics.work import Pool
from pricing.vanilla.contract import intrinsic
from pricing.vanilla.methods import bsm
from pricing.vanilla.price import estimated_seconds, price
from pricing.vanilla.pricer import Pricer
from tests.pricing.vanilla.references import make, scale, wild_options

OPTIONS = wild_options(3000, seed=2)
AMERICAN = replace(OPTIONS, is_american=np.ones(len(OPTIONS), dtype=bool))
# Two prices are compared, and each may be off by the default tolerance.
SLACK = 2e-6 * scale(OPTIONS)


@pytest.fixture(scope="module")
def prices():
    return price(AMERICAN).price


def moved(**factors):
    return price(
        replace(AMERICAN, **{name: getattr(AMERICAN, name) * by for name, by in factors.items()})
    ).price


def test_bounds(prices):
    earned = np.where(AMERICAN.is_call, AMERICAN.dividend_yield, AMERICAN.rate)
    most = np.where(AMERICAN.is_call, AMERICAN.spot, AMERICAN.strike)
    assert (prices >= np.maximum(intrinsic(AMERICAN), bsm.prices(AMERICAN))).all()
    assert (prices <= most * np.maximum(1, np.exp(-earned * AMERICAN.expiry)) + SLACK).all()


@pytest.mark.parametrize("field", ["volatility", "expiry"])
def test_more_volatility_or_time_is_worth_more(prices, field):
    assert (moved(**{field: 1.02}) >= prices - SLACK).all()


def test_monotone_and_convex_in_the_spot(prices):
    down, up = moved(spot=0.99), moved(spot=1.01)
    assert (np.where(AMERICAN.is_call, up - prices, prices - up) >= -SLACK).all()
    assert (0.5 * (down + up) >= prices - SLACK).all()


def test_scaling_of_money_and_of_time(prices):
    assert (np.abs(moved(spot=37.0, strike=37.0) / 37.0 - prices) <= SLACK).all()
    assert (np.abs(moved(expiry=0.25, rate=4.0, dividend_yield=4.0, volatility=2.0) - prices) <= SLACK).all()


def test_put_call_symmetry(prices):
    terms = {"spot": AMERICAN.strike, "strike": AMERICAN.spot, "is_call": ~AMERICAN.is_call}
    mirrored = replace(AMERICAN, rate=AMERICAN.dividend_yield, dividend_yield=AMERICAN.rate, **terms)
    assert (np.abs(price(mirrored).price - prices) <= SLACK).all()


@pytest.mark.parametrize("method", ["auto", "alo", "baw", "jz", "bs02"])
def test_a_price_does_not_depend_on_the_rest_of_the_batch(method):
    pricer = Pricer(method=method)
    together = price(OPTIONS, pricer).price
    order = np.random.default_rng(0).permutation(len(OPTIONS))[:1001]
    np.testing.assert_array_equal(price(OPTIONS.take(order), pricer).price, together[order])
    alone = [price(OPTIONS.take(slice(row, row + 1)), pricer).price[0] for row in range(60)]
    np.testing.assert_array_equal(alone, together[:60])


def test_a_price_does_not_depend_on_the_threads():
    options, pricer = wild_options(20_000), Pricer(tolerance=1e-4)
    with Pool(3) as pool:
        threaded, serial = price(options, pricer, pool=pool), price(options, pricer)
    np.testing.assert_array_equal(threaded.price, serial.price)
    np.testing.assert_array_equal(threaded.method, serial.method)
    assert threaded.warnings == serial.warnings


def test_an_empty_batch():
    result = price(OPTIONS.take(slice(0)))
    assert (len(result.price), len(result.method), result.warnings) == (0, 0, ())


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"volatility": [0.2, 20]}, "0.2 means 20%. This concerns option 1."),
        ({"rate": [5, 5]}, "0.05 means 5%. This concerns 2 options"),
        ({"expiry": 90}, "years, not days"),
    ],
)
def test_a_likely_slip_is_priced_with_a_warning(terms, words):
    result = price(make(**terms))
    assert np.isfinite(result.price).all()
    assert any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("pricer", "field"),
    [
        (Pricer(method="tree"), "method"),
        (Pricer(tolerance=0.0), "tolerance"),
        (Pricer(steps=10), "steps"),
        (Pricer(method="binomial", steps=0), "steps"),
        (Pricer(candidates=()), "candidates"),
        (Pricer(candidates=("auto",)), "candidates"),
        (Pricer(method="baw", candidates=("jz",)), "candidates"),
    ],
)
def test_a_bad_pricer_is_refused_by_field(pricer, field):
    with pytest.raises(InputError) as refusal:
        price(make(), pricer)
    assert refusal.value.loc == (field,)


def test_what_floating_point_cannot_hold_is_refused():
    with pytest.raises(InputError) as refusal:
        price(make(rate=[0.05, -10], expiry=50))
    assert refusal.value.loc == (1, "rate")
    with pytest.raises(LimitError, match="1,000,000"):
        estimated_seconds(make(), Pricer(method="binomial", steps=10**7))
