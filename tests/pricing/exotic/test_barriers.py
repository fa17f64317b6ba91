import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing.errors import InputError
from pricing.exotic.contract import Exercise
from pricing.exotic.methods.lsm import LsmSettings
from pricing.exotic.price import price
from service.api.exotic.operations import EXOTIC
from service.operation import Context
from tests.pricing.exotic.contracts import (
    AMERICAN,
    BOUNDED,
    EUROPEAN,
    FAST,
    UNEQUAL,
    assert_brackets,
    assert_near,
    barred,
    bermudan,
    contract,
    paying,
    plain_paths,
)
from tests.shared_files import shared_file

KINDS = ["up_and_out", "down_and_out", "up_and_in", "down_and_in"]


def vanilla(right, exercise, strike=100):
    return contract("vanilla", right, strike, [(100, 0.25, 0.04)], exercise, expiry=0.5, rate=0.08)


def test_auto_is_right_on_the_reference_cases():
    for case in json.loads(shared_file("reference/barrier_and_spread_cases.json").read_text()):
        answer = EXOTIC.plan(EXOTIC.request.model_validate(case["request"]), Context.in_memory()).run()
        slack = 3 * answer.standard_error
        assert case["low"] - slack <= answer.price <= case["high"] + slack, case["name"]
        assert answer.standard_error <= max(0.001 * answer.price, 0.002), case["name"]


# Haug's table, with a rebate of 3, as in QuantLib's tests.
@pytest.mark.parametrize(
    ("kind", "right", "level", "published"),
    [
        ("down_and_out", "call", 95, 6.7924),
        ("up_and_out", "call", 105, 2.3580),
        ("down_and_in", "call", 95, 4.0109),
        ("up_and_in", "put", 105, 3.3721),
    ],
)
def test_rebates_are_paid_at_the_touch_or_at_expiry(kind, right, level, published):
    option = barred(vanilla(right, EUROPEAN), kind, level, rebate=3)
    assert price(option).price == pytest.approx(published, abs=2e-4)
    assert_near(price(option, "lsm", effort=FAST), published)


@pytest.mark.parametrize("exercise", [bermudan(5), AMERICAN, Exercise(style="american", start=0.25)])
@pytest.mark.parametrize(
    ("right", "barrier"),
    [("call", ("up_and_out", 115, 1)), ("put", ("down_and_in", 92, 2)), ("put", ("down_and_out", 88, 3, 10))],
)
def test_the_grid_and_the_simulation_agree_on_early_exercise(exercise, right, barrier):
    option = barred(vanilla(right, exercise), *barrier)
    assert_near(price(option, "lsm", effort=FAST), price(option).price, slack=0.005)


@pytest.mark.parametrize("method", ["lsm", "random_tree"])
def test_bounds_hold_the_grids_price(method):
    option = barred(vanilla("put", bermudan(3)), "down_and_out", 85, 1, 6)
    assert_brackets(price(option, method, effort=BOUNDED), price(option).price, widest=0.2)


def test_only_a_european_knock_in_is_the_plain_option_less_the_knock_out():
    def excess(exercise):
        plain = vanilla("put", exercise)
        both = sum(price(barred(plain, kind, 90)).price for kind in ("down_and_in", "down_and_out"))
        return both - price(plain).price

    assert excess(EUROPEAN) == pytest.approx(0, abs=2e-4)
    assert excess(AMERICAN) > 1


@pytest.mark.parametrize("kind", ["basket", "max", "min"])
def test_a_barrier_on_dates_watches_what_the_strike_is_compared_with(kind):
    option = barred(contract(kind, "call", 85, UNEQUAL, EUROPEAN, correlation=0.3), "up_and_out", 125, 0, 4)
    spots = plain_paths(option, [0.25, 0.5, 0.75, 1], 200_000)
    levels = getattr(np, {"basket": "mean"}.get(kind, kind))(spots, axis=1)
    payoffs = np.exp(-0.05) * np.maximum(levels[-1] - 85, 0) * (levels.max(axis=0) < 125)
    assert_near(price(option, effort=FAST), payoffs.mean(), slack=3 * payoffs.std() / 200_000**0.5)


@pytest.mark.parametrize(("kind", "side"), [("basket", "up"), ("max", "up"), ("max", "down")])
def test_twins_touch_a_continuous_barrier_as_one_asset_does(kind, side):
    single = barred(vanilla("call", EUROPEAN, 90), f"{side}_and_out", {"up": 120, "down": 97}[side])
    twins = replace(single, payoff=replace(single.payoff, type=kind), assets=single.assets * 2, correlation=1)
    assert_near(price(twins, "lsm", LsmSettings(paths=2**14)), price(single).price)


def test_the_highest_of_independent_assets_is_untouched_only_if_each_is():
    def chance(kind, assets):
        # A knock-in that could pay nothing else is worth its rebate times the chance of no touch.
        option = contract(kind, "call", 1e9, assets, EUROPEAN, rate=0.0)
        return price(barred(option, "up_and_in", 110, rebate=1), effort=FAST)

    each = [chance("vanilla", [asset]).price for asset in UNEQUAL[:2]]
    assert_near(chance("max", UNEQUAL[:2]), np.prod(each), slack=0)


