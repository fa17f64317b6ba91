import numpy as np
import pytest

from pricing.errors import InputError
from risk.backtest.statistics import Breaches, largest_rise, peak_to_trough
from risk.backtest.work import BacktestWork
from risk.history.factor_history import FactorHistory
from risk.margin.policy import Policy, StressPeriod
from risk.market.snapshot import MarketSnapshot
from risk.portfolio.books import Books
from risk.scenarios.models.monte_carlo import MonteCarlo
from tests.risk.builders import history_of, margin_of, market, option, random_returns, stock, weekdays

RETURNS = {"A": random_returns(330), "B": random_returns(330, seed=1)}
INSTRUMENTS = [stock("A"), option(), stock("B")]
START = weekdays(301)[-1].item()


def backtest(returns, portfolios, policy=None, **choices):
    snapshot = MarketSnapshot(market("A", "B"), INSTRUMENTS)
    books, past = Books.of(snapshot.table, portfolios), FactorHistory(history_of(**returns))
    return BacktestWork(
        snapshot, books, policy or Policy(methodology=1), past, **{"start": START} | choices
    ).run()


def breaches(days, count, horizon=1):
    breached = np.isin(np.arange(count), days)
    return Breaches(breached=breached, steps=np.arange(count), horizon=horizon, probability=0.01)


def test_each_date_has_the_margin_of_that_day_and_the_loss_that_followed():
    result, history = backtest(RETURNS, [{"A": -10}]), history_of(**RETURNS)
    prices = history.prices["A"]
    assert result.dates.tolist() == weekdays(329)[300:].tolist()
    assert result.losses[0] == pytest.approx(10 * (prices[302:] - prices[300:-2]), rel=1e-5)
    then = market(spot=prices[310], valuation_date=result.dates[10].item())
    assert result.margins[0, 10] == margin_of(then, [stock()], history, [{"A": -10}])[0].initial_margin[0]


@pytest.mark.parametrize(
    "policy",
    [Policy(stress_period=StressPeriod(), offset_cap=0.8), Policy(scenarios=MonteCarlo(count=500))],
)
def test_a_later_crash_changes_no_earlier_margin(policy):
    crashed = {name: np.where(np.arange(330) == 315, -0.5, moves) for name, moves in RETURNS.items()}
    calm, hit = (backtest(returns, [{"A": 1, "B": 2, "put": -3}], policy) for returns in (RETURNS, crashed))
    assert np.array_equal(calm.margins[0, :16], hit.margins[0, :16])
    assert hit.margins[0, 16] != calm.margins[0, 16]
    assert np.flatnonzero(hit.breaches(0).breached & ~calm.breaches(0).breached).tolist() == [14, 15]
    assert "marked by the model" in hit.warnings[0]


def test_options_are_rolled_at_todays_moneyness():
    by_quantity, by_value = (
        backtest(RETURNS, [{"put": -1}], sizing=sizing) for sizing in ("quantity", "value")
    )
    growth = history_of(**RETURNS).prices["A"][300:-2] / 100
    assert by_quantity.margins[0] == pytest.approx(by_value.margins[0] * growth, rel=1e-4)


def test_a_period_with_no_dates_is_refused():
    with pytest.raises(InputError, match="No date from 2030-01-01"):
        backtest(RETURNS, [{"A": 1}], start=np.datetime64("2030-01-01").item())


def test_kupiec_and_christoffersen_are_their_formulas():
    series = breaches([10, 11, 50, 120, 200], 250)
    coverage = 2 * (5 * np.log(0.02 / 0.01) + 245 * np.log(0.98 / 0.99))
    # Of 244 days after a calm one, 4 are breaches; of 5 after a breach, 1 is.
    dependent = 4 * np.log(4 / 244) + 240 * np.log(240 / 244) + np.log(1 / 5) + 4 * np.log(4 / 5)
    independence = 2 * (dependent - 5 * np.log(5 / 249) - 244 * np.log(244 / 249))
    assert series.kupiec().statistic == pytest.approx(coverage)
    assert series.independence().statistic == pytest.approx(independence)
    assert series.conditional_coverage().p_value == pytest.approx(np.exp(-(coverage + independence) / 2))


def test_the_traffic_light_has_basels_zones_for_250_days():
    for horizon in (1, 2):
        zones = [breaches(np.arange(count) * 21, 250, horizon=horizon).traffic_light() for count in range(12)]
        assert zones == ["green"] * 5 + ["yellow"] * 5 + ["red"] * 2
    assert breaches([10, 11, 50, 51, 120, 121], 250, horizon=2).corrected_traffic_light() == "green"


def test_a_right_model_passes_although_its_horizons_overlap():
    daily = np.random.default_rng(0).standard_normal((200, 4004))
    five_day = np.lib.stride_tricks.sliding_window_view(daily, 5, axis=1).sum(axis=2) / np.sqrt(5)
    series = [breaches(np.flatnonzero(losses > 2.3263), 4000, horizon=5) for losses in five_day]
    for test in (Breaches.kupiec, Breaches.independence, Breaches.conditional_coverage):
        assert np.mean([test(each).p_value < 0.05 for each in series]) <= 0.08
    assert breaches(np.flatnonzero(five_day[0] > 1.8), 4000, horizon=5).kupiec().p_value < 0.001


def test_how_a_margin_moves():
    margins, steps = np.array([4.0, 2, 3, 3, 3, 5, 5, 8]), np.array([0, 1, 2, 3, 4, 5, 6, 9])
    assert peak_to_trough(margins) == 4
    assert largest_rise(margins, steps) == pytest.approx(8 / 3 - 1)
    assert peak_to_trough(0 * margins) is None
    assert largest_rise(0 * margins, steps) is None
