"""Options marked on the history's surface."""

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from risk.api import History, Policy
from risk.backtest.work import BacktestWork
from risk.history.factor_history import FactorHistory
from risk.market.snapshot import MarketSnapshot
from risk.portfolio.books import Books
from tests.risk.builders import history_of, market, option, random_returns, weekdays

DAYS = 300
PRICES = history_of(A=random_returns(DAYS)).prices["A"]
LEVELS = 0.3 * np.exp(np.cumsum([0, *random_returns(DAYS, 1, 0.04)]))
DATES = weekdays(DAYS + 1)


def backtest(levels):
    pivots = [(days, delta) for days in (30, 365) for delta in (0.1, 0.25, 0.5, 0.75, 0.9)]
    surface = {pivot: levels * np.exp(0.15 * ndtri(pivot[1])) for pivot in pivots}
    history = History.of(dates=DATES, prices={"A": PRICES}, surfaces={"A": surface})
    snapshot = MarketSnapshot(market(rate=0.0), [option(strike=95.0, expiry=0.25, is_american=False)])
    books = Books.of(snapshot.table, [{"put": 1}])
    return BacktestWork(snapshot, books, Policy(), FactorHistory(history), start=DATES[-12].item()).run()


def put_on_the_smile(day, strike, years):
    def d1(sigma):
        return np.log(PRICES[day] / strike) / (sigma * years**0.5) + sigma * years**0.5 / 2

    sigma = brentq(lambda sigma: LEVELS[day] * np.exp(0.15 * d1(sigma)) - sigma, 0.1, 2)
    return strike * ndtr(sigma * years**0.5 - d1(sigma)) - PRICES[day] * ndtr(-d1(sigma))


def test_a_loss_is_the_change_of_the_price_on_each_days_smile():
    result, expected = backtest(LEVELS), []
    for day in np.searchsorted(DATES, result.dates):
        strike, passed = 0.95 * PRICES[day], (DATES[day + 2] - DATES[day]).astype(int) / 365
        expected.append(
            put_on_the_smile(day, strike, 0.25) - put_on_the_smile(day + 2, strike, 0.25 - passed)
        )
    assert result.losses[0] == pytest.approx(expected, abs=1e-4 * PRICES[-1])
    assert {notice.code for notice in result.warnings if "marked" in notice.code} == {"marked_on_surface"}


def test_dates_before_the_surface_are_marked_by_the_model_and_counted():
    result = backtest(np.where(np.arange(DAYS + 1) < DAYS - 7, np.nan, LEVELS))
    assert any("no surface on 4 of the 10 dates" in notice for notice in result.warnings)
