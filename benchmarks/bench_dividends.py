"""American options with cash dividends, beside QuantLib's finite-difference engine, at equal error."""

import time
from functools import partial

import numpy as np
import QuantLib as ql

from benchmarks.harness import best_time, report
from benchmarks.listed import listed_options
from benchmarks.peer import DAY_COUNT, TODAY
from pricing.numerics.arrays import Floats
from pricing.vanilla.implied import implied_volatility
from pricing.vanilla.options import Options
from pricing.vanilla.price import price
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.revalue import revalue

COUNT = 24
ROWS = 60
TARGET = 1000
COPIES = 100
# Time steps and nodes. Its error is of first order in time, so the steps grow faster than the nodes.
PEER_GRIDS = ((100, 100), (200, 200), (400, 300), (800, 400), (1600, 600), (3200, 800), (6400, 1200))


def peer_price(options: Options, row: int, grid: tuple[int, int]) -> tuple[float, float]:
    """QuantLib's price, and the seconds that the solve alone took."""
    ql.Settings.instance().evaluationDate = TODAY
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(options.spot[row])),
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, options.rate[row], DAY_COUNT)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(TODAY, ql.NullCalendar(), options.volatility[row], DAY_COUNT)
        ),
    )
    times, amounts = zip(*options.dividends[row], strict=True)
    dividends = ql.DividendVector([TODAY + round(365 * years) for years in times], amounts)
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Call if options.is_call[row] else ql.Option.Put, options.strike[row]),
        ql.AmericanExercise(TODAY, TODAY + round(365 * options.expiry[row])),
    )
    option.setPricingEngine(ql.FdBlackScholesVanillaEngine(process, dividends, *grid))
    start = time.perf_counter()
    return option.NPV(), time.perf_counter() - start


def main() -> None:
    options = listed_options(COUNT, cash_dividends=True)
    # From the implicit scheme. The peer's errors below fall towards zero, which checks it.
    reference = price(options, Pricer(tolerance=3e-8)).price

    def error(prices: Floats) -> float:
        return float(np.max(np.abs(prices - reference) / np.maximum(options.spot, options.strike)))

    peer_runs = []
    for grid in PEER_GRIDS:
        prices, seconds = np.array([peer_price(options, row, grid) for row in range(COUNT)]).T
        peer_runs.append((error(prices), seconds.mean()))
        measured = f"{1e3 * seconds.mean():.1f} ms, largest error {error(prices):.1e}"
        report(f"QuantLib, {grid[0]} steps by {grid[1]} nodes", measured)

    for tolerance in (1e-4, 1e-5, 1e-6):
        ours = partial(price, options.take(np.tile(np.arange(COUNT), COPIES)), Pricer(tolerance=tolerance))
        own_error, seconds = error(ours().price[:COUNT]), best_time(ours) / (COUNT * COPIES)
        # The peer's best run that is still less accurate: at equal error it would take longer.
        peer_error, peer_seconds = min(
            (run for run in peer_runs if run[0] >= own_error), default=peer_runs[0]
        )
        ratio = peer_seconds / seconds
        own = f"{1e6 * seconds:.0f} µs, largest error {own_error:.1e}"
        measured = f"{own}; {ratio:.0f}× QuantLib at an error of {peer_error:.1e}"
        report(f"Cash dividends, tolerance {tolerance:g}", measured, f"{TARGET}×", ratio >= TARGET)
    quoted = options.take(np.tile(np.arange(COUNT), 20))
    seconds = best_time(partial(implied_volatility, quoted, np.tile(reference, 20))) / len(quoted)
    report("An implied volatility with cash dividends", f"{1e6 * seconds:.0f} µs")
    matrix_rows()


def matrix_rows() -> None:
    moves, shocks = np.exp([[0.03], [0.09]] * np.random.default_rng(0).standard_normal((2, 5000)))
    for name, factors in (("", None), (", volatility shocks", shocks)):
        rows = partial(revalue, spots=100.0 * moves, horizon=2 / 252, volatility_factors=factors)
        books = (listed_options(ROWS, cash_dividends=cash) for cash in (True, False))
        cash, by_yield = (1e3 * best_time(partial(rows, book)) / ROWS for book in books)
        report(f"A row of 5,000 scenarios{name}", f"{cash:.1f} ms; {by_yield:.2f} ms with a yield instead")
