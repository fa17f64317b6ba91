"""Every exotic method on the same contracts, at standard accuracy: the table in docs/exotic.md."""

import time

from threadpoolctl import threadpool_limits

from benchmarks.exotics import max_call, put
from pricing.errors import InputError
from pricing.exotic.contract import Asset, Contract, Exercise, Payoff
from pricing.exotic.effort import Effort
from pricing.exotic.methods.registry import METHODS
from pricing.exotic.price import price
from pricing.exotic.warm_up import warm_up

ASIAN = Contract(
    payoff=Payoff(type="asian", right="call", strike=100.0, fixings=13),
    exercise=Exercise(style="bermudan", count=13),
    expiry=0.5,
    assets=[Asset(spot=100.0, volatility=0.25)],
    rate=0.05,
)
# The middles of their ranges in reference/exotic_cases.json.
CONTRACTS = (
    ("Put, 10 dates", put(100.0, 100.0, 0.2, 0.05, 1.0, 10), 6.0336),
    ("Max-call, 2 assets, 3 dates", max_call(2, 3, correlation=0.3), 12.4125),
    ("Max-call, 5 assets, 9 dates", max_call(5, 9), 26.156),
    ("Asian call, 13 dates", ASIAN, 5.332),
)


def main() -> None:
    threadpool_limits(1, "blas")
    warm_up()
    print("| Contract, reference | Method | Price − reference | Standard error | 95% width | Seconds |")
    print("|---|---|--:|--:|--:|--:|")
    for name, contract, truth in CONTRACTS:
        label = f"{name}, {truth}"
        for method in METHODS:
            start = time.process_time()
            try:
                valuation = price(contract, method, effort=Effort(upper_bound=True))
            except InputError:
                continue
            (low, high), seconds = valuation.confidence_interval, time.process_time() - start
            errors = f"{valuation.price - truth:+.4f} | {valuation.standard_error:.4f} | {high - low:.4f}"
            print(f"| {label} | `{method}` | {errors} | {seconds:.2f} |", flush=True)
            label = ""
