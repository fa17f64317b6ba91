import numpy as np
import pytest

from risk.api import Future, History, MonteCarlo, Policy, Stock, UnfilteredHistorical
from risk.backtest.work import BacktestWork
from risk.history.factor_history import FactorHistory
from risk.market.snapshot import MarketSnapshot
from risk.portfolio.books import Books
from tests.risk.builders import option, plain_var_and_es, random_returns, two_day
from tests.risk.history.books import DATES, box, margin, market_of, notice, walk

UNFILTERED = {"scenarios": UnfilteredHistorical(window=501), "floor_days": None}
OPTIONS, BOX = box(5)
BOTH_WAYS = [BOX, {name: -held for name, held in BOX.items()}]
DURATION = 5 * 100 * np.exp(-0.15)
RATES = 0.03 + random_returns(len(DATES), 5, 3e-4).cumsum()
CABLE = walk(7, 0.006) / 80


@pytest.mark.parametrize("policy", [{}, {"scenarios": MonteCarlo(count=2000), "floor_days": None}])
def test_with_no_rate_history_a_box_pays_about_thirty_basis_points(policy):
    found = margin({"A": walk(1)}, BOTH_WAYS, instruments=OPTIONS, **policy).initial_margin
    assert found / DURATION == pytest.approx([0.003, 0.003], rel=0.15)


def test_methodology_1_holds_rates_still_unless_asked():
    still, moving = (
        margin({"A": walk(1)}, BOTH_WAYS, instruments=OPTIONS, methodology=1, **asked).initial_margin[0]
        for asked in ({}, {"carry_factors": True})
    )
    assert still == pytest.approx(0, abs=1e-3) and moving > 1


def test_a_box_follows_its_rate_history():
    gappy = np.where(np.arange(len(DATES)) < 2700, np.nan, RATES)
    history = History.of(dates=DATES, prices={"A": walk(1)}, rates={"USD": {1: RATES, 5: gappy}})
    found = margin(history, [BOX], instruments=OPTIONS, time_decay="trading_days", **UNFILTERED)
    later = 100 * np.exp(-(0.03 + two_day(np.diff(RATES)[-501:])) * (5 - 2 / 252))
    assert found.initial_margin[0] == pytest.approx(
        plain_var_and_es(100 * np.exp(-0.15) - later, 5)[1], rel=0.01
    )


def test_a_pegged_rate_and_a_single_pivot_hide_no_risk():
    near, near_box = box(1)
    twist = {name: -4.43 * held for name, held in near_box.items()} | BOX
    for rates, book, least in ((np.full(len(DATES), 0.03), BOX, 4e-4), (RATES, twist, 5e-4)):
        history = History.of(dates=DATES, prices={"A": walk(1)}, rates={"USD": {5: rates}})
        assert margin(history, [book], instruments=OPTIONS + near).initial_margin[0] > least * DURATION


@pytest.mark.parametrize("is_future", [False, True])
def test_a_futures_calendar_pays_for_its_carry(is_future):
    futures = [Future(id=str(years), underlying="A", expiry=years) for years in (0.25, 2)]
    book = {"0.25": 1, "2": -1}
    found = margin({"A": walk(1)}, [book], {"A": {"is_future": is_future}}, futures, {"rate": 0.0})
    assert 0.0025 < found.initial_margin[0] / (100 * 1.75) < 0.006


def test_a_conversion_pays_for_its_dividends():
    options = [
        option(name, is_call=name == "call", expiry=1.0, is_american=False) for name in ("call", "put")
    ]
    plain, paying = (
        margin({"A": walk(1)}, [{"A": 1, "put": 1, "call": -1}], {"A": own}, options).initial_margin[0]
        for own in ({}, {"dividends": ((0.5, 10.0),)})
    )
    assert 0.2 < plain < 0.4 and paying > 0.7


@pytest.mark.parametrize("methodology", [1, 2])
@pytest.mark.parametrize(
    "fx", [{"GBPUSD": CABLE}, {"USDGBP": 1 / CABLE}, {"EURUSD": walk(8) * CABLE, "EURGBP": walk(8)}]
)
def test_a_london_stock_is_a_dollar_stock_at_its_price_times_the_rate(fx, methodology):
    prices = {"LONDON": walk(1), "DOLLAR": walk(1) * CABLE / 100}
    prices = {name: np.where(np.arange(len(DATES)) < 1900, np.nan, each) for name, each in prices.items()}
    names = {"LONDON": {"currency": "GBp"}, "DOLLAR": {"spot": 1.25}}
    books = [{name: held} for name in names for held in (1, -1)]
    history, market = History.of(dates=DATES, prices=prices, fx=fx), {"fx": {"GBPUSD": 1.25}}
    found = margin(history, books, names, market=market, methodology=methodology, **UNFILTERED)
    assert found.initial_margin[:2] == pytest.approx(found.initial_margin[2:], rel=1e-6)


def test_an_exchange_rate_with_no_history_takes_the_cautious_model():
    found = margin(
        {"A": walk(1, 0.003)}, [{"A": 1}], {"A": {"currency": "EUR"}}, market={"fx": {"EURUSD": 1.0}}
    )
    assert found.initial_margin[0] == pytest.approx(100 * 3.69 * 0.2 * np.sqrt(2 / 252), rel=0.1)
    assert notice(found, "fx_modelled").subjects == ("EUR",)


def test_todays_exchange_rate_reaches_the_filter():
    fallen = np.append(CABLE[:-1], 1.1)
    appended, live = (
        margin(
            History.of(dates=DATES, prices={"A": walk(1, 0.005)}, fx={"GBPUSD": levels}),
            [{"A": 1}],
            {"A": {"currency": "GBP"}},
            market={"fx": {"GBPUSD": 1.1}},
        ).initial_margin
        for levels in (fallen, np.append(CABLE[:-1], np.nan))
    )
    assert live == pytest.approx(appended, rel=1e-9)


def test_a_backtest_takes_rates_and_exchange_rates_from_the_history():
    london = walk(2)
    london[-5] = np.nan
    history = History.of(
        dates=DATES, prices={"A": walk(1), "L": london}, rates={"USD": {5: RATES}}, fx={"GBPUSD": CABLE}
    )
    market = market_of({"A": {}, "L": {"currency": "GBP"}}, fx={"GBPUSD": 1.25})
    snapshot = MarketSnapshot(market, [*OPTIONS, Stock(id="L", underlying="L")])
    books, policy = Books.of(snapshot.table, [BOX, {"L": 1}]), Policy(time_decay="trading_days")
    found = BacktestWork(snapshot, books, policy, FactorHistory(history), start=DATES[-8].item()).run()
    assert found.dates.tolist() == DATES[-8:-2].tolist()
    bond = np.exp(-5 * RATES[-8:-2]) - np.exp(-(5 - 2 / 252) * RATES[-6:])
    assert found.losses[0] == pytest.approx(walk(1)[-8:-2] * bond, abs=2e-3)
    london[-5] = london[-6]
    assert found.losses[1] == pytest.approx((london * CABLE)[-8:-2] - (london * CABLE)[-6:], rel=1e-5)
