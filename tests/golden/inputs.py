"""The synthetic market of the recordings. Plain arithmetic makes it the same on every processor."""

import random
from datetime import date, timedelta

TODAY = "2025-06-04"
DAYS = 520
_CALENDAR = (date.fromisoformat(TODAY) - timedelta(back) for back in range(2 * DAYS, -1, -1))
DATES = [day.isoformat() for day in _CALENDAR if day.weekday() < 5][-DAYS:]


def _noise(seed):
    draw = random.Random(seed).random
    return [2 * (draw() + draw() + draw() - 1.5) for _ in DATES]


def _walk(last, daily, beta, seed):
    """Closes that end at `last`, share a common factor, and have two rough spells."""
    closes = [last]
    for age, (common, own) in enumerate(zip(_noise(0), _noise(seed), strict=True)):
        roughness = 2.2 if 40 < age < 55 or 300 < age < 360 else 1.0
        closes.append(closes[-1] / (1 + daily * roughness * (beta * common + 0.7 * own)))
    return [round(close, 2) for close in closes[:DAYS]][::-1]


PRICES = {"AAA": _walk(100, 0.014, 0.7, 1), "BBB": _walk(50, 0.018, 0.6, 2), "OIL": _walk(80, 0.02, -0.2, 3)}
VIX = _walk(20, 0.035, -0.8, 4)
HISTORIES = {
    "history": {"dates": DATES, "prices": PRICES},
    "volatility history": {"dates": DATES, "prices": {"VIX": VIX}},
    "first part": {"dates": DATES, "prices": {"AAA": PRICES["AAA"]}},
    "second part": {"dates": DATES[30:], "prices": {name: PRICES[name][30:] for name in ("BBB", "OIL")}},
    "history with gaps": {
        "dates": DATES,
        "prices": {
            "AAA": [None if day % 61 == 7 else price for day, price in enumerate(PRICES["AAA"])],
            "BBB": [
                None if day < 90 or 400 < day < 404 else price for day, price in enumerate(PRICES["BBB"])
            ],
            "OIL": PRICES["OIL"],
        },
        "closes": {"OIL": [price + 1 for price in PRICES["OIL"]]},
        "volumes": {name: [500 + 10 * (day % 7) for day in range(DAYS)] for name in PRICES},
    },
}

MARKET = {
    "rate": [{"time": 0.1, "rate": 0.03}, {"time": "2026-06-04", "rate": 0.045}],
    "valuation_date": TODAY,
    "correlation": [[1, 0.5, -0.1], [0.5, 1, 0.0], [-0.1, 0.0, 1]],
    "underlyings": [
        {"id": "AAA", "spot": 100, "volatility": 0.25, "dividend_yield": 0.01, "daily_volume": 300},
        {
            "id": "BBB",
            "spot": 50,
            "volatility": 0.3,
            "dividends": [{"time": "2025-07-15", "amount": 0.8}, {"time": 0.4, "amount": 0.8}],
            "daily_volume": 500,
        },
        {"id": "OIL", "spot": 80, "volatility": 0.35, "kind": "future", "daily_volume": 1e5},
    ],
}
BARE_MARKET = {"rate": 0.04}


def option(id, underlying, right, strike, expiry, **terms):
    named = {"id": id, "type": "option", "underlying": underlying, "right": right}
    return named | {"strike": strike, "expiry": expiry, "multiplier": 100} | terms


