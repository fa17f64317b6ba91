"""Methodology 2's margin of small books, and series to make their histories from."""

import numpy as np

from risk.api import History, Market, Option, Policy, Stock, Underlying, initial_margin
from tests.risk.builders import random_returns, weekdays

DATES = weekdays(2900)
TODAY = DATES[-1].item()


def walk(seed, daily=0.015, days=None, beta=0.0):
    """Prices that end at 100, of which only the last `days` are known. `beta` ties them to seed 0's."""
    moves = random_returns(len(DATES), seed, daily) + beta * random_returns(len(DATES), 0)
    prices = 100 * np.exp(moves.cumsum() - moves.sum())
    prices[: len(DATES) - (len(DATES) if days is None else days)] = np.nan
    return prices


def market_of(names, today=TODAY, **fields):
    """`names` maps each underlying to what it has beside a spot of 100."""
    usual = {"spot": 100.0, "volatility": 0.25}
    underlyings = tuple(Underlying(id=name, **usual | own) for name, own in names.items())
    return Market(**{"rate": 0.03} | fields, underlyings=underlyings, valuation_date=today)


def margin(history, portfolios, names=None, instruments=(), market=None, **policy):
    """The market has a stock for each of `names`, by default the history's."""
    history = history if isinstance(history, History) else History.of(dates=DATES, prices=history)
    names = names or {name: {} for name in history.prices}
    listed = [*(Stock(id=name, underlying=name) for name in names), *instruments]
    return initial_margin(
        market_of(names, **market or {}), listed, history, portfolios, policy=Policy(**policy)
    )


def notice(result, code):
    return next((each for each in result.warnings if each.code == code), None)


def box(years, name="A"):
    """European options, and a position in them that pays 100 at expiry whatever happens."""
    legs = [(True, 50, 1), (False, 50, -1), (True, 150, -1), (False, 150, 1)]
    options = [
        Option(
            id=f"{years} {call} {strike}",
            underlying=name,
            is_call=call,
            strike=strike,
            expiry=years,
            is_american=False,
        )
        for call, strike, _ in legs
    ]
    return options, {option.id: leg[2] for option, leg in zip(options, legs, strict=True)}
