from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

from pricing.exotic.european.black import black
from pricing.exotic.european.clark import highest_normal
from pricing.exotic.price import price
from tests.pricing.exotic.contracts import (
    CORRELATIONS,
    EUROPEAN,
    FAST,
    UNEQUAL,
    contract,
    plain_paths,
)

EXTREMES = [(kind, right) for kind in ("max", "min") for right in ("call", "put")]


def by_quadrature(independent):
    """The integral over levels of the chance of ending beyond each, for independent assets."""
    payoff, expiry = independent.payoff, independent.expiry
    spots, sigmas, yields = np.array([(a.spot, a.volatility, a.dividend_yield) for a in independent.assets]).T
    means = np.log(spots) + (independent.rate - yields - sigmas**2 / 2) * expiry

    def below(level):
        each = norm.cdf(np.log(level), means, sigmas * expiry**0.5)
        return each.prod() if payoff.type == "max" else 1 - (1 - each).prod()

    if payoff.right == "put":
        return np.exp(-independent.rate * expiry) * quad(below, 0, payoff.strike)[0]
    return (
        np.exp(-independent.rate * expiry)
        * quad(lambda x: 1 - below(x), payoff.strike, 3000, points=[200])[0]
    )


def test_black_is_the_textbook_formula_and_takes_any_strike_or_variance():
    forwards = np.geomspace(10, 1000, 41)
    d1 = np.log(forwards / 100) / 0.3 + 0.15
    for sign in (1.0, -1.0):
        expected = sign * (forwards * norm.cdf(sign * d1) - 100 * norm.cdf(sign * (d1 - 0.3)))
        assert black(forwards, 100.0, 0.09, sign) == pytest.approx(expected, rel=1e-9, abs=1e-20)
        assert black(forwards, 99.0, 0.0, sign) == pytest.approx(np.maximum(sign * (forwards - 99), 0))
        assert black(forwards, -5.0, 0.09, sign) == pytest.approx(np.maximum(sign * (forwards + 5), 0))


def test_clark_is_exact_for_two_normals():
    # The higher of two standard normals has mean √((1 − ρ)/π) and second moment 1.
    mean, variance = highest_normal(np.zeros((2, 1)), np.array([[1, 0.4], [0.4, 1]]))
    assert (mean[0], variance[0]) == pytest.approx(((0.6 / np.pi) ** 0.5, 1 - 0.6 / np.pi))


@pytest.mark.parametrize(("kind", "right"), EXTREMES)
@pytest.mark.parametrize("correlation", [-0.97, 0.3])
def test_stulz_agrees_with_quantlib(kind, right, correlation):
    ql = pytest.importorskip("QuantLib")
    today = ql.Settings.instance().evaluationDate = ql.Date(2, 1, 2025)

    def curve(rate):
        return ql.YieldTermStructureHandle(ql.FlatForward(today, rate, ql.Actual365Fixed()))

    def process(spot, sigma, dividend_yield):
        surface = ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), sigma, ql.Actual365Fixed())
        )
        return ql.BlackScholesMertonProcess(
            ql.QuoteHandle(ql.SimpleQuote(spot)), curve(dividend_yield), curve(0.05), surface
        )

    vanilla = ql.PlainVanillaPayoff(getattr(ql.Option, right.title()), 95)
    option = ql.BasketOption(
        getattr(ql, f"{kind.title()}BasketPayoff")(vanilla), ql.EuropeanExercise(today + 365)
    )
    option.setPricingEngine(ql.StulzEngine(process(*UNEQUAL[0]), process(*UNEQUAL[1]), correlation))
    valuation = price(contract(kind, right, 95, UNEQUAL[:2], EUROPEAN, correlation=correlation), effort=FAST)
    assert (valuation.price, valuation.standard_error) == (valuation.european, 0)
    assert valuation.european == pytest.approx(option.NPV(), abs=1e-7)


@pytest.mark.parametrize(
    ("kind", "right", "strike"), [*((*case, 100) for case in EXTREMES), ("min", "put", 15)]
)
def test_johnson_agrees_with_quadrature_far_out_of_the_money_too(kind, right, strike):
    independent = contract(kind, right, strike, UNEQUAL * 2, EUROPEAN)
    assert price(independent, effort=FAST).european == pytest.approx(by_quadrature(independent), rel=5e-4)


def test_many_assets_agree_with_quadrature():
    independent = contract("max", "call", 100, UNEQUAL * 10, EUROPEAN)
    assert price(independent, effort=FAST).european == pytest.approx(by_quadrature(independent), rel=3e-4)


def test_johnson_counts_identical_assets_once():
    twins = contract("max", "call", 100, [UNEQUAL[1]] * 3, EUROPEAN, correlation=1.0)
    single = replace(twins, assets=twins.assets[:1])
    assert price(twins, effort=FAST).european == pytest.approx(by_quadrature(single), rel=1e-4)


@pytest.mark.parametrize(
    ("kind", "payoff", "level"),
    [
        ("min", {}, lambda spots: spots[-1].min(axis=0)),
        ("basket", {"weights": [0.5, 0.2, 0.3]}, lambda spots: [0.5, 0.2, 0.3] @ spots[-1]),
        (
            "asian",
            {"fixings": 3, "elapsed": 0.5, "average_so_far": 94},
            lambda spots: (47 + spots.mean(axis=(0, 1))) / 1.5,
        ),
    ],
)
def test_correlated_europeans_agree_with_plain_simulation(kind, payoff, level):
    european = contract(kind, "put", 100, UNEQUAL, EUROPEAN, correlation=CORRELATIONS, **payoff)
    payoffs = np.exp(-0.05) * np.maximum(100 - level(plain_paths(european, [1 / 3, 2 / 3, 1], 10**6)), 0)
    assert price(european, effort=FAST).european == pytest.approx(
        payoffs.mean(), abs=3.5 * payoffs.std() / 1000
    )


def test_a_continuous_asian_agrees_with_linetskys_expansion():
    # Linetsky (2004), case 5: 0.2464157, as widely quoted.
    asian = contract("asian", "call", 2, [(2, 0.5, 0)], EUROPEAN, fixings="continuous")
    assert price(asian).european == pytest.approx(0.2464157, abs=6e-5)
