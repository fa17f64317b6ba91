"""Small markets, histories and books for the risk tests."""

import numpy as np

from risk.history.series import History
from risk.instruments.terms import Option, Stock
from risk.margin.matrices import MarginMatrices
from risk.margin.policy import Policy
from risk.margin.work import MarginWork
from risk.market.market import Market, Underlying
from risk.market.snapshot import MarketSnapshot
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books
from risk.portfolio.var import Details
from risk.scenarios.generation import factor_history, generate_scenarios
from risk.scenarios.models.explicit import Explicit


def market(*names, rate=0.04, correlation=None, valuation_date=None, **figures):
    underlyings = tuple(
        Underlying(id=name, **{"spot": 100.0, "volatility": 0.25} | figures) for name in names or "A"
    )
    return Market(rate=rate, underlyings=underlyings, correlation=correlation, valuation_date=valuation_date)


def weekdays(count):
    return np.busday_offset("2010-01-04", np.arange(count))


def history_of(**returns):
    """Prices from 100, on weekdays, with these daily log returns."""
    prices = {name: 100 * np.exp(np.concatenate([[0], np.cumsum(moves)])) for name, moves in returns.items()}
    return History.of(dates=weekdays(len(next(iter(prices.values())))), prices=prices)


def random_returns(days, seed=0, daily=0.015):
    return np.random.default_rng(seed).standard_t(5, days) * daily * np.sqrt(0.6)


def stock(name="A"):
    return Stock(id=name, underlying=name)


def option(id="put", underlying="A", **terms):
    return Option(id=id, underlying=underlying, **{"is_call": False, "strike": 100.0, "expiry": 0.5} | terms)


def scenarios_of(model, today, history=None, volatility_shocks=None):
    return generate_scenarios(model, today, factor_history(history, volatility_shocks), volatility_shocks)


def explicit_matrix(today, instruments, returns, pricer=None, **model):
    scenarios = Explicit(returns=returns, **model).generate(today, None)
    return LossMatrix(MarketSnapshot(today, instruments), scenarios, pricer)


def margin_of(today, instruments, history, portfolios, details=None, **policy):
    snapshot, policy = MarketSnapshot(today, instruments), Policy(**{"methodology": 1} | policy)
    matrices = MarginMatrices.of(snapshot, policy, factor_history(history, policy.volatility_shocks))
    return MarginWork(matrices, Books.of(snapshot.table, portfolios), details or Details()).run()


def plain_var_and_es(losses, tail):
    """By the definitions in docs/risk.md, for a tail of (1 − c)·n losses."""
    worst, whole = np.sort(losses)[::-1], int(tail)
    return worst[whole], (worst[:whole].sum() + (tail - whole) * worst[whole]) / tail


def plain_filtered(returns, decay=0.94):
    """Hull and White's rescaling with pandas' adjusted EWMA, written plainly. Early days are left as NaN."""
    variances = np.full(len(returns) + 1, np.nan)
    for day in range(20, len(returns) + 1):
        variances[day] = np.average(returns[:day] ** 2, weights=decay ** np.arange(day)[::-1])
    return returns * np.sqrt(variances[-1] / variances[:-1])


def two_day(returns):
    return returns[1:] + returns[:-1]
