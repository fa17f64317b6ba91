"""American implied volatility, beside Brent's method over QuantLib's QdFp accurate scheme."""

from functools import partial

import numpy as np
from scipy.optimize import brentq

from benchmarks.harness import best_time, report
from benchmarks.listed import listed_options
from benchmarks.peer import PeerOption, peer_options, peer_prices, qdfp
from pricing.numerics.arrays import Floats
from pricing.vanilla.contract import intrinsic
from pricing.vanilla.implied import implied_volatility

COUNT = 2000
PEER_COUNT = 400
TARGET = 20
BRACKET = (0.03, 2.0)
# About the error in volatility that the accurate scheme's own error leaves, so that no step is wasted.
PEER_PRECISION = 1e-6


def peer_volatility(option: PeerOption, quote: float) -> float:
    def excess(volatility: float) -> float:
        option.set_volatility(volatility)
        return option.price() - quote

    return brentq(excess, *BRACKET, xtol=PEER_PRECISION)


def main() -> None:
    options = listed_options(COUNT)
    # Quotes come from the peer's best scheme, so that neither side inverts its own prices.
    quotes = peer_prices(peer_options(options, qdfp("highPrecision")))
    has_time_value = quotes - intrinsic(options) > 0.005
    options, quotes = options.take(has_time_value), quotes[has_time_value]
    peers = peer_options(options.take(slice(PEER_COUNT)), qdfp("accurate"))

    def theirs() -> Floats:
        return np.array(list(map(peer_volatility, peers, quotes)))

    def describe(volatilities: Floats, seconds: float) -> str:
        errors = np.abs(volatilities[:PEER_COUNT] - options.volatility[:PEER_COUNT])
        return (
            f"{1e6 * seconds:.1f} µs, error in volatility {errors.mean():.1e} mean, {errors.max():.1e} most"
        )

    ours = partial(implied_volatility, options, quotes)
    solved, seconds = ours().volatility, best_time(ours, 5) / len(options)
    peer_seconds = best_time(theirs) / PEER_COUNT
    report("Brent's method over QdFp accurate", describe(theirs(), peer_seconds))
    ratio = peer_seconds / seconds
    measured = f"{describe(solved, seconds)}; {ratio:.0f}×"
    report(
        f"Implied volatility of {len(options):,} American options", measured, f"{TARGET}×", ratio >= TARGET
    )
