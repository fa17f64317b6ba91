"""The exotic contracts that several benchmarks price."""

from pricing.exotic.contract import Asset, Contract, Exercise, Payoff


def put(spot: float, strike: float, volatility: float, rate: float, expiry: float, dates: int) -> Contract:
    return Contract(
        payoff=Payoff(type="vanilla", right="put", strike=strike),
        exercise=Exercise(style="bermudan", count=dates),
        expiry=expiry,
        assets=[Asset(spot=spot, volatility=volatility)],
        rate=rate,
    )


def max_call(assets: int, dates: int, correlation: float = 0.0) -> Contract:
    """Broadie and Glasserman's standard example."""
    return Contract(
        payoff=Payoff(type="max", right="call", strike=100.0),
        exercise=Exercise(style="bermudan", count=dates),
        expiry=3.0,
        assets=[Asset(spot=100.0, volatility=0.2, dividend_yield=0.1)] * assets,
        rate=0.05,
        correlation=correlation,
    )
