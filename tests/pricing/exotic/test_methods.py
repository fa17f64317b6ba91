from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import brentq

from pricing.errors import InputError, LimitError
from pricing.exotic.effort import Effort
from pricing.exotic.methods.lattice import LatticeSettings
from pricing.exotic.methods.lsm import LsmSettings
from pricing.exotic.methods.mesh import MeshSettings
from pricing.exotic.methods.random_tree import RandomTreeSettings, high_estimates, low_estimates
from pricing.exotic.methods.regression_later import RegressionLaterSettings
from pricing.exotic.price import Pricing, price
from tests.pricing.exotic.contracts import (
    BOUNDED,
    CORRELATIONS,
    FAST,
    MAX_CALL,
    MAX_CALL_PRICE,
    PUT,
    PUT_PRICE,
    UNEQUAL,
    assert_brackets,
    assert_near,
    bermudan,
    contract,
    convolved_price,
)

KNOWN = [pytest.param(PUT, PUT_PRICE, id="put"), pytest.param(MAX_CALL, MAX_CALL_PRICE, id="max")]


@pytest.mark.parametrize(("option", "truth"), KNOWN)
@pytest.mark.parametrize(
    "settings",
    [
        {},
        *({"basis": basis} for basis in ("powers", "laguerre", "hermite", "european")),
        {"regress_on": "values"},
        {"dual": "value_function"},
        {"sampling": "pseudo_random", "antithetic": True},
        {"sampling": "pseudo_random", "moment_matching": True},
    ],
    ids=str,
)
def test_lsm_brackets_the_price_with_any_settings(option, truth, settings):
    assert_brackets(price(option, "lsm", LsmSettings(**settings), BOUNDED), truth, widest=0.01 * truth)


def test_each_way_of_reducing_variance_does():
    basket = contract("basket", "call", 80, UNEQUAL, bermudan(3), correlation=CORRELATIONS)

    def error(**settings):
        plain = {"sampling": "pseudo_random", "control_variate": False, "paths": 2**14}
        return price(basket, "lsm", LsmSettings(**plain | settings), FAST).standard_error

    ways = [{"antithetic": True}, {"moment_matching": True}, {"control_variate": True}, {"sampling": "sobol"}]
    assert max(error(**way) for way in ways) < 0.6 * error()


def test_a_rule_from_very_few_paths_does_not_look_ahead():
    settings = LsmSettings(training_paths=200, degree=8, control_variate=False)
    valuations = [price(PUT, "lsm", settings, Effort(accuracy="fast", seed=seed)) for seed in range(10)]
    assert np.mean([valuation.price for valuation in valuations]) < PUT_PRICE


def test_the_upper_bound_holds_for_a_poor_rule():
    poor = LsmSettings(basis="powers", degree=1, training_paths=500, control_variate=False)
    valuation = price(MAX_CALL, "lsm", poor, BOUNDED)
    assert valuation.lower.value < MAX_CALL_PRICE - 0.05
    assert_brackets(valuation, MAX_CALL_PRICE, widest=1.5)


@pytest.mark.parametrize(("option", "truth"), KNOWN)
@pytest.mark.parametrize(
    ("settings", "widest"),
    [({}, 0.01), ({"strikes": 0, "degree": 5}, 0.2), ({"strikes": 0, "basis": "exponential"}, 0.3)],
)
def test_regression_later_brackets_the_price(option, truth, settings, widest):
    valuation = price(option, "regression_later", RegressionLaterSettings(**settings), BOUNDED)
    assert_brackets(valuation, truth, widest * truth)


def test_the_parametric_boundary_is_where_exercise_is_worth_as_much_as_holding():
    valuation = price(PUT, "parametric", effort=Effort(upper_bound=True))
    assert_brackets(valuation, PUT_PRICE, widest=0.005)
    times, spots = np.array(valuation.boundary).T
    assert times == pytest.approx(np.arange(1, 11) / 10)
    assert spots[-1] == 100

    def gain(spot):
        half_left = contract("vanilla", "put", 100, [(spot, 0.2, 0)], bermudan(5), expiry=0.5)
        return 100 - spot - convolved_price(half_left, np.arange(1, 6) / 10)

    assert spots[4] == pytest.approx(brentq(gain, 70, 99, xtol=0.05), abs=1.0)


def test_a_call_that_is_never_exercised_has_a_boundary_only_at_expiry():
    valuation = price(
        contract("vanilla", "call", 90, [(100, 0.2, 0)], bermudan(4)), "parametric", effort=FAST
    )
    assert valuation.boundary == ((1.0, 90.0),)
    assert valuation.price == pytest.approx(valuation.european)


