"""Programs written against `pricing.api` and `risk.api`, each of which returns what it read."""

import inspect
from datetime import date

import numpy as np

from tests.golden.comparison import BOOK, EXACT, EXOTIC_BOOK, PRICES, Within, simulated
from tests.golden.inputs import DATES, VIX
from tests.golden.inputs import PRICES as CLOSES
from tests.golden.route_cases import MOVES, VOLATILITY_MOVES


def read(result, names):
    return {name: _plain(getattr(result, name)) for name in names.split()}


def _plain(value):
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    return np.asarray(value).tolist()


def _policy(**fields):
    from risk.api import Policy

    if "methodology" in inspect.signature(Policy).parameters:
        fields["methodology"] = 1
    return Policy(**fields)


def vanilla():
    from pricing.api import Options, Pool, Pricer, greeks, implied_volatility, price

    puts = Options.of(is_call=False, spot=100, strike=[90, 110], expiry=0.5, rate=0.05, volatility=0.25)
    pool = Pool(2)
    prices = price(puts, Pricer(tolerance=1e-8), pool=pool)
    pool.close()
    return {
        "options": read(puts, "is_call is_american spot strike expiry rate volatility dividend_yield"),
        "prices": read(prices, "price method warnings"),
        "greeks": read(greeks(puts), "delta gamma vega theta rho"),
        "implied": read(implied_volatility(puts, prices.price), "volatility reason warnings"),
    }


def exotic():
    from pricing.api import Asset, Contract, Exercise, Payoff, price_exotic

    contract = Contract(
        payoff=Payoff(type="min", right="put", strike=100),
        exercise=Exercise(style="bermudan", count=3),
        expiry=1,
        assets=[Asset(spot=100, volatility=0.2)] * 2,
        rate=0.05,
        correlation=0.4,
    )
    found = price_exotic(contract, method="lsm", accuracy="fast", upper_bound=True, seed=1)
    names = "price standard_error confidence_interval method european european_standard_error warnings"
    return read(found, names) | {
        bound: read(getattr(found, bound), "value standard_error") for bound in ("lower", "upper")
    }


def refusal():
    from pricing.api import InputError
    from risk.api import Stock

    try:
        Stock(id="AAA", underlying="AAA", multiplier=-1)
    except InputError as error:
        return {"loc": list(error.loc), "is": [isinstance(error, ValueError), error.message == str(error)]}


def _book():
    from risk.api import Future, History, Market, Option, Stock, Underlying, ZeroCurve

    market = Market(
        rate=ZeroCurve(times=(0.1, 1.0), rates=(0.03, 0.045)),
        underlyings=(
            Underlying(id="AAA", spot=100, volatility=0.25, dividend_yield=0.01, daily_volume=300),
            Underlying(id="BBB", spot=50, volatility=0.3, dividends=((0.2, 0.8),), daily_volume=500),
            Underlying(id="OIL", spot=80, volatility=0.35, is_future=True, daily_volume=1e5),
        ),
        correlation=np.array([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1.0]]),
        valuation_date=date.fromisoformat(DATES[-1]),
    )
    instruments = [
        Stock(id="AAA", underlying="AAA"),
        Future(id="future", underlying="BBB", expiry=0.5, multiplier=10),
        Option(id="put", underlying="AAA", is_call=False, strike=95, expiry=0.5, multiplier=100),
        Option(id="call", underlying="OIL", is_call=True, strike=85, expiry=0.3, multiplier=100, price=4.0),
    ]
    books = {"linear": {"AAA": 900, "future": -70}, "options": {"AAA": 200, "put": -8, "call": -5}}
    return market, instruments, History.of(dates=list(map(date.fromisoformat, DATES)), prices=CLOSES), books


def inputs():
    market, instruments, history, _ = _book()
    return [
        read(market.rate, "times rates") | {"at": _plain(market.rate.at([0.05, 0.5, 2]))},
        read(market, "correlation") | {"valuation_date": str(market.valuation_date)},
        read(market.underlyings[1], "id spot volatility dividend_yield dividends is_future daily_volume"),
        read(instruments[1], "id underlying expiry multiplier price"),
        read(instruments[3], "id underlying is_call is_american strike expiry multiplier volatility price"),
        {"date": str(history.dates[-1]), "price": float(history.prices["AAA"][0])},
        read(_policy(), "measure confidence floor_days stress_period offset_cap buffer concentration"),
    ]


def risk():
    from risk import api

    market, instruments, history, books = _book()
    vix = api.History.of(dates=history.dates, prices={"VIX": VIX})
    models = {
        "monte_carlo": (api.MonteCarlo(count=300, seed=2), None),
        "historical": (api.Historical(count=300), api.SpotLinkedShocks()),
        "filtered": (api.FilteredHistorical(), api.HistoryShocks(history=vix)),
        "unfiltered": (api.UnfilteredHistorical(window=300), None),
        "explicit": (api.Explicit(returns=MOVES), api.ExplicitShocks(returns=VOLATILITY_MOVES)),
    }
    found = {}
    for name, (model, shocks) in models.items():
        matrix = api.loss_matrix(market, instruments, model, history=history, volatility_shocks=shocks)
        found[name] = {
            id: read(api.portfolio_risk(matrix, [book], confidence=0.975), "value var es warnings")
            for id, book in books.items()
        }
    return found | read(matrix, "warnings") | {"rows": read(matrix.rows(["put", "AAA"]), "values losses")}


def margin():
    from risk.api import Concentration, ShortOptionMinimum, StressPeriod, initial_margin

    market, instruments, history, books = _book()
    everything = _policy(
        buffer=0.25,
        stress_period=StressPeriod(),
        offset_cap=0.8,
        short_option_minimum=ShortOptionMinimum(per_contract=1500),
        concentration=Concentration(),
    )
    policies = {"default": _policy(), "no floor": _policy(floor_days=None, measure="var"), "all": everything}
    return {
        name: {
            id: read(
                initial_margin(market, instruments, history, [book], policy=policy),
                "initial_margin components warnings",
            )
            for id, book in books.items()
        }
        for name, policy in policies.items()
    }


def exotic_risk():
    from pricing.api import Exercise, Payoff, Terms
    from risk.api import Exotic, MonteCarlo, loss_matrix, portfolio_risk

    terms = Terms(
        payoff=Payoff(type="max", right="call", strike=100), exercise=Exercise(style="european"), expiry=1
    )
    held = [Exotic(id="best", underlyings=("AAA", "OIL"), terms=terms)]
    return read(
        portfolio_risk(loss_matrix(_book()[0], held, MonteCarlo(count=300)), [{"best": 1}]), "value var es"
    )


PROGRAMS = {
    "vanilla": (vanilla, PRICES | {"price": Within(2.2e-6)}),
    "exotic": (exotic, simulated),
    "refusal": (refusal, EXACT),
    "inputs": (inputs, EXACT),
    "risk": (risk, BOOK),
    "margin": (margin, BOOK),
    "exotic risk": (exotic_risk, EXOTIC_BOOK),
}
