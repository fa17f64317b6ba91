from datetime import date

import numpy as np
import pytest
from scipy import stats

from pricing.errors import InputError
from risk.history.series import History
from risk.scenarios.models.explicit import Explicit
from risk.scenarios.models.filtered import FilteredHistorical
from risk.scenarios.models.historical import Historical
from risk.scenarios.models.monte_carlo import MonteCarlo
from risk.scenarios.models.unfiltered import UnfilteredHistorical
from risk.scenarios.volatility import ExplicitShocks, HistoryShocks, SpotLinkedShocks
from tests.risk.builders import (
    history_of,
    market,
    plain_filtered,
    random_returns,
    scenarios_of,
    two_day,
    weekdays,
)

SPREAD = 0.25 * np.sqrt(2 / 252)


@pytest.mark.parametrize(
    ("distribution", "quantile"),
    [
        ("lognormal", SPREAD * stats.norm.ppf(0.01) - SPREAD**2 / 2),
        ("normal", np.log1p(SPREAD * stats.norm.ppf(0.01))),
        ("student_t", SPREAD * stats.t.ppf(0.01, 5) * np.sqrt(3 / 5) - SPREAD**2 / 2),
    ],
)
def test_monte_carlo_has_scipys_quantile_and_the_correlation(distribution, quantile):
    model = MonteCarlo(count=400_000, distribution=distribution)
    returns = scenarios_of(model, market("A", "B", correlation=0.6)).returns
    assert np.quantile(returns("B"), 0.01) == pytest.approx(quantile, rel=0.01)
    assert np.corrcoef(returns("A"), returns("B"))[0, 1] == pytest.approx(0.6, abs=0.01)


def test_normal_prices_are_kept_above_zero():
    model = MonteCarlo(count=1000, distribution="normal", horizon_days=252)
    scenarios = scenarios_of(model, market(volatility=1.0))
    assert np.exp(scenarios.returns("A")).min() == pytest.approx(1e-4)
    assert "reached zero" in scenarios.shifts("spot", "A").notices[0]


def test_correlation_of_one_moves_all_alike():
    returns = scenarios_of(MonteCarlo(count=100), market("A", "B", "C", correlation=1.0)).returns
    assert returns("A") == pytest.approx(returns("C"), abs=1e-15)


def test_correlation_is_repaired_if_slightly_off_and_refused_if_far_off():
    def scenarios(third):
        matrix = np.array([[1, 0.9, 0.9], [0.9, 1, third], [0.9, third, 1]])
        return scenarios_of(MonteCarlo(count=10), market("A", "B", "C", correlation=matrix))

    assert "repaired" in scenarios(0.6).notices[0]
    with pytest.raises(InputError, match="positive semidefinite") as refusal:
        scenarios(-0.9)
    assert refusal.value.loc == ("market", "correlation")


@pytest.mark.parametrize(("decay", "odds"), [(0.5, [1 / 7, 2 / 7, 4 / 7]), (1.0, [1 / 3] * 3)])
def test_historical_draws_whole_dates_with_ewma_odds(decay, odds):
    history = history_of(A=[0.5, 0.01, 0.02, 0.03], B=[0.5, -0.01, -0.02, -0.03])
    model = Historical(count=100_000, horizon_days=1, window=3, decay=decay)
    returns = scenarios_of(model, market("A", "B"), history=history).returns
    assert returns("A") == pytest.approx(-returns("B"))
    assert np.unique(returns("A").round(6), return_counts=True)[1] / 100_000 == pytest.approx(odds, abs=0.005)


def test_filtered_is_the_plain_calculation():
    returns = random_returns(700) * np.linspace(2, 0.5, 700)
    scenarios = scenarios_of(FilteredHistorical(window=300), market(), history=history_of(A=returns))
    assert scenarios.returns("A") == pytest.approx(two_day(plain_filtered(returns)[-300:]), abs=1e-9)


@pytest.mark.parametrize("stale", [slice(0, 68), slice(200, 400), slice(420, 500)])
def test_filtered_is_safe_on_a_stale_price(stale):
    returns = random_returns(500)
    returns[stale] = 0
    moves = scenarios_of(FilteredHistorical(), market(), history=history_of(A=returns)).returns("A")
    assert np.abs(moves).max() < 4 * np.abs(two_day(returns)).max()
    assert moves.std() > 0.3 * two_day(returns).std()


def test_a_price_that_never_moves_is_warned_of():
    scenarios = scenarios_of(FilteredHistorical(window=50), market(), history=history_of(A=np.zeros(50)))
    assert not scenarios.returns("A").any()
    assert "no price risk" in scenarios.shifts("spot", "A").notices[0]


