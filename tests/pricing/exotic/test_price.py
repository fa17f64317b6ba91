import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.stats import norm

from pricing.errors import LimitError
from pricing.exotic.contract import Exercise
from pricing.exotic.effort import Effort
from pricing.exotic.methods.lsm import LsmSettings
from pricing.exotic.methods.registry import METHODS
from pricing.exotic.price import Pricing, price
from pricing.numerics.work import Pool
from service.api.exotic.operations import EXOTIC
from service.operation import Context
from tests.pricing.exotic.contracts import (
    AMERICAN,
    BOUNDED,
    CORRELATIONS,
    FAST,
    MAX_CALL,
    PUT,
    PUT_PRICE,
    UNEQUAL,
    assert_brackets,
    assert_near,
    bermudan,
    contract,
    convolved_price,
)
from tests.shared_files import shared_file

AMERICAN_PUT = contract("vanilla", "put", 40, [(36, 0.2, 0)], AMERICAN, rate=0.06)
AMERICAN_PUT_PRICE = 4.48667  # QuantLib's QdFp engine, high-precision scheme.


@pytest.mark.parametrize(
    "name",
    [
        "put S36 T2 vol0.4",
        "max2 9 dates S100",
        "max5 9 dates S100",
        "asian K100 T0.5 vol0.25",
        "asian lockout S100",
        "basket10 S100",
    ],
)
def test_auto_is_right_on_a_sample_of_the_reference_cases(name):
    cases = json.loads(shared_file("reference/exotic_cases.json").read_text())
    case = next(case for case in cases if case["name"] == name)
    answer = EXOTIC.plan(EXOTIC.request.model_validate(case["request"]), Context.in_memory()).run()
    slack = 3 * answer.standard_error + 0.0015 * answer.price
    assert case["low"] - slack <= answer.price <= case["high"] + slack
    assert answer.standard_error <= max(0.001 * answer.price, 0.002)


def test_standard_errors_match_the_spread_over_seeds():
    valuations = [price(PUT, "lsm", effort=Effort(accuracy="fast", seed=seed)) for seed in range(60)]
    scores = [(valuation.price - PUT_PRICE) / valuation.standard_error for valuation in valuations]
    assert abs(np.mean(scores)) < 0.6
    assert 0.7 < np.std(scores) < 1.3


@pytest.mark.parametrize("method", [name for name in METHODS if name != "pde"])
def test_american_exercise_is_extrapolated_and_says_so(method):
    valuation = price(AMERICAN_PUT, method, effort=BOUNDED)
    assert_near(valuation, AMERICAN_PUT_PRICE, slack=0)
    assert valuation.confidence_interval[0] < AMERICAN_PUT_PRICE < valuation.confidence_interval[1]
    assert any("extrapolated" in warning for warning in valuation.warnings)


@pytest.mark.parametrize("method", ["lsm", "lattice"])
def test_an_american_call_on_the_lowest_is_extrapolated_at_its_slower_rate(method):
    # The second asset stands still, so the call is capped at 110 and exercised when the first gets there.
    # By reflection, with no interest, it is a barrier option with a rebate.
    capped = contract("min", "call", 90, [(100, 0.3, 0), (110, 0, 0)], AMERICAN, rate=0.0)
    barrier, deviation = np.log(1.1), 0.3

    def untouched(move):
        mirrored = np.exp(-barrier) * norm.pdf(move, 2 * barrier - deviation**2 / 2, deviation)
        return norm.pdf(move, -(deviation**2) / 2, deviation) - mirrored

    paid = quad(lambda move: (100 * np.exp(move) - 90) * untouched(move), np.log(0.9), barrier)[0]
    truth = paid + 20 * (1 - quad(untouched, -4, barrier)[0])
    valuation = price(capped, method, effort=FAST)
    assert_near(valuation, truth, slack=0)
    assert valuation.price == pytest.approx(truth, rel=0.02)


