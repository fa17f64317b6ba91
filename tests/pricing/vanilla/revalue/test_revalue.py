"""Expected cells come from pricing each scenario directly."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.listed import listed_options
from pricing.errors import InputError
from pricing.vanilla.methods import bsm
from pricing.vanilla.price import price
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.revalue import revalue, revalue_seconds
from tests.pricing.vanilla.references import make, wild_options

HORIZON = 2 / 252
ACCURATE = Pricer(tolerance=1e-8)


def scenarios(count=400, move=0.03, shock=0.0):
    moves, noise = np.random.default_rng(0).standard_t(5, (2, count))
    factors = np.exp(np.clip(shock * (noise - moves), -3, 1.5)) if shock else None
    return {"spots": 100 * np.exp(move * moves), "volatility_factors": factors, "horizon": HORIZON}


def on_one_underlying(options):
    return replace(options, spot=np.full(len(options), 100.0), strike=100 * options.strike / options.spot)


def worst_error(options, outlook, result, reference=ACCURATE, checked=30):
    """Over the first scenarios and the most extreme, as a share of the larger of spot and strike."""
    spots, factors = outlook["spots"], outlook["volatility_factors"]
    factors = np.ones(len(spots)) if factors is None else factors
    cells = [
        *range(min(checked, len(spots))),
        spots.argmin(),
        spots.argmax(),
        factors.argmin(),
        factors.argmax(),
    ]
    rows, cells = np.arange(len(options)).repeat(len(cells)), np.tile(cells, len(options))
    later = options.after(outlook["horizon"]).take(rows)
    later = replace(later, spot=spots[cells], volatility=later.volatility * factors[cells])
    expected = price(options, reference).price[rows] - price(later, reference).price
    scale = np.maximum(np.maximum(later.spot, 100), later.strike)
    return np.max(np.abs(result.losses[rows, cells] - expected) / scale)


@pytest.mark.parametrize(("move", "shock"), [(0.03, 0), (1, 0), (0.03, 0.07), (0.4, 0.3)])
@pytest.mark.parametrize("make_options", [listed_options, wild_options])
def test_every_cell_keeps_the_default_tolerance(make_options, move, shock):
    options, outlook = on_one_underlying(make_options(100)), scenarios(move=move, shock=shock)
    result = revalue(options, **outlook)
    assert result.losses.dtype == np.float32
    assert worst_error(options, outlook, result) <= 1e-6
    assert all("decimal" in warning for warning in result.warnings)


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize("count", [1, 17, 400])
def test_other_tolerances_and_few_scenarios(tolerance, count):
    options, outlook = on_one_underlying(listed_options(40)), scenarios(count, shock=0.07)
    result = revalue(options, **outlook, pricer=Pricer(tolerance=tolerance))
    assert worst_error(options, outlook, result) <= tolerance


@pytest.mark.parametrize("shock", [0, 0.1])
def test_two_boundaries_apart_meeting_and_met(shock):
    strikes, volatilities = np.repeat([100, 180, 330], 5), np.tile([0.05, 0.12, 0.15, 0.18, 0.4], 3)
    options = make(strike=strikes, volatility=volatilities, expiry=4, rate=-0.01, dividend_yield=-0.03)
    outlook = scenarios(move=0.2, shock=shock)
    assert worst_error(options, outlook, revalue(options, **outlook)) <= 1e-6


@pytest.mark.parametrize("shock", [0, 0.07])
@pytest.mark.parametrize("method", ["bsm", "baw", "jz", "bs02", "bs02_haug", "binomial"])
def test_a_named_method_gives_its_own_prices(method, shock):
    options = make(is_call=[True, False, False], strike=[95, 100, 125], expiry=0.5, dividend_yield=0.04)
    pricer, outlook = (
        Pricer(method=method, steps=40 if method == "binomial" else None),
        scenarios(2000, shock=shock),
    )
    result = revalue(options, **outlook, pricer=pricer)
    np.testing.assert_array_equal(result.today, price(options, pricer).price)
    assert worst_error(options, outlook, result, pricer, checked=2000) <= 1e-6
    assert not result.warnings


def test_candidates_keep_the_tolerance():
    options, outlook = on_one_underlying(listed_options(30)), scenarios()
    pricer = Pricer(tolerance=1e-3, candidates=("binomial", "baw", "jz", "bs02"))
    assert worst_error(options, outlook, revalue(options, **outlook, pricer=pricer)) <= 1e-3


@pytest.mark.parametrize("candidates", [None, ("bsm", "baw", "jz", "alo")])
def test_a_switch_of_method_never_shows_as_a_loss(candidates):
    options, spots = make(strike=np.linspace(80, 130, 11)), np.linspace(60, 160, 2001)
    result = revalue(options, spots=spots, horizon=0, pricer=Pricer(tolerance=1e-2, candidates=candidates))
    assert np.abs(result.losses[:, 800]).max() < 1e-4
    assert np.abs(np.diff(result.losses, 2)).max() < 2e-3


def test_a_method_that_fails_in_one_scenario_hands_over_the_whole_row():
    options, outlook = make(), scenarios(50, shock=0.01)
    outlook["volatility_factors"][7] = 0
    result = revalue(options, **outlook, pricer=Pricer(method="baw"))
    assert worst_error(options, outlook, result) <= 1e-6
    assert "alo was used in place of baw" in result.warnings[0]


@pytest.mark.parametrize("method", ["auto", "binomial", "jz", "pde"])
def test_an_option_that_expires_inside_the_horizon_is_worth_its_payoff(method):
    options, outlook = make(is_call=[True, False], expiry=[HORIZON, HORIZON / 2]), scenarios(shock=0.1)
    result = revalue(options, **outlook, pricer=Pricer(method=method))
    payoffs = np.maximum(np.outer([1, -1], outlook["spots"] - 100), 0)
    np.testing.assert_allclose(result.losses, result.today[:, None] - payoffs, atol=1e-5)


@pytest.mark.parametrize("shock", [0, 0.07])
def test_cash_dividends(shock):
    terms = {"is_call": [True, False, False], "is_american": [True, True, False], "strike": [95, 115, 100]}
    options = make(**terms, expiry=0.4, dividends=[(HORIZON / 2, 1), (0.25, 0.5)])
    outlook = scenarios(shock=shock)
    result = revalue(options, **outlook)
    assert worst_error(options, outlook, result, Pricer(), checked=8) <= 5e-6
    assert not result.warnings


def test_a_dividend_inside_the_horizon_is_not_taken_twice():
    options, outlook = make(is_american=False, dividends=[(HORIZON / 2, 5)]), scenarios()
    result = revalue(options, **outlook)
    later = bsm.prices(make(spot=outlook["spots"], expiry=1 - HORIZON))
    np.testing.assert_allclose(result.losses[0], result.today[0] - later, atol=2e-4)


def test_ruin_and_a_spot_a_million_times_todays():
    options = make(is_call=[True, False], dividend_yield=0.03)
    outlook = scenarios() | {"spots": np.append([1e-90, 1e8], scenarios()["spots"])}
    assert worst_error(options, outlook, revalue(options, **outlook)) <= 1e-6
    worthless = revalue(options, spots=np.zeros(20), horizon=HORIZON)
    np.testing.assert_allclose(worthless.losses[:, 0], worthless.today - [0, 100], rtol=1e-6)


@pytest.mark.parametrize("shock", [0, 0.2])
def test_a_row_has_the_same_bits_whatever_shares_its_call(shock):
    options, outlook = on_one_underlying(wild_options(60, seed=5)), scenarios(shock=shock)
    together = revalue(options, **outlook)
    for row in range(len(options)):
        alone = revalue(options.take(slice(row, row + 1)), **outlook)
        assert alone.today[0] == together.today[row]
        np.testing.assert_array_equal(alone.losses[0], together.losses[row])


def test_multipliers_scale_values_and_losses():
    options, outlook = make(is_call=[True, False]), scenarios()
    one, many = revalue(options, **outlook), revalue(options, **outlook, multipliers=np.array([100.0, 10.0]))
    np.testing.assert_allclose(many.today, one.today * [100, 10])
    np.testing.assert_allclose(many.losses, one.losses * [[100], [10]], rtol=2e-7)


def test_a_tolerance_that_single_precision_cannot_keep_gets_a_warning():
    result = revalue(make(), **scenarios(), pricer=Pricer(tolerance=1e-9))
    assert any("single precision" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"spots": np.array([100, np.nan])}, "spots needs"),
        ({"spots": np.array([])}, "spots needs"),
        ({"spots": np.array([1e200])}, "too extreme"),
        ({"spots": np.array([1e60])}, "too large to store"),
        ({"volatility_factors": np.ones(3)}, "volatility_factors needs"),
        ({"volatility_factors": np.full(400, 1e9)}, "too extreme"),
        ({"horizon": -1.0}, "horizon"),
        ({"multipliers": np.ones(2)}, "multipliers needs"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, words):
    with pytest.raises(InputError, match=words):
        revalue(make(is_call=True), **scenarios() | change)


def test_the_estimate_ranks_the_work():
    options, tree = listed_options(50), Pricer(method="binomial")
    cases = ((False, Pricer()), (True, Pricer()), (False, tree), (True, tree))
    seconds = [revalue_seconds(options, 5000, shocks, pricer) for shocks, pricer in cases]
    assert seconds == sorted(seconds)


@pytest.mark.parametrize(
    ("rate", "dividend_yield", "volatility", "expiry"),
    [(1e-12, 0, 0.3, 0.02), (1e-12, 0, 0.3, 2.6), (0, -0.02, 2, 2.6)],
)
def test_shocked_cells_keep_their_time_value_where_exercise_gains_next_to_nothing(
    rate, dividend_yield, volatility, expiry
):
    market = {"rate": rate, "dividend_yield": dividend_yield, "volatility": volatility}
    options, outlook = make(strike=[90, 105, 128], expiry=expiry, **market), scenarios(shock=0.15)
    assert worst_error(options, outlook, revalue(options, **outlook), checked=400) <= 1e-6
