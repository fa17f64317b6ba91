"""A clearing house's book of American options, each with its own volatility, as objects and as JSON."""

from typing import Any

import numpy as np

from risk.instruments.terms import Option
from risk.market.market import Market, Underlying
from risk.market.snapshot import MarketSnapshot

SERIES_PER_UNDERLYING = 100
SCENARIOS = 5000
RATE = 0.04
CORRELATION = 0.3


def listed_book(series: int) -> MarketSnapshot:
    """Strikes within 30% of the spot, a week to two years, volatilities from 15% to 70%, yields to 4%."""
    random = np.random.default_rng(1)
    underlyings = [
        Underlying(
            id=f"U{number}",
            spot=random.uniform(20, 400),
            volatility=random.uniform(0.2, 0.5),
            dividend_yield=random.uniform(0, 0.04),
        )
        for number in range(series // SERIES_PER_UNDERLYING)
    ]
    options = [
        Option(
            id=f"{underlying.id}-{number}",
            underlying=underlying.id,
            is_call=number % 2 == 0,
            strike=underlying.spot * random.uniform(0.7, 1.3),
            expiry=random.uniform(7 / 365, 2),
            volatility=underlying.volatility * random.uniform(0.75, 1.4),
        )
        for underlying in underlyings
        for number in range(SERIES_PER_UNDERLYING)
    ]
    return MarketSnapshot(Market(rate=RATE, underlyings=tuple(underlyings), correlation=CORRELATION), options)


def book_json(book: MarketSnapshot) -> dict[str, Any]:
    """The market and instruments of a request."""
    underlyings = [
        {
            "id": item.id,
            "spot": item.spot,
            "volatility": item.volatility,
            "dividend_yield": item.dividend_yield,
        }
        for item in book.market.underlyings
    ]
    instruments = [
        {"id": item.id, "type": "option", "underlying": item.underlying, "strike": item.strike}
        | {"right": "call" if item.is_call else "put", "expiry": item.expiry, "volatility": item.volatility}
        for item in book.instruments()
    ]
    market = {"rate": RATE, "correlation": CORRELATION, "underlyings": underlyings}
    return {"market": market, "instruments": instruments}


def random_accounts(book: MarketSnapshot, count: int, positions: int = 200) -> list[dict[str, float]]:
    """Each holds series drawn from the whole book, which is the worst case for reading the matrix."""
    random = np.random.default_rng(2)
    ids = np.array(book.table.ids, dtype=object)
    return [
        dict(
            zip(
                random.choice(ids, positions, replace=False),
                random.integers(1, 50, positions) * 2.0 - 51,
                strict=True,
            )
        )
        for _ in range(count)
    ]
