from contextvars import copy_context
from dataclasses import replace
from itertools import count

import numpy as np
import pytest

from pricing.cancellation import Abandoned, is_unwanted
from pricing.exotic.contract import Exercise
from pricing.exotic.methods.lsm import LsmSettings
from pricing.exotic.price import price
from pricing.exotic.revalue import revalue
from tests.pricing.exotic.contracts import (
    AMERICAN,
    CORRELATIONS,
    EUROPEAN,
    FAST,
    UNEQUAL,
    barred,
    bermudan,
    contract,
    convolved_price,
    paying,
    plain_paths,
)

HORIZON = 2 / 252
SCENARIOS, TAIL = 300, 3


def moved(option, spots, factors, horizon, **changes):
    pairs = zip(option.assets, spots, factors, strict=True)
    assets = [
        replace(asset, spot=spot, volatility=asset.volatility * factor) for asset, spot, factor in pairs
    ]
    return replace(option, assets=assets, expiry=option.expiry - horizon, **changes)


def assert_var_is_that_of_nested_pricing(option, today_in_full, in_full, *, shocks, horizon=HORIZON):
    """`in_full` prices one scenario afresh. Only those that could be in a tail need it."""
    spots = plain_paths(option, [horizon], SCENARIOS)[0].T
    factors = np.exp(0.1 * shocks * np.random.default_rng(1).standard_normal(spots.shape))
    today, later, warnings = revalue(option, spots=spots, horizon=horizon, volatility_factors=factors)
    assert not any("interpolated" in warning for warning in warnings)
    for position in (1, -1):
        losses = position * (today - later)
        worst = np.argsort(-losses)[: TAIL + 2]
        nested = sorted(position * (today_in_full - in_full(spots[at], factors[at])) for at in worst)
        assert losses[worst[TAIL]] == pytest.approx(nested[-TAIL - 1], rel=0.01)


def test_var_of_a_bermudan_put_with_volatility_shocks():
    times = np.arange(1, 7) / 12
    put = contract("vanilla", "put", 100, [(95, 0.3, 0)], bermudan(6), expiry=0.5)

    def in_full(spots, factors):
        return convolved_price(moved(put, spots, factors, HORIZON), times - HORIZON)

    assert_var_is_that_of_nested_pricing(put, convolved_price(put, times), in_full, shocks=True)


def test_var_of_a_max_call_on_three_unequal_assets_with_volatility_shocks():
    call = contract("max", "call", 100, UNEQUAL, bermudan(3), correlation=CORRELATIONS)
    settings = LsmSettings(paths=2**17, training_paths=2**14)

    def in_full(spots, factors):
        aged = moved(call, spots, factors, HORIZON, exercise=bermudan(np.arange(1, 4) / 3 - HORIZON))
        return price(aged, "lsm", settings, replace(FAST, seed=5)).price

    today = price(call, "lsm", settings, replace(FAST, seed=5)).price
    assert_var_is_that_of_nested_pricing(call, today, in_full, shocks=True)


def test_var_of_an_asian_with_a_fixing_at_the_horizon():
    fixings, horizon = np.array([0.04, 0.2, 0.4, 0.6]), 0.04
    asian = contract(
        "asian",
        "call",
        100,
        UNEQUAL[1:2],
        AMERICAN,
        expiry=0.6,
        fixings=fixings,
        elapsed=0.3,
        average_so_far=104,
    )

    def in_full(spots, factors):
        # The past weighs two fixings, and then three: as much as the three to come.
        fixed = {
            "elapsed": 0.56,
            "average_so_far": (2 * 104 + spots[0]) / 3,
            "fixings": fixings[1:] - horizon,
        }
        return price(moved(asian, spots, factors, horizon, payoff=replace(asian.payoff, **fixed))).price

    assert_var_is_that_of_nested_pricing(asian, price(asian).price, in_full, shocks=False, horizon=horizon)


SPOTS = np.array([[60.0, 140.0], [100.0, 90.0], [130.0, 120.0]])