@pytest.mark.parametrize("model", [FilteredHistorical(), UnfilteredHistorical(), Historical(count=500)])
def test_nothing_after_the_valuation_date_is_used(model):
    returns = random_returns(400)
    today = market(valuation_date=weekdays(301)[-1].item())
    known, whole = (
        scenarios_of(model, today, history=history_of(A=each), volatility_shocks=SpotLinkedShocks())
        for each in (returns[:300], returns)
    )
    assert np.array_equal(known.returns("A"), whole.returns("A"))
    assert np.array_equal(known.shifts("volatility", "A").headline, whole.shifts("volatility", "A").headline)


def test_a_gap_is_never_a_scenario():
    steady = 100 * np.exp(0.01 * np.arange(60))
    late, holed = steady.copy(), steady.copy()
    late[:10], holed[30:35] = np.nan, np.nan
    dates = np.concatenate([weekdays(50), weekdays(100)[90:]])
    steady[50:] *= 2
    history = History.of(dates=dates, prices={"A": steady, "B": late, "C": holed})
    scenarios = scenarios_of(UnfilteredHistorical(), market("A", "B", "C"), history=history)
    # The unbroken stretches have 20, 15 and 10 prices.
    assert np.array(list(map(scenarios.returns, "ABC"))) == pytest.approx(np.full((3, 18 + 13 + 8), 0.02))
    for cause in ("B starts on 2010-01-18", "C has no price on 5", "no prices between 2010-03-12"):
        assert cause in scenarios.notices[0]


def test_todays_volatility_sees_days_that_another_name_lacks():
    history = history_of(
        A=random_returns(300) * np.where(np.arange(300) < 280, 1, 4), B=random_returns(300, 1)
    )
    history.prices["B"][-20:] = np.nan
    alone = scenarios_of(FilteredHistorical(), market("A"), history=history)
    beside = scenarios_of(FilteredHistorical(), market("A", "B"), history=history)
    assert np.array_equal(beside.returns("A"), alone.returns("A")[:-20])
    assert "well before" in beside.notices[-1]


def test_weekly_prices_are_refused():
    history = History.of(dates=weekdays(200)[::5], prices={"A": np.linspace(90, 110, 40)})
    with pytest.raises(InputError, match="daily prices"):
        scenarios_of(UnfilteredHistorical(), market(), history=history)


def test_histories_that_disagree_are_not_joined():
    with pytest.raises(InputError, match="different prices on 2010-01-05"):
        History.joined([history_of(A=[0.01, 0.02]), history_of(A=[0.02, 0.02])])


def test_a_period_takes_the_place_of_the_window():
    returns = random_returns(30)
    model = UnfilteredHistorical(start=date(2010, 1, 11), end=date(2010, 1, 15))
    scenarios = scenarios_of(model, market(), history=history_of(A=returns))
    assert scenarios.returns("A") == pytest.approx(two_day(returns[4:9]))
    assert scenarios.dates[0].astype(str).tolist() == ["2010-01-11", "2010-01-12"]


def test_spot_linked_shocks_have_their_stated_size_and_correlation():
    shocks = SpotLinkedShocks(volatility_of_volatility=0.8, spot_correlation=-0.5)
    scenarios = scenarios_of(MonteCarlo(count=100_000), market(), volatility_shocks=shocks)
    changes = scenarios.shifts("volatility", "A").headline
    assert changes.std() == pytest.approx(0.8 * np.sqrt(2 / 252), rel=0.01)
    assert np.corrcoef(changes, scenarios.returns("A"))[0, 1] == pytest.approx(-0.5, abs=0.01)


def test_a_volatility_history_gives_the_changes_of_the_same_dates():
    returns, changes = random_returns(100), random_returns(100, seed=1, daily=0.06)
    shocks = HistoryShocks(history=history_of(VIX=changes), scale=0.5)
    scenarios = scenarios_of(
        FilteredHistorical(), market(), history=history_of(A=returns), volatility_shocks=shocks
    )
    assert scenarios.shifts("volatility", "A").headline == pytest.approx(0.5 * two_day(changes))


def test_a_volatility_history_is_tied_to_random_moves_by_regression():
    returns = random_returns(500)
    shocks = HistoryShocks(history=history_of(VIX=-4 * returns))
    scenarios = scenarios_of(
        MonteCarlo(count=50), market(), history=history_of(A=returns), volatility_shocks=shocks
    )
    assert scenarios.shifts("volatility", "A").headline == pytest.approx(-4 * scenarios.returns("A"))


def test_listed_moves_must_have_one_length():
    with pytest.raises(InputError, match="1 figures for B, but there are 2"):
        scenarios_of(Explicit(returns={"A": [0.1, 0.2], "B": [0.1]}), market("A", "B"))
    with pytest.raises(InputError, match="1 figures for A, but there are 9"):
        scenarios_of(MonteCarlo(count=9), market(), volatility_shocks=ExplicitShocks(returns={"A": [0.1]}))
