from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.stats import norm

from pricing.vanilla.methods import bsm, deterministic, pde
from pricing.vanilla.methods.pde import mesh, refine
from pricing.vanilla.methods.pde.problem import problems
from pricing.vanilla.price import price
from pricing.vanilla.pricer import Pricer
from tests.pricing.vanilla.references import column, make, options_of, reference_rows, scale, wild_options


def by_quadrature(is_call, time, amount, *, american=False, spot=100.0):
    """`make`'s option with one dividend: the European formula after the drop, averaged over the spot before.

    An American call is exercised just before the drop or never (Haug, Haug and Lewis).
    """

    def integrand(z):
        before = spot * np.exp((0.05 - 0.25**2 / 2) * time + 0.25 * np.sqrt(time) * z)
        held = bsm.prices(make(is_call=is_call, spot=max(before - amount, 1e-12), expiry=1 - time))[0]
        return norm.pdf(z) * max(held, (before - 100) * american)

    return np.exp(-0.05 * time) * quad(integrand, -8, 8, epsabs=1e-6, epsrel=0, limit=200)[0]


def test_the_reference_options_with_cash_dividends():
    rows = reference_rows("american_cash_dividends.csv")
    options = options_of(rows)
    priced = price(options)
    assert (np.abs(priced.price - column(rows, "price")) <= 1e-5 * scale(options)).all()
    assert (set(priced.method), priced.warnings) == ({"pde"}, ())


@pytest.mark.parametrize(("time", "amount"), [(0.5, 4.0), (1 / 365, 4.0), (1.0, 4.0), (0.5, 110.0)])
@pytest.mark.parametrize(("is_call", "american"), [(True, False), (False, False), (True, True)])
def test_one_dividend_against_quadrature(is_call, american, time, amount):
    option = make([(time, amount)], is_call=is_call, is_american=american)
    expected = by_quadrature(is_call, time, amount, american=american)
    assert price(option).price[0] == pytest.approx(expected, abs=1e-4)


def test_european_prices_keep_put_call_parity():
    dividends = [(0.1, 1.0), (0.35, 2.0), (0.6, 1.5), (0.85, 1.0)]
    call, put = price(make(dividends, is_call=[True, False], is_american=False)).price
    paid = sum(amount * np.exp(-0.05 * time) for time, amount in dividends)
    assert call - put == pytest.approx(100 - paid - 100 * np.exp(-0.05), abs=1e-4)


def test_without_dividends_it_agrees_with_alo_in_every_regime():
    options = wild_options(200)
    values, errors = pde.solve(options)
    assert (np.abs(values - price(options, Pricer(tolerance=1e-9)).price) <= 1e-6 * scale(options)).all()
    assert (errors <= 1e-6).all()


@pytest.mark.parametrize("terms", [{"is_american": False}, {"is_call": True}, {}])
def test_halving_the_mesh_quarters_the_error(terms):
    ((problem, dividends),) = problems(make([(0.3, 2.0), (0.8, 2.0)], **terms))
    coarsest = mesh.plan(problem, dividends, (1.0, 1.0), 1e-9, 1)
    values = [refine.solve(problem, coarsest, fineness, np.ones(1))[0] for fineness in (4, 8, 16, 32)]
    changes = np.diff(values)
    assert_allclose(np.log2(changes[:-1] / changes[1:]), 2, atol=0.3)


def test_a_tolerance_is_kept_or_warned_of(monkeypatch):
    call = make([(0.5, 4.0)], is_call=True)
    kept = price(call, Pricer(tolerance=2e-8))
    assert kept.price[0] == pytest.approx(by_quadrature(True, 0.5, 4.0, american=True), abs=3e-6)
    assert kept.warnings == ()
    monkeypatch.setattr(refine, "MOST_WORK", 1e6)
    (warning,) = price(make([(0.5, 4.0)]), Pricer(tolerance=1e-12)).warnings
    assert "tolerance of 1e-12 may not be kept" in warning


@pytest.mark.parametrize("dividend", [(0.0, 3.0), (1.0001, 3.0), (0.5, 0.0)])
def test_a_dividend_today_or_after_expiry_or_of_nothing_changes_nothing(dividend):
    rights = [True, False]
    assert_allclose(price(make([dividend], is_call=rights)).price, price(make(is_call=rights)).price, rtol=0)


def test_a_dividend_far_larger_than_the_spot():
    priced = price(make([(0.25, 1000.0)], is_call=[True, False]))
    # The call must be exercised before the drop, and the put gets the whole strike after it.
    call = bsm.prices(make(is_call=True, expiry=0.25))[0]
    assert priced.price == pytest.approx([call, 100 * np.exp(-0.05 * 0.25)], abs=1e-4)
    assert "dividends add up to the spot" in priced.warnings[0]


@pytest.mark.parametrize("volatility", [0.0, 1e-7, 1e-4])
def test_a_vanishing_volatility_gives_the_price_along_the_one_path(volatility):
    options = make([(0.3, 3.0), (0.7, 6.0)], is_call=[True, False], spot=[110, 95], volatility=volatility)
    assert_allclose(price(options).price, deterministic.prices(options), atol=1e-4)


def test_an_american_price_with_dividends_is_at_least_the_european():
    options = make([(0.2, 0.3), (0.7, 0.3)], is_call=np.arange(20) % 2 == 0, spot=np.linspace(50, 200, 20))
    european = replace(options, is_american=~options.is_american)
    assert (price(options).price >= price(european).price).all()


def test_a_row_is_the_prices_at_its_spots():
    spots = np.geomspace(40, 250, 15)
    values, error = pde.row(make([(0.01, 1.0), (0.5, 2.0)]), spots)
    assert_allclose(values, price(make([(0.01, 1.0), (0.5, 2.0)], spot=spots)).price, atol=2e-4)
    assert error <= 1e-6