def test_an_expiry_inside_the_horizon_pays_at_the_scenarios_spots():
    put = contract("min", "put", 100, UNEQUAL[:2], EUROPEAN, expiry=0.004)
    _, later, warnings = revalue(put, spots=SPOTS, horizon=HORIZON)
    assert later.tolist() == [40, 10, 0]
    assert "inside the horizon" in warnings[0]


def test_fixings_inside_the_horizon_are_on_the_way_to_the_scenario():
    asian = contract("asian", "call", 100, [(100, 0.2, 0)], EUROPEAN, fixings=[0, 0.05, 0.1])
    later = revalue(asian, spots=np.array([[121.0]]), horizon=0.1)[1]
    assert later == pytest.approx(np.exp(-0.05 * 0.9) * ((100 + 110 + 121) / 3 - 100))


@pytest.mark.parametrize(
    ("exercise", "is_exercised"),
    [
        (bermudan([0.004, 1]), True),
        (bermudan([0, 1]), False),
        (AMERICAN, True),
        (Exercise(style="american", start=0.5), False),
    ],
)
def test_the_holder_exercises_where_a_date_falls_inside_the_horizon(exercise, is_exercised):
    put = contract("vanilla", "put", 100, [(100, 0.2, 0)], exercise)
    later = revalue(put, spots=np.array([[50.0]]), horizon=HORIZON)[1][0]
    assert later == pytest.approx(50, abs=1e-3) if is_exercised else later < 48


@pytest.mark.parametrize("assets", [UNEQUAL[:1], UNEQUAL])
def test_nothing_is_lost_where_nothing_moves_and_time_decays(assets):
    basket = contract("basket", "put", 100, assets, bermudan([0, 0.5, 1]))
    still = np.array([[spot for spot, _, _ in assets]] * 200, dtype=float)
    today, later, _ = revalue(basket, spots=still, horizon=0.0)
    assert later == pytest.approx(today, abs=1e-9)
    assert (revalue(basket, spots=still[:1], horizon=0.1)[1] < today).all()


def one_asset(right, strike, exercise, **terms):
    return contract("vanilla", right, strike, [(100, 0.25, 0.03)], exercise, **{"expiry": 0.5} | terms)


@pytest.mark.parametrize(
    "option",
    [
        barred(one_asset("call", 90, AMERICAN), "up_and_out", 102),
        barred(one_asset("call", 100, EUROPEAN), "down_and_out", 98, rebate=1),
        barred(one_asset("put", 100, AMERICAN), "down_and_in", 98),
        barred(one_asset("put", 115, EUROPEAN), "down_and_out", 98, monitoring=[3 / 365, 0.3]),
    ],
)
def test_var_two_percent_from_a_barrier_is_that_of_nested_pricing(option):
    barrier = option.barrier
    if not barrier.is_continuous:
        barrier = replace(barrier, monitoring=np.array(barrier.monitoring) - HORIZON)

    def in_full(spots, factors):
        return price(moved(option, spots, factors, HORIZON, barrier=barrier)).price

    assert_var_is_that_of_nested_pricing(option, price(option).price, in_full, shocks=True)


def test_var_of_a_basket_two_percent_from_its_barrier():
    # Twins are one asset, which the grid prices precisely.
    single = barred(one_asset("call", 100, EUROPEAN), "down_and_out", 98, monitoring=[0.01, 0.1, 0.3])
    twins = replace(
        single, payoff=replace(single.payoff, type="basket"), assets=single.assets * 2, correlation=1
    )
    spots = plain_paths(single, [HORIZON], SCENARIOS)[0].T
    (today, later, _), (exact_today, exact, _) = (
        revalue(option, spots=np.tile(spots, len(option.assets)), horizon=HORIZON)
        for option in (twins, single)
    )
    tails = [0.01, 0.99]
    assert np.quantile(today - later, tails) == pytest.approx(
        np.quantile(exact_today - exact, tails), rel=0.01
    )


def test_the_jump_at_a_barrier_is_kept():
    call = barred(one_asset("call", 90, AMERICAN), "up_and_out", 102, rebate=1)
    later = revalue(call, spots=np.array([[101.999], [102.001]]), horizon=HORIZON)[1]
    assert later == pytest.approx([12, 1], abs=0.002)


