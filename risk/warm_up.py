"""Runs each of the package's kernels once, so that they are compiled."""

import numpy as np

from pricing.vanilla.options import Options
from risk.factors import FactorShifts, Pivot
from risk.history.filling import recycled
from risk.history.holidays import bridge_holidays
from risk.instruments.terms import Stock
from risk.market.market import Market, Underlying
from risk.market.snapshot import MarketSnapshot
from risk.matrix.aggregation import account_losses, position_losses
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import LossMatrix
from risk.matrix.row_sums import root_sum_shares
from risk.portfolio.books import Books
from risk.portfolio.measures import var_and_es
from risk.revaluation.volatility import volatility_factors
from risk.scenarios.filtering import filtered
from risk.scenarios.models.filtered import rescale
from risk.scenarios.scenario_set import instant_scenarios
from risk.scenarios.surface.noise import dealt_noise
from risk.scenarios.surface.shifts import SurfaceShifts
from risk.version import engine_version


def warm_up() -> None:
    engine_version()
    rescale(np.ones((1, 2)), 0.94, np.empty(2))
    filtered(np.ones(2))
    bridge_holidays(np.arange(2), np.ones(2), np.arange(2), np.empty(1))
    recycled(np.array([np.nan, 1.0]))
    one = np.ones(1)
    FactorShifts(np.ones((2, 1)), ((1.0,), (2.0,))).at(one)
    pivots: dict[Pivot, float] = {(30.0, 0.25): 0.0, (30.0, 0.75): 0.0}
    shifts = SurfaceShifts.of(dealt_noise("A", one, np.arange(1)), dict.fromkeys(pivots, one), pivots, 1.0)
    call = Options.of(is_call=True, spot=1, strike=1, expiry=1, rate=0, volatility=1, dividends=[[(1, 0.1)]])
    volatility_factors(shifts, call, one, 0.0)
    var_and_es(np.zeros((1, 1000)), 0.99)
    market = Market(rate=0.0, underlyings=(Underlying(id="A", spot=1.0, volatility=0.2),))
    snapshot = MarketSnapshot(market, [Stock(id="A", underlying="A")])
    matrix = LossMatrix(snapshot, instant_scenarios(market, np.zeros(2)))
    books = Books.of(snapshot.table, [{"A": 1.0}] * 100)
    books.added_to(books.batch(0, 1))
    account_losses(matrix, books, PricingLog())
    losses = position_losses(matrix, books, np.zeros((100, 2), np.int64), PricingLog())
    root_sum_shares(losses, books.rows, books.starts, np.zeros((1, 3)), np.empty(100))
