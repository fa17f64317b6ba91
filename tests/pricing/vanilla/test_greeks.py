"""Expected Greeks are central differences of tightly converged prices, or QuantLib's formulas."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pricing.numerics.work import SERIAL, Pool
from pricing.vanilla.exercise import exercise_boundary
from pricing.vanilla.greeks import greeks
from pricing.vanilla.methods.registry import METHODS
from pricing.vanilla.price import price
from pricing.vanilla.pricer import Pricer
from tests.pricing.vanilla.references import make, options_of, reference_rows, wild_options

CONVERGED = Pricer(method="alo", tolerance=1e-13)


def table(options, method="auto", pool=SERIAL):
    pricer = Pricer(method=method)
    return np.array(astuple(greeks(options, pricer, price(options, pricer).method, pool=pool)))


def differences(options, pricer, share):
    def value(**moves):
        return price(replace(options, **{k: getattr(options, k) + v for k, v in moves.items()}), pricer).price

    def slope(field, bump):
        return (value(**{field: bump}) - value(**{field: -bump})) / (2 * bump)

    step = share * options.spot * options.volatility * np.sqrt(options.expiry)
    up, down, wait = value(spot=step), value(spot=-step), 0.05 * share * options.expiry.min()
    later, earlier = (price(options.after(years), pricer).price for years in (wait, -wait))
    return np.array(
        [
            (up - down) / (2 * step),
            (up + down - 2 * value()) / step**2,
            slope("volatility", 0.3 * share * options.volatility),
            (later - earlier) / (2 * wait),
            slope("rate", 0.01 * share),
        ]
    )


def errors(options, found, expected):
    """As shares of each Greek's size for an option at the money."""
    spot, expiry, deviation = options.spot, options.expiry, options.volatility * np.sqrt(options.expiry)
    sizes = [spot / spot, 0.4 / (spot * deviation), 0.4 * spot * expiry**0.5, 0.2 * spot * deviation / expiry]
    return np.abs(found - expected) / np.array([*sizes, 0.5 * options.strike * expiry])


def test_european_greeks_are_quantlibs():
    ql = pytest.importorskip("QuantLib")
    terms = {"spot": 95, "expiry": 2, "dividend_yield": 0.02}
    for is_call, right in ((True, ql.Option.Call), (False, ql.Option.Put)):
        forward, payoff = 95 * np.exp(0.06), ql.PlainVanillaPayoff(right, 100)
        black = ql.BlackCalculator(payoff, forward, 0.25 * 2**0.5, np.exp(-0.1))
        expected = [black.delta(95), black.gamma(95), black.vega(2), black.theta(95, 2), black.rho(2)]
        assert_allclose(table(make(is_call=is_call, is_american=False, **terms))[:, 0], expected, rtol=1e-10)
        assert_allclose(table(make(is_call=is_call, **terms), "bsm")[:, 0], expected, rtol=1e-10)


@pytest.mark.parametrize("name", ["american.csv", "american_negative_rates.csv"])
def test_auto_on_the_reference_options(name):
    options = options_of(reference_rows(name)[:60])
    assert errors(options, table(options), differences(options, CONVERGED, 1e-3)).max() < 2e-4


@pytest.mark.parametrize("is_call", [True, False])
def test_next_to_the_boundary(is_call):
    terms = {"is_call": is_call, "dividend_yield": 0.07 if is_call else 0.01}
    boundary = exercise_boundary(make(**terms))
    level, outward = (boundary.low[0], -1) if is_call else (boundary.high[0], 1)
    held = make(spot=level * (1 + outward * np.array([3e-4, 1e-3, 1e-2, 0.04, 0.06])), **terms)
    expected = differences(held, CONVERGED, 5e-4)
    assert errors(held, table(held), expected).max() < 2e-4
    assert errors(held, table(held, "pde"), expected).max() < 1e-3
    exercised = make(spot=level * (1 - outward * 3e-4), **terms)
    for method in ("auto", "pde"):
        assert table(exercised, method)[:, 0].tolist() == [-outward, 0, 0, 0, 0]


@pytest.mark.parametrize("first", [1 / 365, 0.2])
def test_with_cash_dividends_one_of_them_tomorrow(first):
    rights, styles = [True, True, False, False], [True, True, True, False]
    options = make(
        [(first, 2.5), (0.4, 1.0)], is_call=rights, is_american=styles, spot=[100, 116, 92, 92], expiry=0.5
    )
    expected = differences(options, Pricer(tolerance=3e-8), 4e-3)
    # A second difference of the grid's prices is noisy, so gamma is checked against the slope of delta.
    up, down = (table(replace(options, spot=options.spot + move))[0] for move in (0.2, -0.2))
    expected[1] = (up - down) / 0.4
    assert errors(options, table(options), expected).max() < 1e-3


@pytest.mark.parametrize("method", ["baw", "jz", "bs02", "bs02_haug"])
def test_an_approximation_gets_the_derivatives_of_its_own_price(method):
    options = make(is_call=[True, False, False], spot=[105, 90, 120], dividend_yield=0.04)
    assert (
        errors(options, table(options, method), differences(options, Pricer(method=method), 1e-3)).max()
        < 1e-5
    )


@pytest.mark.parametrize(
    ("method", "dividends"), [*((name, None) for name in ("auto", *METHODS)), ("auto", [(1 / 365, 2.0)])]
)
def test_greeks_are_smooth_in_the_spot(method, dividends):
    options = make(dividends, spot=np.linspace(99.5, 100.5, 7))
    found = table(options, method)
    bends = np.diff(found, 3) / np.abs(found).max(axis=1, keepdims=True)
    assert np.abs(bends).max() < 1e-4


@pytest.mark.parametrize("method", ["auto", *METHODS])
def test_greeks_are_finite_and_of_the_right_sign_in_every_regime(method):
    options = wild_options(40 if method == "pde" else 400)
    found = table(options, method)
    assert np.isfinite(found).all()
    if method in ("auto", "pde"):
        assert (np.where(options.is_call, found[0], -found[0]) > -1e-6).all()
        assert (found[1] * options.spot > -1e-3).all()
        assert (found[2] > -1e-6 * options.spot).all()


def test_with_no_time_or_no_volatility():
    assert pytest.approx(np.array([[-1, 0, 0, 0, 0], [0] * 5])) == table(make(spot=[90, 110], expiry=0)).T
    # The call is worth S − K·e^(−rT).
    cash = 100 * np.exp(-0.05)
    assert table(make(is_call=True, volatility=0))[:, 0] == pytest.approx([1, 0, 0, -0.05 * cash, cash])


def test_a_strong_drift_leaves_a_thin_layer_that_both_solvers_find():
    put = make(expiry=0.025, volatility=0.002)
    assert_allclose(table(put, "pde")[:2], table(put)[:2], rtol=0.01)


def test_threads_and_neighbours_change_nothing():
    options = wild_options(1100)
    with Pool(2) as pool:
        assert np.array_equal(table(options, pool=pool)[:, 1000:], table(options.take(slice(1000, None))))
