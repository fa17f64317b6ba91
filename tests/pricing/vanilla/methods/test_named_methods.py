"""Each method gives its published figures, and applies or hands over."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pricing.vanilla.contract import intrinsic
from pricing.vanilla.methods import bsm
from pricing.vanilla.price import price
from pricing.vanilla.pricer import Pricer
from tests.pricing.vanilla.references import column, make, options_of, reference_rows, scale, wild_options

APPROXIMATIONS = ["baw", "jz", "bs02", "bs02_haug"]
THESIS_COLUMNS = {
    "binomial_10000": Pricer(method="binomial", steps=10_000),
    "binomial_100": Pricer(method="binomial", steps=100),
    "jz": Pricer(method="jz"),
    "bs02": Pricer(method="bs02_haug"),
    "baw": Pricer(method="baw"),
    "bsm": Pricer(method="bsm"),
}


@pytest.mark.parametrize("name", THESIS_COLUMNS)
def test_the_thesis_tables(name):
    rows, pricer = reference_rows("thesis_vanilla.csv"), THESIS_COLUMNS[name]
    priced = price(options_of(rows), pricer)
    assert_allclose(priced.price, column(rows, name), rtol=0, atol=2e-4)
    assert set(priced.method) == {pricer.method}


@pytest.mark.parametrize("method", APPROXIMATIONS)
def test_each_approximation_gives_its_published_output(method):
    rows = [row for row in reference_rows("published_approximations.csv") if row["method"] == method]
    priced = price(options_of(rows), Pricer(method=method))
    assert (np.abs(priced.price - column(rows, "price")) <= column(rows, "tolerance")).all()
    assert set(priced.method) == {method}


@pytest.mark.parametrize(
    ("method", "expected"), [("jz", 20.4474), ("bs02_haug", 20.3847), ("baw", 20.8183), ("bsm", 17.9845)]
)
def test_a_row_of_the_thesis_table_a1(method, expected):
    call = make(is_call=True, expiry=3, rate=0.04, dividend_yield=0.08, volatility=0.4)
    assert price(call, Pricer(method=method)).price[0] == pytest.approx(expected, abs=2e-4)


@pytest.mark.parametrize("method", [*APPROXIMATIONS, "binomial", "alo"])
def test_in_every_regime_a_method_keeps_the_bounds_or_hands_over(method):
    options = wild_options(600)
    options = options.take(options.is_american)
    priced = price(options, Pricer(method=method))
    floor = np.maximum(intrinsic(options), bsm.prices(options))
    assert np.isfinite(priced.price).all()
    assert (priced.price >= floor - 1e-12 * scale(options)).all()
    for other in set(priced.method) - {method}:
        assert any(f"{other} was used in place of {method}" in warning for warning in priced.warnings)


@pytest.mark.parametrize("method", APPROXIMATIONS)
def test_two_boundaries_and_zero_volatility_go_to_alo(method):
    options = make(rate=[-0.01, 0.05, 0.05], dividend_yield=[-0.04, 0.08, 0], volatility=[0.1, 0, 0.2])
    priced = price(options, Pricer(method=method))
    assert priced.method.tolist() == ["alo", "alo", method]
    assert_allclose(priced.price[:2], price(options, Pricer(method="alo")).price[:2], atol=1e-4)
    assert "2 options" in priced.warnings[0]


@pytest.mark.parametrize("method", [*APPROXIMATIONS, "binomial", "alo", "bsm"])
def test_cash_dividends_go_to_pde(method):
    put = make(dividends=[(0.4, 2.0)])
    priced = price(put, Pricer(method=method))
    expected = price(replace(put, is_american=np.array([method != "bsm"])), Pricer(method="pde"))
    assert (priced.method[0], priced.price[0]) == ("pde", expected.price[0])
    assert "cash dividends" in priced.warnings[0]


@pytest.mark.parametrize("method", ["bs02", "bs02_haug"])
def test_a_fixed_trigger_is_worth_no_more_than_the_best_exercise(method):
    options = wild_options(600, seed=1)
    excess = price(options, Pricer(method=method)).price - price(options, Pricer(method="alo")).price
    assert (excess <= 2e-6 * scale(options)).all()