@pytest.mark.parametrize("assets", [UNEQUAL[:1], UNEQUAL])
def test_a_spot_past_the_barrier_is_priced_as_what_the_contract_has_become(assets):
    plain = contract("max", "put", 120, assets, bermudan([0, 0.5, 1]))
    out, into = (price(barred(plain, kind, 100, 2), effort=FAST) for kind in ("up_and_out", "up_and_in"))
    assert (out.price, out.european, out.standard_error) == (2, 2, 0)
    assert_near(into, price(plain, effort=FAST).price)
    assert [each.warnings[0].code for each in (out, into)] == ["barrier_touched"] * 2


def test_a_barrier_on_dates_is_not_touched_between_them():
    put = vanilla("put", EUROPEAN)
    later = price(barred(put, "up_and_out", 100, monitoring=[0.5]))
    assert later.price == pytest.approx(price(put).price, abs=2e-4)
    assert later.warnings[0].code == "barrier_not_watched"
    assert price(barred(put, "up_and_out", 100, monitoring=[0, 0.5])).price == 0


def test_the_grids_delta_is_the_slope_of_its_prices():
    option = barred(vanilla("put", AMERICAN), "up_and_out", 101)
    up, down = (price(replace(option, assets=[replace(option.assets[0], spot=at)])) for at in (100.2, 99.8))
    assert price(option).deltas[0].value == pytest.approx((up.price - down.price) / 0.4, abs=1e-3)


def test_cash_dividends_drop_the_spot():
    dividends = [(0.0305555556 + 0.25 * quarter, 1.12) for quarter in range(8)]
    put = contract("vanilla", "put", 100, [(70, 0.4434, 0)], AMERICAN, expiry=1.8055555556, rate=0.0713)
    assert_near(price(paying(put, *dividends)), 35.7352)  # From reference/american_cash_dividends.csv.


def test_a_dividend_may_carry_the_spot_across_a_barrier_or_lower_an_average():
    spots = plain_paths(vanilla("put", EUROPEAN), [0.25, 0.5], 400_000)[:, 0]
    spots *= 1 - 8 / spots[0]
    knocked = barred(vanilla("put", EUROPEAN), "down_and_out", 85, 1, monitoring=2)
    asian = replace(knocked, payoff=replace(knocked.payoff, type="asian", fixings=2), barrier=None)
    rebates = np.where(spots[0] <= 85, np.exp(0.02), 1)
    for option, payoffs in (
        (knocked, np.where(spots.min(axis=0) <= 85, rebates, np.maximum(100 - spots[1], 0))),
        (asian, np.maximum(100 - spots.mean(axis=0), 0)),
    ):
        valuation = price(paying(option, (0.25, 8)))
        assert_near(valuation, np.exp(-0.04) * payoffs.mean(), slack=3 * payoffs.std() / 400_000**0.5)


@pytest.mark.parametrize("method", ["lattice", "mesh", "parametric", "regression_later"])
def test_a_method_that_cannot_see_a_barrier_names_those_that_can(method):
    with pytest.raises(InputError, match="Use lsm, random_tree, pde or auto"):
        price(barred(vanilla("put", AMERICAN), "up_and_out", 110), method)


@settings(max_examples=120)
@given(
    asset=st.tuples(st.sampled_from([1, 99.99, 100, 130]), st.sampled_from([0, 1e-6, 0.2, 1]), st.just(0.05)),
    kind=st.sampled_from(KINDS),
    right=st.sampled_from(["call", "put"]),
    exercise=st.sampled_from([EUROPEAN, AMERICAN, bermudan(3)]),
    monitoring=st.sampled_from(["continuous", 1, [0], 40]),
    rate=st.sampled_from([-0.02, 0.05, 0.1]),
    expiry=st.sampled_from([0, 1e-6, 2]),
    dividend=st.sampled_from([0, 0, 0.5, 200]),
)
@pytest.mark.filterwarnings("error")
def test_an_odd_barrier_is_worth_no_more_than_its_plain_option(
    asset, kind, right, exercise, monitoring, rate, expiry, dividend
):
    plain = contract("vanilla", right, 95, [asset], exercise, rate=rate, expiry=expiry)
    plain = paying(plain, (expiry / 2, dividend))
    valuation, whole = (
        price(barred(plain, kind, 100, 0, monitoring), effort=FAST),
        price(plain, "pde", effort=FAST),
    )
    slack = 3 * (valuation.standard_error + whole.standard_error) + 1e-3
    assert 0 <= valuation.european <= valuation.price <= whole.price + slack
    assert np.isfinite(valuation.deltas[0].value)


def test_a_date_where_years_belong_is_refused():
    with pytest.raises(InputError, match="monitoring in years"):
        barred(vanilla("put", AMERICAN), "up_and_out", 110, monitoring=[date(2031, 1, 7)])
