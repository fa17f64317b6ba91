"""Runs every kernel once, and imports what the methods import late."""

from pricing.exotic.contract import Asset, Contract, Exercise, Payoff
from pricing.exotic.effort import Effort
from pricing.exotic.price import price


def warm_up() -> None:
    for method, assets in (("lsm", 3), ("lattice", 2), ("parametric", 1)):
        contract = Contract(
            payoff=Payoff(type="min", right="put", strike=100.0),
            exercise=Exercise(style="bermudan", count=3),
            expiry=1.0,
            assets=[Asset(spot=100.0, volatility=0.2)] * assets,
            rate=0.05,
        )
        price(contract, method, effort=Effort(accuracy="fast"))
