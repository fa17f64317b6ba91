"""The reference is the same margin with every cell priced on its own at 1e-6."""

import numpy as np
import pytest

from risk.api import FilteredHistorical, Pricer, StressPeriod
from risk.portfolio.var import Details
from tests.risk.builders import history_of, margin_of, market, option, random_returns

TODAY = market(dividends=((0.1, 0.8), (0.35, 0.8)))
HISTORY = history_of(A=random_returns(400))
LEGS = [
    option(f"{'call' if is_call else 'put'} {strike}", is_call=is_call, strike=strike, volatility=0.3)
    for is_call in (True, False)
    for strike in (99, 100, 101)
]
BOOKS = [
    {"put 99": 1, "put 100": -2, "put 101": 1},
    {"call 99": -1, "call 101": 1, "put 99": 1, "put 101": -1},
    {"put 99": 1, "put 100": -1},
]
SHORT = {"methodology": 2, "scenarios": FilteredHistorical(window=300), "floor_days": 300}


def test_tight_books_have_the_margin_of_close_pricing_whoever_else_is_there():
    usual, close = (
        margin_of(TODAY, LEGS, HISTORY, BOOKS, **SHORT, **pricer)[0].initial_margin
        for pricer in ({}, {"pricer": Pricer(tolerance=1e-6)})
    )
    assert usual == pytest.approx(close, rel=1e-4)
    assert margin_of(TODAY, LEGS, HISTORY, BOOKS[:1], **SHORT)[0].initial_margin[0] == usual[0]


def test_their_contributions_still_add_up():
    policy = SHORT | {"offset_cap": 0.8, "stress_period": StressPeriod()}
    figures = margin_of(TODAY, LEGS, HISTORY, BOOKS[:1], Details(contributions=True), **policy)[0]
    assert np.sum(figures.parts) == pytest.approx(figures.initial_margin[0], rel=1e-9)
    assert figures.risk.contributions.sum() == pytest.approx(figures.risk.es[0], rel=1e-9)
    assert figures.components["offset_cap"] == 0
