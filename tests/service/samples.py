"""Small requests, for tests whose subject is the service rather than the numbers."""

from datetime import date, timedelta

import numpy as np

PUT = {"right": "put", "spot": 100, "strike": 100, "expiry": 1, "rate": 0.05, "volatility": 0.2}
PRICE = {"options": [PUT], "method": "bsm"}
PORTFOLIOS = [{"id": "desk", "positions": {"A-put": -10, "A": -300, "B-call": 5}}]


def history(days=300, seed=0):
    moves = np.random.default_rng(seed).normal(0, 0.015, (2, days))
    prices = (100 * np.exp(moves.cumsum(axis=1))).round(2).tolist()
    dates = (date(2024, 1, 1) + timedelta(7 * (day // 5) + day % 5) for day in range(days))
    return {"dates": [str(day) for day in dates], "prices": dict(zip("AB", prices, strict=True))}


def book():
    option = {"type": "option", "strike": 100, "expiry": 0.5, "multiplier": 100}
    return {
        "market": {
            "rate": 0.04,
            "correlation": 0.5,
            "underlyings": [{"id": name, "spot": 100, "volatility": 0.25} for name in "AB"],
        },
        "instruments": [
            {"id": "A", "type": "stock", "underlying": "A"},
            {"id": "A-put", "underlying": "A", "right": "put"} | option,
            {"id": "B-call", "underlying": "B", "right": "call"} | option,
        ],
    }


def matrix(**scenarios):
    return book() | {"scenarios": {"model": "monte_carlo", "count": 2000} | scenarios}


def risk(matrix_or_id=None):
    return {"matrix": matrix_or_id or matrix(), "portfolios": PORTFOLIOS}


def margin(history_or_id=None):
    return book() | {"history": history_or_id or history(), "portfolios": PORTFOLIOS}
