"""Stocks and futures."""

import math

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from risk.instruments import Future, Stock
from risk.market import Underlying
from risk.revaluation.rows import LOWEST_SHARE, Outlook, Rows


def stock_row(stock: Stock, outlook: Outlook) -> Rows:
    # A cash dividend lowers the spot by what the holder receives, so it does not appear.
    value = stock.multiplier * outlook.market.by_id[stock.underlying].spot
    losses = -value * np.expm1(outlook.scenarios.returns[stock.underlying])
    return Rows(np.array([value]), losses.astype(np.float32)[None])


def future_row(future: Future, outlook: Outlook) -> Rows:
    today, later = futures_prices(future, outlook)
    return Rows(np.zeros(1), (future.multiplier * (today - later)).astype(np.float32)[None])


def futures_prices(future: Future, outlook: Outlook) -> tuple[float, Floats]:
    """F = (S − dividends' present value)·e^(carry·τ), today and in each scenario. The carry stays fixed."""
    underlying = outlook.market.by_id[future.underlying]
    rate = float(outlook.market.zero_rate(future.expiry))
    net_spot = spot_less_dividends(underlying, rate, future.expiry, future.id)
    if future.price is not None:
        basis = math.log(future.price / net_spot)
    else:
        basis = 0.0 if underlying.is_future else (rate - underlying.dividend_yield) * future.expiry
    passed = min(outlook.horizon, future.expiry)
    left = 1 - passed / future.expiry if future.expiry else 1.0
    spots = outlook.spots(underlying, underlying.paid_until(passed))
    net_spots = spots - _dividends_value(underlying, rate, passed, future.expiry)
    later = np.maximum(net_spots, LOWEST_SHARE * underlying.spot) * np.exp(basis * left)
    return float(net_spot * np.exp(basis)), later


def spot_less_dividends(underlying: Underlying, rate: float, expiry: float, instrument_id: str) -> float:
    net_spot = underlying.spot - _dividends_value(underlying, rate, 0.0, expiry)
    if net_spot <= 0:
        raise InputError(
            f"The dividends of {underlying.id} before {instrument_id} expires are worth more than its spot.",
            ("market", "underlyings"),
        )
    return net_spot


def _dividends_value(underlying: Underlying, rate: float, start: float, end: float) -> float:
    """The value at `start` of the dividends that go ex after it and by `end`."""
    return sum(
        amount * math.exp(-rate * (time - start))
        for time, amount in underlying.dividends
        if start < time <= end
    )
