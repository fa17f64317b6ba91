from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing.errors import InputError
from risk.api import Future, Historical, History, StressPeriod, UnfilteredHistorical
from risk.history.filling import daily_moves, from_neighbours, recycled
from risk.market.calendar import trading_calendar
from tests.risk.builders import option, plain_var_and_es, two_day
from tests.risk.history.books import DATES, TODAY, margin, notice, walk

NAN = np.nan
LONG = [{"A": 1}]


def test_a_holiday_neither_drops_the_day_nor_loses_the_move():
    levels = np.array([NAN, 1, 2, NAN, 5, 4, NAN])
    assert daily_moves(DATES[:7], levels, DATES[:7]) == pytest.approx([NAN, 1, 0, 3, -1, 0], nan_ok=True)
    assert daily_moves(DATES[:7], levels, DATES[[1, 4, 5]]) == pytest.approx([4, -1])


def test_a_long_gap_is_missing_history():
    levels = np.arange(60.0)
    levels[10:25] = levels[45:] = NAN
    missing = np.isnan(daily_moves(DATES[:60], levels, DATES[:60]))
    assert np.flatnonzero(missing).tolist() == [*range(9, 25), *range(44, 59)]


def test_a_day_is_filled_by_dropping_the_leading_binary_digits_of_its_age():
    def source(age):
        return age if age < 700 else source(age - 2 ** (age.bit_length() - 1))

    ages = np.arange(3000.0)
    filled = recycled(np.where(ages < 700, ages, NAN)[::-1])
    assert filled.moves[::-1].tolist() == [source(age) for age in range(3000)]


def test_a_curve_takes_a_missing_pivot_from_the_nearest():
    moves = np.array([[1, 1, NAN], [NAN, NAN, NAN], [3, NAN, NAN]])
    whole = from_neighbours(moves, np.array([1.0, 5, 7]))
    assert whole == pytest.approx(np.array([[1, 1, NAN], [3, 1, NAN], [3, 1, NAN]]), nan_ok=True)


def test_an_exchanges_calendar_has_its_holidays():
    # New York closed on Good Friday, and London on Easter Monday too.
    thursday = date(2025, 4, 17)
    after = {code: str(trading_calendar(code).after(thursday, 1)[0]) for code in (None, "XNYS", "XLON")}
    assert after == {None: "2025-04-18", "XNYS": "2025-04-21", "XLON": "2025-04-22"}
    with pytest.raises(InputError, match="XNYS"):
        trading_calendar("New York")


def test_a_whole_history_gives_the_plain_figures():
    prices = walk(1)
    found = margin({"A": prices}, LONG, scenarios=UnfilteredHistorical(window=501), floor_days=None)
    losses = -100 * np.expm1(two_day(np.diff(np.log(prices))[-501:]))
    assert found.initial_margin[0] == pytest.approx(plain_var_and_es(losses, 5)[1], rel=1e-6)
    assert not found.warnings


OLD = {"A": walk(1), "B": walk(2, days=700), "NEW": walk(3, days=63, beta=1), "INDEX": walk(0)}
HELD = {"A": {"dividend_yield": 0.02}, "B": {"currency": "EUR"}, "NEW": {"proxy": "INDEX"}}
SERIES = [option(is_american=False), Future(id="future", underlying="A", expiry=2.0)]
BOOKS = [{"A": 1}, {"A": 1, "B": -2, "NEW": 1}, {"put": -3, "future": 1}, {"NEW": -1}]
POLICIES = [{}, {"stress_period": StressPeriod(), "offset_cap": 0.8}, {"scenarios": Historical(count=500)}]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    name=st.sampled_from(["0 first", "INDEX", "ZZZ"]),
    first=st.integers(-4000, 4050),
    length=st.sampled_from([0, 1, 3, 63, 6000]),
    holidays=st.floats(0, 0.5),
    listed=st.booleans(),
    policy=st.sampled_from(POLICIES),
    calendar=st.sampled_from([None, "XLON"]),
)
def test_another_name_changes_nothing_for_accounts_that_do_not_hold_it(
    name, first, length, holidays, listed, policy, calendar
):
    market = {"fx": {"EURUSD": 1.1}, "calendar": calendar, "today": np.busday_offset(TODAY, 1).item()}
    history, random = History.of(dates=DATES, prices=OLD), np.random.default_rng(length)
    before = margin(history, BOOKS, HELD, SERIES, market, **policy)
    if length and name not in OLD:
        prices = np.exp(random.normal(0, 0.05, length + 1).cumsum())
        prices[1:][random.random(length) < holidays] = NAN
        other = History.of(dates=DATES[0] + first + np.arange(length + 1), prices={name: prices})
        history = History.joined([other, history])
    names = ({name: {"spot": 70.0}} if listed else {}) | HELD
    after = margin(history, BOOKS, names, SERIES, market, **policy)
    assert after.initial_margin.tolist() == before.initial_margin.tolist()


def test_a_new_listing_is_margined_cautiously_and_says_so():
    prices = {"INDEX": walk(0), "OLD": walk(3, beta=1), "NEW": walk(3, beta=1, days=63)}
    for proxy, code in ((None, "history_filled"), ("INDEX", "proxy_used")):
        books = [{"OLD": 1}, {"NEW": 1}, {"OLD": 1, "INDEX": -1}, {"NEW": 1, "INDEX": -1}]
        found = margin(prices, books, {"INDEX": {}, "OLD": {}, "NEW": {"proxy": proxy}})
        old, new, old_hedged, new_hedged = found.initial_margin
        assert old < new < 2 * old and new_hedged > old_hedged
        assert notice(found, code).subjects == ("NEW",) and "62 of the" in notice(found, code)


@pytest.mark.parametrize("days", [0, 5, 63])
def test_a_shared_proxy_makes_no_hedge(days):
    prices = {"INDEX": walk(0)} | {name: walk(seed, days=days) for seed, name in enumerate("AB", 1) if days}
    found = margin(prices, [{"A": 1}, {"A": 1, "B": -1}], {name: {"proxy": "INDEX"} for name in "AB"})
    assert found.initial_margin[1] > found.initial_margin[0] > 5


def test_short_histories_keep_the_hedge_that_they_show():
    prices = {"A": walk(1, 0.004, days=1300, beta=1), "B": walk(2, 0.004, days=1290, beta=1)}
    alone, hedged = margin(prices, [{"A": 1}, {"A": 1, "B": -1}]).initial_margin
    assert hedged < 0.45 * alone


def test_a_name_with_no_history_takes_the_stated_default():
    found = margin({"B": walk(1)}, [{"A": 1}], {"A": {"proxy": "NOBODY"}})
    # Student's t with four degrees of freedom and unit variance has an ES of 3.69 at 99%.
    assert found.initial_margin[0] == pytest.approx(-100 * np.expm1(-3.69 * 0.5 * np.sqrt(2 / 252)), rel=0.03)
    assert notice(found, "history_filled").severity == "serious" and "NOBODY" in notice(
        found, "history_filled"
    )


def test_each_account_has_its_own_stress_period():
    moves = np.diff(np.log(walk(1)), prepend=np.log(100))
    moves[1:][100:350] *= 4
    prices = {"A": np.exp(moves.cumsum()), "B": walk(2)}
    found = margin(prices, LONG, stress_period=StressPeriod(weight=1), floor_days=None)
    worst = plain_var_and_es(-100 * np.expm1(two_day(moves[101:351])), 2.49)[1]
    assert found.initial_margin[0] == pytest.approx(worst, rel=1e-6)
