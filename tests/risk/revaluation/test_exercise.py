"""Expiry and early exercise inside the horizon. Expected losses are those of the shares or cash left over."""

from datetime import date

import numpy as np
import pytest

from risk.api import Conventions, Future, MonteCarlo, UnfilteredHistorical, loss_matrix
from tests.risk.builders import explicit_matrix, history_of, margin_of, market, option, random_returns, stock

RETURNS = random_returns(400, daily=0.02)
HISTORY = history_of(A=RETURNS)
FIRST, BOTH = 100 * np.exp(RETURNS[:-1]), 100 * np.exp(RETURNS[:-1] + RETURNS[1:])
OWN_DAY = Conventions(expiries="own_day")
TOMORROW = 1 / 365


def later_values(instruments, today=None, conventions=OWN_DAY, model=None):
    """The last instrument's value at the horizon, in each scenario."""
    model = model or UnfilteredHistorical()
    matrix = loss_matrix(today or market(), instruments, model, history=HISTORY, conventions=conventions)
    rows = matrix.rows([instruments[-1].id])
    return rows.values[0] - rows.losses[0]


def margins(today, instruments, books, methodology):
    return margin_of(today, instruments, HISTORY, books, methodology=methodology)[0].initial_margin


@pytest.mark.parametrize("methodology", [1, 2])
def test_an_expired_option_is_no_hedge_but_the_shares_that_it_delivers_are(methodology):
    held = [
        stock(),
        option("lapsed", strike=99.9, expiry=0),
        option("delivers", strike=100.1, expiry=0),
        option("pays", strike=100.1, expiry=0, is_american=False),
        option("told", strike=100.1, expiry=0, settlement="cash"),
        Future(id="settled", underlying="A", expiry=0),
    ]
    books = [{"A": 1}, *({"A": 1, name: 1} for name in ("lapsed", "pays", "told")), {"A": 1, "settled": -1}]
    shares, *unhedged, delivered = margins(market(), held, [*books, {"A": 1, "delivers": 1}], methodology)
    assert unhedged == pytest.approx([shares] * 4, rel=1e-5)
    assert delivered == pytest.approx(0, abs=1e-4)


def test_an_expiry_inside_the_horizon_is_decided_on_its_own_day():
    cash, physical = (option(expiry=TOMORROW, settlement=kind) for kind in ("cash", "physical"))
    assert later_values([cash]) == pytest.approx(np.maximum(100 - FIRST, 0), abs=1e-5)
    assert later_values([physical]) == pytest.approx((FIRST < 100) * (100 - BOTH), abs=1e-5)
    assert later_values([physical], conventions=Conventions()) == pytest.approx(
        np.maximum(100 - BOTH, 0), abs=1e-5
    )


def test_a_future_settles_on_its_own_day_and_its_option_delivers_it():
    today = market(rate=0.0)
    assert later_values([Future(id="F", underlying="A", expiry=TOMORROW)], today) == pytest.approx(
        FIRST - 100, abs=1e-5
    )
    held = [Future(id="F", underlying="A", expiry=0.5), option("call", "F", is_call=True, expiry=TOMORROW)]
    assert later_values(held, today) == pytest.approx((FIRST > 100) * (BOTH - 100), abs=1e-5)


def test_monte_carlo_has_a_path_of_the_right_variance():
    deep = option(strike=1000, expiry=2 / 252, settlement="cash")
    spots = 1000 - later_values([deep], model=MonteCarlo(count=40_000, horizon_days=5))
    assert np.log(spots).std() == pytest.approx(0.25 * np.sqrt(2 / 252), rel=0.02)


@pytest.mark.parametrize("methodology", [1, 2])
def test_a_deep_call_is_exercised_before_the_dividend(methodology):
    today = market(spot=62.61, dividends=((TOMORROW, 6.0),))
    held = [stock(), option("call", is_call=True, strike=45, expiry=0.1)]
    shares, calls, covered = margins(
        today, held, [{"A": -1}, {"call": -1}, {"A": 1, "call": -1}], methodology
    )
    assert calls == pytest.approx(shares, rel=0.01)
    assert covered < 0.01 * shares


def test_a_call_is_held_through_a_dividend_that_is_worth_less_than_its_time_value():
    today = market(dividends=((TOMORROW, 0.5),))
    american, european = (option(is_call=True, strike=98, is_american=flag) for flag in (True, False))
    assert later_values([american], today) == pytest.approx(later_values([european], today), abs=1e-3)


def test_without_a_path_exercise_is_decided_at_the_horizons_spot():
    today, moves = market(dividends=((TOMORROW, 6.0),)), np.array([-0.5, 0.1])
    rows = explicit_matrix(today, [option(is_call=True, strike=80, expiry=0.02)], {"A": moves}).rows(["put"])
    assert rows.values[0] - rows.losses[0] == pytest.approx([0, 100 * np.exp(0.1) - 80], abs=1e-4)


@pytest.mark.parametrize(("day", "days"), [(date(2011, 7, 15), 4), (date(2011, 7, 12), 2)])
def test_a_weekend_decays_by_the_calendar(day, days):
    def horizon(conventions):
        matrix = loss_matrix(
            market(valuation_date=day), [stock()], MonteCarlo(count=9), conventions=conventions
        )
        return matrix.scenarios.horizon_years

    assert horizon(Conventions(time_decay="calendar")) == days / 365
    assert horizon(Conventions()) == 2 / 252
