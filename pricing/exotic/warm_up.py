"""Runs every kernel once."""

from pricing.exotic.contract import Asset, Contract, Exercise, Payoff
from pricing.exotic.effort import Effort
from pricing.exotic.price import price


def warm_up() -> None:
    lowest = Payoff(type="min", right="put", strike=100.0)
    average = Payoff(type="asian", right="put", strike=100.0, fixings=3)
    cases = ("lsm", lowest, 3), ("lsm", average, 1), ("lattice", lowest, 2), ("pde", lowest, 1)
    for method, payoff, count in cases:
        contract = Contract(
            payoff=payoff,
            exercise=Exercise(style="bermudan", count=3),
            expiry=1.0,
            assets=[Asset(spot=100.0, volatility=0.2 + 0.1 * index) for index in range(count)],
            rate=0.05,
        )
        price(contract, method, effort=Effort(accuracy="fast"))
