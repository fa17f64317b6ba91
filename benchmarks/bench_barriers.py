"""American barriers against QuantLib's binomial engine at equal error, and VaR close to a barrier."""

import statistics
from dataclasses import replace
from functools import partial

import numpy as np
import QuantLib as ql

from benchmarks.bench_exotic import peer_process, timed
from benchmarks.harness import report
from benchmarks.peer import TODAY
from pricing.api import Asset, Barrier, Contract, Exercise, Payoff, price_exotic
from pricing.exotic.methods.pde import PdeSettings
from pricing.exotic.price import price
from pricing.exotic.revalue import revalue

# Type, right, strike, level, volatility, yield, rate, days: from reference/barrier_and_spread_cases.json.
CASES = [
    ("up_and_out", "call", 107.2, 115.3, 0.277, 0.019, 0.067, 392),
    ("up_and_out", "put", 105.2, 121.4, 0.376, 0.002, 0.043, 417),
    ("down_and_out", "call", 97.3, 84.6, 0.19, 0.027, 0.028, 626),
    ("down_and_out", "put", 98.4, 75.3, 0.234, 0.045, 0.026, 434),
    ("up_and_in", "call", 107.7, 134.1, 0.233, 0.032, 0.053, 408),
    ("up_and_in", "put", 94.6, 134.3, 0.337, 0.007, 0.041, 400),
    ("down_and_in", "call", 101.8, 86.7, 0.288, 0.032, 0.012, 381),
    ("down_and_in", "put", 93.0, 82.3, 0.228, 0.036, 0.061, 587),
]
HORIZON, SCENARIOS = 2 / 252, 2000
PEER_STEPS = (100, 200, 400, 800, 1600, 3200, 6400)


def main() -> None:
    against_quantlib()
    near_the_barrier()


def near_the_barrier() -> None:
    one, two = (
        [Asset(spot=100.0, volatility=0.25)],
        [Asset(spot=100.0, volatility=each) for each in (0.25, 0.35)],
    )
    for name, payoff, strike, kind, level, style, assets in (
        ("One asset", "vanilla", 90, "up_and_out", 102, "american", one),
        ("One asset", "vanilla", 100, "down_and_in", 98, "european", one),
        ("Basket", "basket", 100, "down_and_out", 98, "european", two),
        ("Basket", "basket", 85, "up_and_out", 102, "european", two),
    ):
        contract = Contract(
            payoff=Payoff(type=payoff, right="call", strike=strike),  # type: ignore[arg-type]
            barrier=Barrier(type=kind, level=level),  # type: ignore[arg-type]
            exercise=Exercise(style=style),  # type: ignore[arg-type]
            expiry=0.5,
            assets=assets,
            rate=0.05,
        )
        normals = np.random.default_rng(0).standard_normal((2, SCENARIOS, len(assets)))
        spots = contract.spots * np.exp(HORIZON**0.5 * normals[0] * [asset.volatility for asset in assets])
        factors = np.exp(0.1 * normals[1])
        work = partial(revalue, contract, spots=spots, horizon=HORIZON, volatility_factors=factors)
        (today, later, _), seconds = timed(work)
        in_full, errors = price(contract).price, []
        for at in np.argsort(later)[[SCENARIOS // 100, -1 - SCENARIOS // 100]]:
            moved = [
                Asset(spot=spot, volatility=asset.volatility * factor)
                for asset, spot, factor in zip(assets, spots[at], factors[at], strict=True)
            ]
            nested = price(replace(contract, assets=moved, expiry=contract.expiry - HORIZON)).price
            errors.append(abs((today - later[at]) / (in_full - nested) - 1))
        measured = f"VaR within {max(errors):.2%} of nested pricing, in {seconds:.2f} s"
        report(f"{name}, {style} {kind} call", measured, "1%", max(errors) <= 0.01)


def against_quantlib() -> None:
    """The truth is a grid of 131,072 steps. The peer's steps double until it is as close, or run out."""
    errors, times, peer_times, reached = [], [], [], 0
    for kind, right, strike, level, volatility, dividend_yield, rate, days in CASES:
        contract = Contract(
            payoff=Payoff(type="vanilla", right=right, strike=strike),  # type: ignore[arg-type]
            barrier=Barrier(type=kind, level=level),  # type: ignore[arg-type]
            exercise=Exercise(style="american"),
            expiry=days / 365,
            assets=[Asset(spot=100.0, volatility=volatility, dividend_yield=dividend_yield)],
            rate=rate,
        )
        truth = price(contract, "pde", PdeSettings(steps=2**17)).price
        errors.append(abs(price_exotic(contract).price - truth))
        times.append(min(timed(partial(price_exotic, contract))[1] for _ in range(5)))
        for steps in PEER_STEPS:
            value, seconds = timed(peer_option(contract, kind, level, steps).NPV)
            if abs(value - truth) <= errors[-1]:
                reached += 1
                break
        peer_times.append(seconds)
    ratios = [peer / own for peer, own in zip(peer_times, times, strict=True)]
    measured = (
        f"worst error {max(errors):.5f} in {1e3 * statistics.mean(times):.1f} ms each; QuantLib takes "
        f"{sum(peer_times) / sum(times):.0f}× as long (least {min(ratios):.0f}×), "
        f"and gets as close on {reached}"
    )
    report(f"{len(CASES)} American barriers", measured, "20×", min(ratios) >= 20)


def peer_option(contract: Contract, kind: str, level: float, steps: int) -> ql.BarrierOption:
    payoff = ql.PlainVanillaPayoff(getattr(ql.Option, contract.payoff.right.title()), contract.payoff.strike)
    exercise = ql.AmericanExercise(TODAY, TODAY + round(365 * contract.expiry))
    option = ql.BarrierOption(
        getattr(ql.Barrier, kind.title().replace("_And_", "")), level, 0.0, payoff, exercise
    )
    # Cox, Ross and Rubinstein's tree, with Boyle and Lau's choice of steps to put a layer on the barrier.
    option.setPricingEngine(
        ql.BinomialCRRBarrierEngine(peer_process(contract.assets[0], contract.rate), steps)
    )
    return option