@pytest.mark.parametrize("method", ["lsm", "random_tree"])
def test_a_price_that_no_path_earned_is_not_given_as_exact(method):
    # The control is worth something here, though the payoff all but never is.
    assets, exercise = [(113, 0.4, -0.02), (116, 0, 0.1)], Exercise(style="bermudan", count=6)
    remote = contract("asian", "put", 60, assets, exercise, rate=0.1, expiry=3, fixings=12)
    valuation = price(remote, method, effort=FAST)
    assert valuation.confidence_interval[0] == 0 < valuation.confidence_interval[1]
    assert any("paid anything" in warning for warning in valuation.warnings)


def test_a_lockout_is_worth_a_dense_bermudan_after_it():
    locked = replace(AMERICAN_PUT, exercise=Exercise(style="american", start=0.5))
    few, many = (convolved_price(locked, np.linspace(0.5, 1, count + 1)) for count in (25, 50))
    assert price(locked).price == pytest.approx(2 * many - few, abs=3e-4)


@pytest.mark.parametrize("method", METHODS)
def test_far_out_of_the_money_nothing_crashes_or_looks_ahead(method):
    put = contract("vanilla", "put", 20, [(100, 0.4, 0)], bermudan(5), expiry=2)
    valuation = price(put, method, effort=BOUNDED)
    assert valuation.price >= valuation.european > 0
    assert_near(valuation, convolved_price(put, np.arange(1, 6) * 0.4), slack=1e-4)


def test_lsm_finds_the_premium_far_out_of_the_money():
    put = contract("vanilla", "put", 40, [(100, 0.4, 0)], bermudan(20))
    valuation, truth = price(put, "lsm"), convolved_price(put, np.arange(1, 21) / 20)
    assert_near(valuation, truth, slack=0.1 * (truth - valuation.european))
    assert valuation.standard_error < 0.1 * (truth - valuation.european)


@pytest.mark.parametrize("method", METHODS)
def test_with_no_volatility_the_best_date_is_taken(method):
    times = np.arange(1, 5) * 5
    best = np.max(110 * np.exp(-0.05 * times) - 100 * np.exp(-0.1 * times))
    put = contract("vanilla", "put", 110, [(100, 0, 0.1)], bermudan(4), expiry=20)
    assert price(put, method, effort=BOUNDED).price == pytest.approx(best, abs=1e-6)


def test_an_average_with_no_volatility_is_taken_on_its_best_date():
    times = np.arange(1, 5) / 4
    averages = (0.5 * 95 + np.cumsum(100 * np.exp(0.05 * times)) / 4) / (0.5 + times)
    asian = contract(
        "asian", "put", 100, [(100, 0, 0)], bermudan(4), fixings=4, elapsed=0.5, average_so_far=95
    )
    valuation, payoffs = price(asian, effort=BOUNDED), np.exp(-0.05 * times) * (100 - averages)
    assert (valuation.price, valuation.european) == pytest.approx((payoffs[0], 0))


@pytest.mark.parametrize("method", ["lsm", "mesh", "lattice"])
def test_today_is_an_exercise_date_only_if_it_is_listed(method):
    listed = contract("min", "put", 200, UNEQUAL[:2], bermudan([0, 1]), rate=0.4)
    valuation = price(listed, method, effort=FAST)
    assert (valuation.price, valuation.standard_error) == (110, 0)
    assert [delta.value for delta in valuation.deltas] == pytest.approx([0, -1])
    assert price(replace(listed, exercise=bermudan(2)), method, effort=FAST).price < 100


def test_at_expiry_the_price_is_the_payoff():
    asian = contract(
        "asian", "call", 90, UNEQUAL, AMERICAN, expiry=0, fixings=4, elapsed=1, average_so_far=97
    )
    valuation = price(asian)
    assert (valuation.price, valuation.european, valuation.standard_error) == (7, 7, 0)


