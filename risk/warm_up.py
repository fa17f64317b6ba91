"""Runs each of the package's kernels once, so that they are compiled."""

import numpy as np

from risk.aggregation import account_losses
from risk.books import Books
from risk.catalogue import Catalogue
from risk.instruments import Stock
from risk.market import Market, Underlying
from risk.matrix import LossMatrix, Reading
from risk.measures import var_and_es
from risk.scenarios.base import Scenarios
from risk.scenarios.filtered import rescale


def warm_up() -> None:
    rescale(np.ones((1, 2)), 0.94, np.empty(2))
    var_and_es(np.zeros((1, 1000)), 0.99)
    market = Market(rate=0.0, underlyings=(Underlying(id="A", spot=1.0, volatility=0.2),))
    catalogue = Catalogue(market, [Stock(id="A", underlying="A")])
    matrix = LossMatrix(catalogue, Scenarios(returns={"A": np.zeros(2)}, horizon_years=0.0))
    account_losses(matrix, Books.of(catalogue, [{"A": 1.0}] * 100), Reading())