LINEAR = [
    {"id": "AAA", "type": "stock", "underlying": "AAA"},
    {"id": "BBB lot", "type": "stock", "underlying": "BBB", "multiplier": 10},
    {"id": "AAA future", "type": "future", "underlying": "AAA", "expiry": 0.5, "multiplier": 50},
    {"id": "BBB future", "type": "future", "underlying": "BBB", "expiry": 0.45, "price": 49.5},
    {"id": "OIL future", "type": "future", "underlying": "OIL", "expiry": "2025-09-19", "multiplier": 100},
]
OPTIONS = [
    option("put", "AAA", "put", 95, 0.5),
    option("european call", "AAA", "call", 105, "2025-09-19", exercise="european", volatility=0.22),
    option("quoted put", "AAA", "put", 100, 0.25, price=5.1),
    option("call on a future", "AAA future", "call", 102, 0.4, volatility=0.27, multiplier=50),
    option("oil put", "OIL", "put", 78, 0.2, volatility=0.4),
]
ON_DIVIDENDS = [
    option("dividend call", "BBB", "call", 48, 0.45, volatility=0.28),
    option("dividend put", "BBB", "put", 52, 0.3),
    option("european dividend put", "BBB", "put", 50, 0.45, exercise="european"),
]
EXOTICS = [
    {"id": id, "type": "exotic", "underlyings": names, "payoff": payoff, "exercise": exercise, "expiry": 0.5}
    for id, names, payoff, exercise in [
        ("best of", ["AAA", "OIL"], {"type": "max", "right": "call", "strike": 100}, {"style": "european"}),
        (
            "basket",
            ["AAA", "OIL"],
            {"type": "basket", "right": "put", "strike": 92, "weights": [0.5, 0.5]},
            {"style": "bermudan", "count": 3},
        ),
        (
            "asian",
            ["AAA"],
            {"type": "asian", "right": "call", "strike": 98, "fixings": 4},
            {"style": "european"},
        ),
    ]
]

# A portfolio named "linear" holds stocks and futures alone, and is compared tightly in any answer.
LINEAR_BOOK = {
    "id": "linear",
    "positions": {"AAA": 900, "BBB lot": -70, "AAA future": -3, "BBB future": 200, "OIL future": 2},
}
OPTION_BOOK = {
    "id": "options",
    "positions": {
        "AAA": 150,
        "put": -6,
        "european call": -4,
        "quoted put": 2,
        "call on a future": 3,
        "oil put": -3,
    },
}
DIVIDEND_BOOK = {
    "id": "dividends",
    "positions": {"BBB lot": 10, "dividend call": -2, "dividend put": -1, "european dividend put": 1},
}
BOOKS = [LINEAR_BOOK, OPTION_BOOK]


def _table(*columns):
    return "".join(",".join(map(str, row)) + "\n" for row in zip(*columns, strict=True))


FILES = {
    "prices.csv": _table(
        ["Date", *DATES], *([name, *PRICES[name]] for name in ("AAA", "BBB")), ["CCC", *PRICES["OIL"]]
    ),
    "short.csv": _table(["Date", *DATES[-40:]], *([name, *PRICES[name][-40:]] for name in ("AAA", "BBB"))),
    "VIX.csv": _table(["Date", *DATES], ["Close", *VIX]),
    "continental.csv": "Tag;Kurs\n"
    + "".join(
        f"{day[8:]}.{day[5:7]}.{day[:4]};{str(price).replace('.', ',')}\n"
        for day, price in zip(DATES[-30:], PRICES["AAA"][-30:], strict=True)
    ),
    "long.csv": "date,ticker,close,volume\n"
    + "".join(
        f"{day},{name},{price},900\n"
        for name in ("AAA", "BBB")
        for day, price in zip(DATES[-300:], PRICES[name][-300:], strict=True)
    ),
    "stocks.csv": "account,symbol,quantity\nlinear,AAA,900\nlinear,BBB,-700\n",
    "positions.csv": "account,symbol,quantity\nlinear,AAA,900\nlinear,BBB,-700\noptions,AAA,200\n"
    "options,AAA   250919P00095000,-6\noptions,AAA   250919C00105000,-4\n",
    "columns.csv": "who;what;how many\nlinear;AAA;1200,5\nlinear;BBB;-30\n",
    "chain.csv": "contractSymbol,strike,bid,ask,impliedVolatility\n"
    "AAA   250919P00095000,95,3.05,3.15,0.27\nAAA   250919C00105000,105,3.35,3.45,0.23\n",
    "options.csv": "right,spot,strike,expiry,rate,volatility\n"
    "put,100,100,0.5,0.04,0.25\ncall,90,100,1,0.04,0.3\n",
}
