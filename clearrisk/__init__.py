"""Margin, risk and option prices, from files, frames and dates.

    book = clearrisk.read_book("positions.csv", prices, rate=0.04)
    clearrisk.margin(book).to_frame()

The functions run in this process, and a `Client` has the same ones for a server.
"""

from clearrisk.client import Client
from clearrisk.errors import RiskWarning, ServiceError
from clearrisk.inputs import File
from clearrisk.local import Local
from clearrisk.results import Book, Result
from pricing.errors import InputError
from pricing.vanilla.pricer import Pricer

_local = Local()

read_book = _local.read_book
margin = _local.margin
what_if = _local.what_if
risk = _local.risk
stress = _local.stress
attribution = _local.attribution
default_fund = _local.default_fund
backtest = _local.backtest
simulation = _local.simulation
surface_history = _local.surface_history
price = _local.price
implied_volatility = _local.implied_volatility
price_exotic = _local.price_exotic
run = _local.run

__all__ = [
    "Book",
    "Client",
    "File",
    "InputError",
    "Pricer",
    "Result",
    "RiskWarning",
    "ServiceError",
    "attribution",
    "backtest",
    "default_fund",
    "implied_volatility",
    "margin",
    "price",
    "price_exotic",
    "read_book",
    "risk",
    "run",
    "simulation",
    "stress",
    "surface_history",
    "what_if",
]
