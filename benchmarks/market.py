"""The benchmark market: listed American options on stocks, most of which pay quarterly cash dividends."""

from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

PRICES = Path(__file__).resolve().parents[2] / "shared/data/us20_adjclose_1990_2022.csv"
UNDERLYINGS = 200
DAYS_TO_EXPIRY = (22, 57, 169, 358, 722)
MONEYNESS = (0.7, 0.8, 0.9, 0.95, 1.0, 1.05, 1.1, 1.2, 1.3, 1.4)
SERIES_EACH = 2 * len(DAYS_TO_EXPIRY) * len(MONEYNESS)
YEARS = 11
TODAY = date(2022, 12, 29)
"""The day after the history's end, so that a moved spot also reaches the filter."""

Document = dict[str, Any]


def history(underlyings: int = UNDERLYINGS) -> Document:
    """Each name's daily returns are a mix of two real stocks' on the same days, March 2020 among them."""
    rows = np.loadtxt(PRICES, dtype=str, delimiter=",", skiprows=1)[-YEARS * 252 :]
    returns = np.diff(np.log(rows[:, 1:].astype(float)), axis=0, prepend=np.nan)[1:]
    random, prices = np.random.default_rng(0), {}
    for number in range(underlyings):
        pair, share = random.choice(returns.shape[1], 2, replace=False), random.uniform(0.5, 1)
        path = np.cumsum(returns[:, pair] @ [share, 1 - share]) * random.uniform(1, 1.4)
        prices[f"U{number}"] = (random.uniform(20, 400) * np.exp(path - path[-1])).round(4).tolist()
    return {"dates": rows[1:, 0].tolist(), "prices": prices}


def listing(prices: dict[str, list[float]]) -> Document:
    """The `market` and `instruments` of a request. Seven underlyings in ten pay dividends."""
    random, underlyings, instruments = np.random.default_rng(1), [], []
    for number, (name, closes) in enumerate(prices.items()):
        spot, level = round(closes[-1], 2), float(np.diff(np.log(closes[-252:])).std() * 16)
        first, amount = int(random.integers(1, 92)), round(spot * random.uniform(0.01, 0.045) / 4, 2)
        dividends = [{"time": _day(first + 91 * quarter), "amount": amount} for quarter in range(8)]
        underlyings.append(
            {"id": name, "spot": spot, "volatility": level, "dividends": dividends if number % 10 < 7 else []}
        )
        instruments += [
            {"id": f"{name} {days} {right[0]}{share}", "type": "option", "underlying": name, "right": right}
            | {"strike": round(spot * share, 1), "expiry": _day(days), "multiplier": 100}
            | {"volatility": round(level * _smile(share, days) * random.uniform(0.99, 1.01), 4)}
            for days in DAYS_TO_EXPIRY
            for share in MONEYNESS
            for right in ("call", "put")
        ]
    curve = [{"time": 0.25, "rate": 0.044}, {"time": 1, "rate": 0.047}, {"time": 2, "rate": 0.043}]
    market = {"valuation_date": str(TODAY), "rate": curve, "underlyings": underlyings}
    return {"market": market, "instruments": instruments}


def accounts(listed: Document, count: int, positions: int = 200) -> list[Document]:
    """Each holds series drawn from the whole market, which is the worst case for reading the matrices."""
    random = np.random.default_rng(2)
    ids = np.array([item["id"] for item in listed["instruments"]], dtype=object)
    return [
        {"id": f"A{number}", "positions": dict(zip(held, sizes.tolist(), strict=True))}
        for number in range(count)
        for held, sizes in [
            (random.choice(ids, positions, replace=False), random.integers(1, 50, positions) * 2 - 51)
        ]
    ]


def move_of_everything(listed: Document, seed: int) -> Document:
    """`updates` of every spot by about 1.5%, and of every volatility by about 3% of itself."""
    random, underlyings = np.random.default_rng(seed), listed["market"]["underlyings"]
    levels = {item["id"]: random.lognormal(0, 0.03) for item in underlyings}
    return {
        "spots": {item["id"]: round(item["spot"] * random.lognormal(0, 0.015), 2) for item in underlyings},
        "volatilities": {
            item["id"]: round(item["volatility"] * levels[item["underlying"]] * random.lognormal(0, 0.005), 4)
            for item in listed["instruments"]
        },
    }


def _day(days: int) -> str:
    return str(TODAY + timedelta(days))


def _smile(moneyness: float, days: int) -> float:
    distance = np.tanh(np.log(moneyness) / np.sqrt(days / 365))
    return float(1 - 0.25 * distance + 0.3 * distance**2)