def test_the_trees_estimators_give_hsiehs_worked_example():
    # random-tree-pruning.txt, section 3.3, example 1.
    payoff, branches = np.array([5.0]), np.exp(-0.05) * np.array([[1.96, 22.53, 0, 5.31, 0]])
    assert low_estimates(payoff, branches).round(2) == [2.38]
    assert high_estimates(payoff, branches).round(2) == [5.67]


@pytest.mark.parametrize(
    "off", [None, "antithetic", "last_step_pruning", "intermediate_pruning", "control_variate"]
)
def test_the_random_tree_brackets_the_price_without_any_one_enhancement(off):
    settings = RandomTreeSettings(branches=16, trees=256, **{off: False} if off else {})
    assert_brackets(price(MAX_CALL, "random_tree", settings), MAX_CALL_PRICE, widest=0.3)


def test_the_mesh_brackets_the_price_and_tightens_with_its_nodes():
    few, many = (
        price(MAX_CALL, "mesh", MeshSettings(nodes=n, control_variate=False), FAST) for n in (20, 300)
    )
    assert_brackets(few, MAX_CALL_PRICE, widest=6.0)
    assert_brackets(many, MAX_CALL_PRICE, widest=(few.upper.value - few.lower.value) / 2)
    assert_brackets(price(PUT, "mesh", effort=FAST), PUT_PRICE, widest=0.05)


@pytest.mark.parametrize(("option", "truth"), KNOWN)
def test_the_lattice_is_right_and_a_coarse_one_owns_up_to_its_error(option, truth):
    assert price(option, "lattice").price == pytest.approx(truth, abs=0.001)
    assert_near(price(option, "lattice", LatticeSettings(steps=40)), truth)


@pytest.mark.parametrize(
    ("right", "rate", "dividend_yield"), [("put", 0.08, 0), ("call", 0.02, 0.1), ("put", -0.01, -0.04)]
)
def test_the_lattice_takes_uneven_dates(right, rate, dividend_yield):
    times = [0.013, 0.37, 0.41, 0.97, 1.0]
    option = contract("vanilla", right, 100, [(95, 0.25, dividend_yield)], bermudan(times), rate=rate)
    assert_near(price(option, "lattice"), convolved_price(option, times), slack=1e-4)


@pytest.mark.parametrize(
    ("kind", "right"), [("min", "put"), ("min", "call"), ("max", "put"), ("basket", "put")]
)
def test_simulation_brackets_the_lattice_on_unequal_assets(kind, right):
    option = contract(kind, right, 95, UNEQUAL[:2], bermudan([0.2, 0.5, 1]), correlation=-0.4)
    truth = price(option, "lattice").price
    for method in ("lsm", "regression_later", "random_tree", "mesh"):
        assert_brackets(price(option, method, effort=BOUNDED), truth, widest=0.1 * truth)


def test_the_tree_and_lsm_agree_on_an_asian_basket_between_its_fixings():
    terms = {"fixings": 6, "elapsed": 0.25, "average_so_far": 92, "correlation": CORRELATIONS}
    asian = contract("asian", "put", 100, UNEQUAL, bermudan([0.1, 0.55, 1]), **terms)
    valuation = price(asian, "lsm", effort=BOUNDED)
    assert valuation.upper.value - valuation.lower.value < 0.01
    assert_brackets(price(asian, "random_tree", effort=FAST), valuation.price, widest=0.05)


@pytest.mark.parametrize(
    ("method", "kind", "assets", "others"),
    [
        ("lattice", "max", 3, "lsm, regression_later, random_tree, mesh or auto"),
        ("parametric", "min", 2, "lsm, regression_later, random_tree, mesh, lattice or auto"),
        ("mesh", "asian", 1, "lsm, random_tree or auto"),
    ],
)
def test_a_method_that_does_not_fit_names_those_that_do(method, kind, assets, others):
    option = contract(kind, "put", 100, UNEQUAL[:assets], bermudan(3), fixings=3 if kind == "asian" else None)
    with pytest.raises(InputError, match=f"Use {others}"):
        Pricing(option, method)


@pytest.mark.parametrize(
    ("method", "settings"),
    [
        ("random_tree", RandomTreeSettings(branches=50)),
        ("mesh", MeshSettings(nodes=100_000)),
        ("lattice", LatticeSettings(steps=100_000)),
        ("lsm", LsmSettings(paths=10**10)),
        ("regression_later", RegressionLaterSettings(training_paths=10**9)),
    ],
)
def test_work_past_a_budget_is_refused_before_it_starts(method, settings):
    with pytest.raises(LimitError, match="past the budget"):
        Pricing(replace(MAX_CALL, exercise=bermudan(20)), method, settings)
