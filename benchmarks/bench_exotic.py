"""Least-squares Monte Carlo on one core, against QuantLib's."""

import itertools
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import QuantLib as ql
from threadpoolctl import threadpool_limits

from benchmarks.exotics import max_call, put
from benchmarks.harness import report
from benchmarks.peer import DAY_COUNT, TODAY
from pricing.exotic.contract import Asset, Contract
from pricing.exotic.effort import Effort
from pricing.exotic.methods.lsm import LsmSettings
from pricing.exotic.price import price
from pricing.exotic.warm_up import warm_up

FIVE_ASSETS = max_call(5, 9)
PUTS = [
    put(spot, 40.0, volatility, 0.06, expiry, 50 * expiry)
    for expiry, volatility, spot in itertools.product((1, 2), (0.2, 0.4), (36.0, 38.0, 40.0, 42.0, 44.0))
]


def main() -> None:
    threadpool_limits(1, "blas")
    warm_up()
    five_assets()
    puts()
    code = "from benchmarks.bench_exotic import a_million_paths; a_million_paths()"
    subprocess.run([sys.executable, "-c", code], check=True)


def five_assets() -> None:
    option = peer_max_call(FIVE_ASSETS, pairs=100_000)
    value, peer = timed(option.NPV)
    report("QuantLib, five-asset max-call", f"{value:.3f} ± {option.errorEstimate():.3f} in {peer:.2f} s")
    usual, seconds = timed(partial(price, FIVE_ASSETS))
    report(
        "Lower bound",
        f"{usual.price:.3f} ± {usual.standard_error:.4f} in {seconds:.2f} s, {seconds / peer:.2f}× its time",
        "at least 26.11, ± 0.01, 0.5×",
        usual.price >= 26.11 and usual.standard_error <= 0.01 and seconds <= 0.5 * peer,
    )
    both, seconds = timed(partial(price, FIVE_ASSETS, effort=Effort(accuracy="high", upper_bound=True)))
    low, high = both.confidence_interval
    report(
        "Both bounds at high",
        f"{low:.3f} to {high:.3f}, {high - low:.3f} wide, in {seconds:.1f} s, {seconds / peer:.1f}× its time",
        "0.05 wide (best published 0.036), 20×",
        high - low <= 0.05 and seconds <= 20 * peer,
    )


def puts() -> None:
    """The truth is the lattice's, which is within 0.0002 of backward convolution."""
    truths = [price(option, "lattice").price for option in PUTS]
    # In turns, so that a drift in the machine's speed meets both alike.
    runs = [[timed(partial(lsm_price, option)), timed(peer_put(option, pairs=50_000).NPV)] for option in PUTS]
    values, times = np.moveaxis(runs, 2, 0)
    (error, peer_error), (seconds, peer) = np.abs(values.T - truths).max(axis=1), times.sum(axis=0)
    measured = f"worst error {error:.4f} in {seconds:.2f} s; QuantLib {peer_error:.4f} in {peer:.1f} s"
    met = error <= 0.005 and peer >= 10 * seconds
    report("The 20 Longstaff-Schwartz puts", f"{measured}; {peer / seconds:.1f}× faster", "0.005, 10×", met)


def lsm_price(contract: Contract) -> float:
    return price(contract, "lsm").price


def a_million_paths() -> None:
    """In a process of its own, whose peak is this work's."""
    valuation = price(FIVE_ASSETS, "lsm", LsmSettings(paths=10**6, training_paths=10**6))
    peak = (
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    )
    measured = f"{valuation.price:.3f} ± {valuation.standard_error:.4f}; the process peaked at {peak:.2f} GB"
    report("A million paths to train and a million to price", measured, "1 GB", peak < 1)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    start = time.process_time()
    return work(), time.process_time() - start


def peer_process(asset: Asset, rate: float) -> Any:
    ql.Settings.instance().evaluationDate = TODAY
    curves = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, each, DAY_COUNT))
        for each in (asset.dividend_yield, rate)
    )
    surface = ql.BlackConstantVol(TODAY, ql.NullCalendar(), asset.volatility, DAY_COUNT)
    spot = ql.QuoteHandle(ql.SimpleQuote(asset.spot))
    return ql.BlackScholesMertonProcess(spot, *curves, ql.BlackVolTermStructureHandle(surface))


def peer_terms(contract: Contract, pairs: int) -> tuple[Any, Any, dict[str, Any]]:
    """Its engines exercise at every time step."""
    payoff = ql.PlainVanillaPayoff(getattr(ql.Option, contract.payoff.right.title()), contract.payoff.strike)
    settings = {
        "timeSteps": contract.exercise.count,
        "antitheticVariate": True,
        "requiredSamples": pairs,
        "seed": 1,
    }
    return payoff, ql.AmericanExercise(TODAY, TODAY + round(365 * contract.expiry)), settings


def peer_max_call(contract: Contract, pairs: int) -> Any:
    payoff, exercise, settings = peer_terms(contract, pairs)
    processes = [peer_process(asset, contract.rate) for asset in contract.assets]
    identity = [[float(one is other) for other in processes] for one in processes]
    option = ql.BasketOption(ql.MaxBasketPayoff(payoff), exercise)
    option.setPricingEngine(
        ql.MCAmericanBasketEngine(ql.StochasticProcessArray(processes, identity), "pr", **settings)
    )
    return option


def peer_put(contract: Contract, pairs: int) -> Any:
    payoff, exercise, settings = peer_terms(contract, pairs)
    option = ql.VanillaOption(payoff, exercise)
    option.setPricingEngine(
        ql.MCAmericanEngine(peer_process(contract.assets[0], contract.rate), "pr", **settings)
    )
    return option
