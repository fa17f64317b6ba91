import numpy as np
import pytest

from pricing.errors import InputError
from pricing.exotic.price import price
from tests.pricing.exotic.contracts import (
    BOUNDED,
    CORRELATIONS,
    EUROPEAN,
    FAST,
    PUT_PRICE,
    UNEQUAL,
    assert_brackets,
    assert_near,
    barred,
    bermudan,
    contract,
    convolved_price,
    plain_paths,
)

PAIR = [(100, 0.3, 0.09), (100, 0.25, 0.01)]


def exchange(exercise):
    return contract("basket", "call", 0, PAIR, exercise, correlation=0.6, weights=[1, -1])


def on_the_ratio(exercise):
    """With the second asset as the unit of account (Margrabe 1978)."""
    return contract("vanilla", "call", 100, [(100, 0.25, 0.09)], exercise, rate=0.01)


@pytest.mark.parametrize("method", ["lattice", "lsm", "mesh", "random_tree"])
def test_an_exchange_option_is_a_call_on_the_ratio(method):
    truth = convolved_price(on_the_ratio(EUROPEAN), [1 / 3, 2 / 3, 1])
    valuation = price(exchange(bermudan(3)), method, effort=BOUNDED)
    assert_near(valuation, truth)
    assert valuation.european == pytest.approx(price(on_the_ratio(EUROPEAN)).price, abs=1e-6)


def test_a_barrier_at_zero_on_an_exchange_is_one_on_the_ratio():
    spread = contract(
        "basket", "call", 0, [(105, 0.3, 0.09), PAIR[1]], EUROPEAN, correlation=0.6, weights=[1, -1]
    )
    ratio = contract("vanilla", "call", 100, [(105, 0.25, 0.09)], EUROPEAN, rate=0.01)
    assert_near(
        price(barred(spread, "down_and_out", 0), effort=FAST), price(barred(ratio, "down_and_out", 100)).price
    )


@pytest.mark.parametrize(("right", "strike"), [("call", 5), ("put", -10)])
def test_a_crack_spread_agrees_with_plain_simulation(right, strike):
    weights = np.array([-1, 2 / 3, 1 / 3])
    crack = contract("basket", right, strike, UNEQUAL, EUROPEAN, correlation=CORRELATIONS, weights=weights)
    gains = weights @ plain_paths(crack, [1], 400_000)[0] - strike
    payoffs = np.exp(-0.05) * np.maximum(gains if right == "call" else -gains, 0)
    valuation = price(crack)
    assert_near(valuation, payoffs.mean(), slack=3 * payoffs.std() / 400_000**0.5)
    assert valuation.standard_error < 0.001 * valuation.price
    assert not valuation.warnings


def test_a_call_on_a_short_asset_is_a_put():
    call = contract("basket", "call", -100, [(100, 0.2, 0)], bermudan(10), weights=[-1])
    assert_brackets(price(call, effort=BOUNDED), PUT_PRICE, widest=0.02)


@pytest.mark.parametrize("method", ["regression_later", "parametric", "pde"])
def test_a_method_that_cannot_take_a_spread_names_those_that_can(method):
    with pytest.raises(InputError, match="Use lsm, random_tree, mesh, lattice or auto"):
        price(exchange(EUROPEAN), method)
