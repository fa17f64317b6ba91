"""A bundled book on a synthetic history, as the body of a margin request. No figure here is market data."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from pricing.numerics.arrays import Floats

NOTICE = "The demo's names, positions and price history are synthetic. No figure is market data."

_TODAY = date(2025, 12, 19)
_DAYS = 2800
_EXPIRIES = (date(2026, 1, 16), date(2026, 3, 20), date(2026, 6, 18))
# Spot, yearly volatility, dividend yield, correlation with the index, and units traded in a day.
_UNDERLYINGS = {
    "INDEX": (500.0, 0.16, 0.015, 1.0, 4e7),
    "BANK": (60.0, 0.27, 0.03, 0.75, 6e6),
    "CHIP": (140.0, 0.42, 0.0, 0.65, 2e7),
    "DRUG": (90.0, 0.22, 0.025, 0.45, 3e6),
    "OIL": (75.0, 0.31, 0.04, 0.5, 4e6),
}
# Days before the end, the index's daily volatility as a multiple of its usual one, and its fall.
_CRISES = ((1500, 4.0, -0.075), (650, 2.2, -0.04), (170, 2.0, -0.035))
_FUTURE = "INDEX future 2026-03-20"
# A position is an underlying's shares, the future, or (underlying, expiry, moneyness, right).
_ACCOUNTS: dict[str, dict[Any, int]] = {
    "Put writer": {
        ("INDEX", 1, 0.9, "put"): -220,
        ("BANK", 1, 0.9, "put"): -400,
        ("CHIP", 0, 0.9, "put"): -150,
    },
    "Straddle seller": {
        ("CHIP", 1, 1.0, "call"): -180,
        ("CHIP", 1, 1.0, "put"): -180,
        ("OIL", 2, 1.0, "call"): -120,
        ("OIL", 2, 1.0, "put"): -120,
    },
    "Covered calls": {
        "DRUG": 20_000,
        "OIL": 15_000,
        ("DRUG", 1, 1.1, "call"): -200,
        ("OIL", 1, 1.1, "call"): -150,
    },
    "Hedged equity": {
        "BANK": 25_000,
        "CHIP": 9_000,
        "DRUG": 12_000,
        _FUTURE: -150,
        ("CHIP", 2, 0.9, "put"): 60,
    },
    "Market maker": {
        ("INDEX", 0, 1.0, "call"): -90,
        ("INDEX", 1, 1.0, "call"): 70,
        ("INDEX", 0, 1.0, "put"): -60,
        ("INDEX", 2, 0.9, "put"): 80,
        ("BANK", 0, 1.0, "call"): 300,
        ("BANK", 2, 1.1, "call"): -350,
        ("CHIP", 0, 1.1, "call"): -140,
        ("OIL", 0, 1.0, "put"): 110,
        "CHIP": 3_500,
        _FUTURE: -12,
    },
    "Tail hedger": {("INDEX", 2, 0.9, "put"): 120, ("BANK", 2, 0.9, "put"): 250},
}


def demo_request() -> dict[str, Any]:
    """The same body every time: market, instruments, history and portfolios."""
    instruments = [
        {"id": name, "type": "stock", "underlying": name} for name in _UNDERLYINGS if name != "INDEX"
    ]
    future = {
        "id": _FUTURE,
        "type": "future",
        "underlying": "INDEX",
        "expiry": "2026-03-20",
        "multiplier": 50,
    }
    options = {
        (name, expiry, moneyness, right): _option(name, expiry, moneyness, right)
        for name in _UNDERLYINGS
        for expiry in range(len(_EXPIRIES))
        for moneyness in (0.9, 1.0, 1.1)
        for right in ("call", "put")
    }
    underlyings = [
        {"id": name, "spot": spot, "volatility": volatility, "dividend_yield": carry, "daily_volume": volume}
        for name, (spot, volatility, carry, _, volume) in _UNDERLYINGS.items()
    ]
    return {
        "market": {"rate": 0.04, "valuation_date": _TODAY.isoformat(), "underlyings": underlyings},
        "instruments": [*instruments, future, *options.values()],
        "history": _history(),
        "portfolios": [
            {
                "id": account,
                "positions": {
                    options[key]["id"] if key in options else key: size for key, size in held.items()
                },
            }
            for account, held in _ACCOUNTS.items()
        ],
    }


def _option(name: str, expiry: int, moneyness: float, right: str) -> dict[str, Any]:
    spot, volatility = _UNDERLYINGS[name][:2]
    strike, day = round(spot * moneyness), _EXPIRIES[expiry].isoformat()
    return {
        "id": f"{name} {day} {strike} {right}",
        "type": "option",
        "underlying": name,
        "right": right,
        "strike": strike,
        "expiry": day,
        "multiplier": 100,
        "volatility": round(volatility + 0.3 * (1 - moneyness), 4),
    }


def _history() -> dict[str, Any]:
    """One common factor with fat tails, and crises whose volatility dies away. Prices end at the spots."""
    random = np.random.Generator(np.random.PCG64(7))
    draws = random.standard_t(6, (len(_UNDERLYINGS), _DAYS)) * np.sqrt(4 / 6)
    age, level = np.arange(_DAYS)[::-1], np.full(_DAYS, 0.85)
    for start, peak, fall in _CRISES:
        level += np.where(age <= start, (peak - 1) * np.exp(np.minimum(age - start, 0) / 35), 0.0)
        draws[0, age == start] = fall / (peak * _UNDERLYINGS["INDEX"][1] / np.sqrt(252))
    prices = {}
    for own, (name, (spot, volatility, _, tie, _)) in zip(draws, _UNDERLYINGS.items(), strict=True):
        returns: Floats = (tie * draws[0] + np.sqrt(1 - tie**2) * own) * level * volatility / np.sqrt(252)
        path = np.cumsum(returns - returns.mean() + 0.06 / 252)
        prices[name] = np.round(spot * np.exp(path - path[-1]), 2).tolist()
    days = (_TODAY - timedelta(back) for back in range(2 * _DAYS))
    weekdays = [day.isoformat() for day in days if day.weekday() < 5][:_DAYS]
    return {"dates": weekdays[::-1], "prices": prices}
