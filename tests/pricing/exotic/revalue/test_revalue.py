from dataclasses import replace

import numpy as np
import pytest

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
    bermudan,
    contract,
    convolved_price,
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
