"""A bundled book on a synthetic history, as the body of a margin request. No figure here is market data."""

from datetime import date, timedelta
from itertools import accumulate
from typing import Any

import numpy as np

from pricing.numerics.arrays import Floats

NOTICE = "The demo's names, positions and price history are synthetic. No figure is market data."

_TODAY = date(2025, 12, 19)
_DAYS = 3200
_EXPIRIES = (date(2026, 1, 16), date(2026, 3, 20), date(2026, 6, 18), date(2028, 12, 15))
# Spot, yearly volatility, dividend yield, correlation with the index, and units traded in a day.
_UNDERLYINGS = {
    "INDEX": (500.0, 0.16, 0.015, 1.0, 4e7),
    "BANK": (60.0, 0.27, 0.03, 0.75, 6e6),
    "CHIP": (140.0, 0.42, 0.0, 0.65, 2e7),
    "DRUG": (90.0, 0.22, 0.025, 0.45, 3e6),
    "OIL": (75.0, 0.31, 0.04, 0.5, 4e6),
    "AUTO": (48.0, 0.29, 0.035, 0.55, 5e6),
}
_IN_EUROS, _EURO = "AUTO", 1.17
_RATES = {"USD": 0.04, "EUR": 0.02}
# Days before the end, the index's daily volatility as a multiple of its usual one, and its fall.
_CRISES = ((1500, 4.0, -0.075), (650, 2.2, -0.04), (170, 2.0, -0.035))
# The index's surface, by days and call delta.
_PIVOTS = [(days, delta) for days in (30, 91, 365) for delta in (0.25, 0.5, 0.75)]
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
    "Euro desk": {"AUTO": 40_000, ("AUTO", 1, 0.9, "put"): 200, ("AUTO", 1, 1.1, "call"): -200},
    "Box lender": {
        ("INDEX", 3, 0.9, "call"): 900,
        ("INDEX", 3, 0.9, "put"): -900,
        ("INDEX", 3, 1.1, "call"): -900,
        ("INDEX", 3, 1.1, "put"): 900,
    },
}
_MEMBERS = {
    "Member A": ("Put writer", "Tail hedger"),
    "Member B": ("Straddle seller", "Market maker"),
    "Member C": ("Covered calls", "Hedged equity"),
    "Member D": ("Euro desk", "Box lender"),
}
# What was traded on the last day.
_TRADES: dict[str, dict[Any, int]] = {
    "Put writer": {("BANK", 1, 0.9, "put"): -100},
    "Hedged equity": {_FUTURE: -20},
}


def demo_request(*, previous: bool = False) -> dict[str, Any]:
    """The same body every time: market, instruments, history and portfolios. `previous` is a day older."""
    history, day = _history(), -2 if previous else -1
    # Implied volatilities follow the index's, whose surface is in the history.
    implied = history["surfaces"]["INDEX"][_PIVOTS.index((91, 0.5))]["volatilities"]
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
        (name, expiry, moneyness, right): _option(name, expiry, moneyness, right, implied[day] / implied[-1])
        for name in _UNDERLYINGS
        for expiry in range(len(_EXPIRIES) if name == "INDEX" else len(_EXPIRIES) - 1)
        for moneyness in (0.9, 1.0, 1.1)
        for right in ("call", "put")
    }
    underlyings = [
        {"id": name, "spot": history["prices"][name][day], "volatility": volatility, "dividend_yield": carry}
        | {"daily_volume": volume}
        | ({"currency": "EUR"} if name == _IN_EUROS else {})
        for name, (_, volatility, carry, _, volume) in _UNDERLYINGS.items()
    ]
    market = {
        "valuation_date": history["dates"][day],
        "currency": "USD",
        "rate": history["rates"]["USD"][0]["rates"][day],
        "rates": {"EUR": history["rates"]["EUR"][0]["rates"][day]},
        "fx": {"EURUSD": history["fx"]["EURUSD"][day]},
        "underlyings": underlyings,
    }

    def portfolio(account: str, member: str) -> dict[str, Any]:
        undone = _TRADES.get(account, {}) if previous else {}
        held = {key: size - undone.get(key, 0) for key, size in _ACCOUNTS[account].items()}
        positions = {options[key]["id"] if key in options else key: size for key, size in held.items()}
        return {"id": account, "member": member, "positions": positions}

    return {
        "market": market,
        "instruments": [*instruments, future, *options.values()],
        "history": history,
        "portfolios": [portfolio(account, member) for member, ids in _MEMBERS.items() for account in ids],
    }


def _option(name: str, expiry: int, moneyness: float, right: str, level: float) -> dict[str, Any]:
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
        "volatility": round(level * (volatility + 0.3 * (1 - moneyness)), 4),
    } | ({"exercise": "european"} if name == "INDEX" else {})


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
    calendar = (_TODAY - timedelta(back) for back in range(2 * _DAYS))
    weekdays = [day.isoformat() for day in calendar if day.weekday() < 5][:_DAYS]

    def ending_at(last: float, daily: float) -> Floats:
        """A series that wanders by about `daily` a day, and is drawn back over some years."""
        path = _decayed(daily * random.standard_t(6, _DAYS) * np.sqrt(4 / 6), 0.998)
        return last + path - path[-1]

    # Implied volatility jumps when the index falls, and most at the short end.
    fear = _decayed(0.035 * (0.6 * random.standard_normal(_DAYS) - draws[0]) * np.sqrt(level), 0.96)
    surface = []
    for days, delta in _PIVOTS:
        logs = (fear + 0.5 * np.log(level)) * (30 / days) ** 0.35 + ending_at(0.0, 0.003)
        today = _UNDERLYINGS["INDEX"][1] + 0.1 * (delta - 0.5)
        surface.append(
            {"days": days, "delta": delta, "volatilities": _rounded(today * np.exp(logs - logs[-1]))}
        )
    curves = {}
    for currency, rate in _RATES.items():
        short = ending_at(rate, 4e-4)
        curves[currency] = [
            {"years": 1, "rates": _rounded(short)},
            {"years": 5, "rates": _rounded(short + ending_at(0.0, 2e-4))},
        ]
    return {
        "dates": weekdays[::-1],
        "prices": prices,
        "surfaces": {"INDEX": surface},
        "rates": curves,
        "fx": {"EURUSD": _rounded(_EURO * np.exp(ending_at(0.0, 0.005)))},
    }


def _decayed(shocks: Floats, decay: float) -> Floats:
    """Each day's sum of the shocks so far, the older ones weighing less."""
    return np.fromiter(accumulate(shocks.tolist(), lambda total, shock: decay * total + shock), float)


def _rounded(series: Floats) -> list[float]:
    return np.round(series, 5).tolist()