def test_perfectly_correlated_twins_are_one_asset():
    twins = replace(PUT, payoff=replace(PUT.payoff, type="min"), assets=PUT.assets * 4, correlation=1.0)
    assert_brackets(price(twins, effort=BOUNDED), PUT_PRICE, widest=0.02)


@pytest.mark.parametrize(
    ("kind", "payoff"),
    [("min", {}), ("basket", {"weights": [0.7, 0.3]}), ("asian", {"fixings": [0, 0.5, 1]})],
)
def test_deltas_agree_with_bumped_prices(kind, payoff):
    option = contract(kind, "put", 100, UNEQUAL[:2], bermudan(3), correlation=0.3, **payoff)

    def bumped(index, change):
        assets = [
            replace(asset, spot=asset.spot + change * (at == index)) for at, asset in enumerate(option.assets)
        ]
        return price(replace(option, assets=assets)).price

    for method in ("lsm", "auto"):
        for index, delta in enumerate(price(option, method).deltas):
            slope = (bumped(index, 1) - bumped(index, -1)) / 2
            assert delta.value == pytest.approx(slope, abs=4 * delta.standard_error + 0.002)


@pytest.mark.parametrize("method", METHODS)
def test_threads_and_the_order_of_chunks_change_nothing(method):
    option = PUT if method in ("parametric", "pde") else MAX_CALL
    done = []
    while count := Pricing(option, method, effort=BOUNDED).chunk_count(done):
        done.append(
            [Pricing(option, method, effort=BOUNDED).run_chunk(done, at) for at in range(count)[::-1]][::-1]
        )
    with Pool(3) as pool:
        assert price(option, method, effort=BOUNDED, pool=pool) == Pricing(
            option, method, effort=BOUNDED
        ).finish(done)


def test_prices_scale_with_the_currency():
    def valued(scale):
        assets = [(scale * spot, *rest) for spot, *rest in UNEQUAL]
        option = contract("max", "call", scale * 100, assets, bermudan(4), correlation=CORRELATIONS)
        return price(option, "lsm", LsmSettings(paths=4096), FAST).price / scale

    assert [valued(1e-6), valued(1e8)] == pytest.approx([valued(1)] * 2, rel=1e-4)


def test_a_call_too_volatile_to_simulate_is_refused_and_one_near_it_is_flagged():
    with pytest.raises(LimitError, match="simulated call"):
        Pricing(contract("basket", "call", 100, [(100, 4, 0)] * 3, bermudan(2)))
    valuation = price(contract("basket", "call", 100, [(100, 2, 0)] * 3, bermudan(2)), effort=FAST)
    assert any("rare paths" in warning for warning in valuation.warnings)


ASSETS = st.tuples(
    st.sampled_from([1, 80, 100, 1e4]), st.sampled_from([0, 1e-6, 0.2, 1]), st.sampled_from([-0.05, 0, 0.2])
)


@settings(max_examples=40)
@given(
    kind=st.sampled_from(["max", "min", "basket", "asian"]),
    right=st.sampled_from(["call", "put"]),
    assets=st.lists(ASSETS, min_size=1, max_size=3),
    correlation=st.sampled_from([-0.5, 0, 1]),
    rate=st.sampled_from([-0.02, 0, 0.1]),
    expiry=st.sampled_from([1e-6, 2]),
    method=st.sampled_from(list(METHODS)),
)
@pytest.mark.filterwarnings("error")
def test_odd_contracts_get_ordered_finite_figures(kind, right, assets, correlation, rate, expiry, method):
    market = {"expiry": expiry, "rate": rate, "correlation": correlation}
    option = contract(kind, right, 100, assets, bermudan(3), fixings=2 if kind == "asian" else None, **market)
    valuation = price(option, "auto" if METHODS[method].misfit(option) else method, effort=BOUNDED)
    low, high = valuation.confidence_interval
    assert 0 <= low <= valuation.price <= high < np.inf
    assert valuation.european <= valuation.price
    assert np.isfinite([(delta.value, delta.standard_error) for delta in valuation.deltas]).all()
