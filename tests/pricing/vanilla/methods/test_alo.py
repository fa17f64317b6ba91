"""Each test names the source of its expected values. Errors are shares of the larger of spot and strike."""

import numpy as np
import pytest

from pricing.vanilla.methods import pde
from pricing.vanilla.methods.alo import values as alo
from pricing.vanilla.methods.alo.schemes import TOP
from pricing.vanilla.price import price
from pricing.vanilla.pricer import Pricer
from tests.pricing.vanilla.references import column, make, options_of, reference_rows, scale, wild_options

ALO = Pricer(method="alo")


@pytest.mark.parametrize("method", ["auto", "alo"])
@pytest.mark.parametrize("name", ["american", "american_negative_rates", "american_edges"])
def test_the_reference_files(name, method):
    rows = reference_rows(f"{name}.csv")
    options = options_of(rows)
    result = price(options, Pricer(method=method))
    assert np.max(np.abs(result.price - column(rows, "price")) / scale(options)) <= 1e-6
    assert not result.warnings


def test_quantlibs_high_precision_scheme():
    peer = pytest.importorskip("benchmarks.peer")
    options = make(
        is_call=[False, False, True, True],
        spot=[90, 105, 120, 95],
        expiry=[0.25, 3, 1, 0.02],
        dividend_yield=[0, 0.055, 0.08, 0.05],
    )
    expected = peer.peer_prices(peer.peer_options(options, peer.qdfp("highPrecision")))
    np.testing.assert_allclose(price(options, ALO).price, expected, atol=5e-6)


def test_finite_differences_agree_in_every_regime():
    options = wild_options(150, seed=4)
    errors = np.abs(price(options, ALO).price - pde.prices(options, 2e-6)) / scale(options)
    assert errors.max() <= 4e-6


@pytest.mark.parametrize("volatility", [0.05, 0.3], ids=["apart", "met"])
def test_finite_differences_agree_across_two_boundaries(volatility):
    spots = np.geomspace(15, 130, 12)
    options = make(spot=spots, expiry=5, rate=-0.01, dividend_yield=-0.03, volatility=volatility)
    assert np.max(np.abs(price(options, ALO).price - pde.prices(options)) / scale(options)) <= 2e-6


def test_a_very_long_put_is_mertons_perpetual_put():
    rate, volatility, spots = 0.2, 0.3, np.array([85.0, 100.0, 140.0])
    power = 2 * rate / volatility**2
    boundary = 100 * power / (1 + power)
    options = make(spot=spots, expiry=200, rate=rate, volatility=volatility)
    expected = (100 - boundary) * (spots / boundary) ** -power
    np.testing.assert_allclose(price(options, ALO).price, expected, atol=1e-6)


def test_a_small_volatility_tends_to_the_best_exercise_date():
    # With no volatility the put is exercised when the spot has fallen to K·r/q.
    wait = np.log(0.08 / 0.03) / 0.05
    expected = 100 * (np.exp(-0.03 * wait) - np.exp(-0.08 * wait))
    options = make(expiry=30, rate=0.03, dividend_yield=0.08, volatility=[0, 1e-12, 1e-8, 1e-5])
    np.testing.assert_allclose(price(options).price, expected, atol=1e-5)


def test_higher_rungs_are_nearer_the_top():
    options = make(spot=np.linspace(70, 150, 16), expiry=2, dividend_yield=0.02)
    top = alo.prices(options, TOP)[0]
    errors = [np.abs(alo.prices(options, rung)[0] - top).max() for rung in range(0, TOP, 2)]
    assert errors == sorted(errors, reverse=True)
    assert errors[-1] < 1e-6


def test_pde_takes_over_where_no_boundary_is_found():
    options = make(expiry=50, rate=0, dividend_yield=-0.02, volatility=4.5)
    result = price(options, ALO)
    # The spot is all but sure to collapse, and waiting costs nothing.
    assert result.price[0] == pytest.approx(100, abs=1e-3)
    assert result.method[0] == "pde"
    assert any("pde was used in place of alo" in warning for warning in result.warnings)