@pytest.mark.parametrize("monitoring", ["continuous", [HORIZON / 2, 0.5]])
def test_a_barrier_touched_on_the_way_counts(monitoring):
    plain = one_asset("call", 100, EUROPEAN)
    moves = {"spots": np.full((2, 1), 101.0), "path": [(HORIZON / 2, np.array([[97.0], [99.0]]))]}
    out, into, whole = (
        revalue(option, horizon=HORIZON, **moves)[1]
        for option in (
            *(barred(plain, kind, 98, 0, monitoring) for kind in ("down_and_out", "down_and_in")),
            plain,
        )
    )
    assert out[0] == 0 < out[1]
    assert out + into == pytest.approx(whole, abs=1e-3)


@pytest.mark.parametrize(
    "option",
    [
        paying(barred(one_asset("put", 100, AMERICAN), "up_and_out", 110), (0.2, 3)),
        paying(contract("asian", "call", 95, [(100, 0.25, 0)], EUROPEAN, fixings=[0.4, 1]), (0.2, 3)),
        contract("basket", "call", 0, UNEQUAL[:2], EUROPEAN, weights=[1, -1]),
    ],
)
def test_rates_yields_and_dividends_move_the_value_as_they_do_the_price(option):
    rates, yields, scales = np.random.default_rng(2).normal(0, [[0.003], [0.003], [0.1]], (3, 200))
    spots = np.tile(option.spots, (200, 1))
    shocks = {"rate_shifts": rates, "yield_shifts": yields[:, None], "dividend_factors": 1 + scales[:, None]}
    today, later, _ = revalue(option, spots=spots, horizon=0.0, **shocks)
    for at in (later.argmin(), later.argmax()):
        assets = [
            replace(
                asset,
                dividend_yield=asset.dividend_yield + yields[at],
                dividends=[(time, cash * (1 + scales[at])) for time, cash in asset.dividends],
            )
            for asset in option.assets
        ]
        change = (
            price(replace(option, assets=assets, rate=option.rate + rates[at])).price - price(option).price
        )
        assert later[at] - today == pytest.approx(change, rel=0.02)


def test_a_basket_does_not_lose_a_dividend_inside_the_horizon_twice():
    basket = contract("basket", "call", 90, UNEQUAL[:2], EUROPEAN)
    spots = np.array([[94.0, 90.0]])
    later = revalue(paying(basket, (0.004, 6)), spots=spots, horizon=HORIZON)[1]
    assert later == pytest.approx(revalue(basket, spots=spots, horizon=HORIZON)[1], abs=1e-3)


@pytest.mark.parametrize(("delivers", "worth"), [(False, [10, 0]), (True, [-20, 0])])
def test_an_expiry_is_decided_on_its_own_day_and_a_delivery_is_held(delivers, worth):
    put = contract("min", "put", 100, UNEQUAL[:2], EUROPEAN, expiry=1 / 365)
    path, ends = (
        [(1 / 365, np.array([[95.0, 90.0], [101.0, 105.0]]))],
        np.array([[80.0, 120.0], [50.0, 50.0]]),
    )
    assert revalue(put, spots=ends, horizon=2 / 365, path=path, delivers=delivers)[1] == pytest.approx(worth)


def test_a_date_inside_the_horizon_is_decided_without_hindsight():
    put = one_asset("put", 100, bermudan([1 / 365, 0.5]), rate=0.1)
    path, ends = [(1 / 365, np.array([[60.0], [100.0]]))], np.array([[100.0], [60.0]])
    exercised, held = revalue(put, spots=ends, horizon=2 / 365, path=path)[1]
    european = price(moved(put, [60], [1], 2 / 365, exercise=EUROPEAN)).price
    assert (exercised, held) == pytest.approx((40, european), abs=1e-3)


def test_anchors_stop_once_nobody_wants_them():
    context, asked = copy_context(), count()
    context.run(is_unwanted.set, lambda: next(asked) >= 2)
    with pytest.raises(Abandoned):
        context.run(
            revalue, contract("max", "call", 100, UNEQUAL[:2], AMERICAN), spots=SPOTS, horizon=HORIZON
        )
