"""The vanilla pricers in-process beside QuantLib's engines, and `auto`'s selection on fresh options."""

from functools import partial

import numpy as np

from benchmarks.harness import best_time, best_times, report, report_cores, speed_up
from benchmarks.listed import listed_options
from benchmarks.peer import BAW, JU, Engine, crr, peer_options, peer_prices, qdfp
from pricing.numerics.arrays import Floats
from pricing.numerics.work import Pool, available_cores
from pricing.vanilla.options import Options
from pricing.vanilla.price import price
from pricing.vanilla.pricer import DEFAULT_TOLERANCE, Pricer
from pricing.vanilla.revalue import revalue
from pricing.vanilla.warm_up import warm_up
from tests.pricing.vanilla.references import column, options_of, reference_rows, scale, wild_options
from tests.shared_files import SHARED

FRESH = 10_000
PAPERS_FOUR = ("binomial", "baw", "jz", "bs02")
LEAST_SPEED_UP = 1.75


def main() -> None:
    warm_up()
    source, options, truth = reference_set()
    print(f"On {source}. Errors are shares of the larger of spot and strike.")
    beside_peer("baw", options, truth, Pricer(method="baw"), BAW, 10)
    beside_peer("jz", options, truth, Pricer(method="jz"), JU, 10)
    tree = Pricer(method="binomial", steps=1000)
    beside_peer("binomial, 1,000 steps", options.take(slice(300)), truth[:300], tree, crr(1000), 30)
    beside_peer("auto, beside QdFp accurate", options, truth, Pricer(), qdfp("accurate"), 15)
    two_threads()
    report_cores()
    selection("listed", listed_options(FRESH))
    selection("extreme", wild_options(FRESH, seed=1))
    among_candidates(listed_options(FRESH // 5))


def reference_set() -> tuple[str, Options, Floats]:
    if (SHARED / "reference/american.csv").exists():
        rows = reference_rows("american.csv")
        return "american.csv", options_of(rows), column(rows, "price")
    options = listed_options(2000)
    truth = peer_prices(peer_options(options, qdfp("highPrecision")))
    return "random listed options, since ../shared is absent", options, truth


def errors(prices: Floats, truth: Floats, options: Options) -> Floats:
    return np.abs(prices - truth) / scale(options)


def beside_peer(
    work: str, options: Options, truth: Floats, pricer: Pricer, engine: Engine, target: int
) -> None:
    ours, theirs = partial(price, options, pricer), partial(peer_prices, peer_options(options, engine))
    # Each repeats within its turn, or it would start from caches that the other has emptied.
    seconds, peer_seconds = best_times(ours, theirs, turns=max(2, int(1 / best_time(theirs, 1))), repeats=3)
    error, peer_error = (np.nanmax(errors(each, truth, options)) for each in (ours().price, theirs()))
    ratio, per_option = peer_seconds / seconds, 1e6 / len(options)
    measured = (
        f"{seconds * per_option:.2f} µs an option, largest error {error:.1e}; "
        f"QuantLib {peer_seconds * per_option:.1f} µs, {peer_error:.1e}; {ratio:.0f}×"
    )
    is_accurate = pricer.method != "auto" or error <= DEFAULT_TOLERANCE
    report(work, measured, f"{target}×", ratio >= target and is_accurate)


def two_threads() -> None:
    if available_cores() < 2:
        report("Two threads against one", "not measured on one core")
        return
    batch, book = listed_options(131_072), listed_options(100)
    spots = 100.0 * np.exp(0.03 * np.random.default_rng(0).standard_normal(5000))

    def prices(pool: Pool) -> None:
        price(batch, pool=pool)

    def rows(pool: Pool) -> None:
        for _ in pool.map(lambda _: revalue(book, spots=spots, horizon=2 / 252), range(60)):
            pass

    with Pool(1) as one, Pool(2) as two:
        for name, work in (("auto on 131,072 options", prices), ("6,000 rows of a matrix", rows)):
            ratio = speed_up(partial(work, one), partial(work, two), turns=21)
            report(f"Two threads against one, {name}", f"{ratio:.2f}×", "1.75×", ratio >= LEAST_SPEED_UP)


def selection(kind: str, options: Options) -> None:
    """The reference is `alo` refined until it settles, which the tests hold to QuantLib and to `pde`."""
    truth = price(options, Pricer(method="alo", tolerance=1e-11)).price
    for tolerance in np.geomspace(1e-2, 1e-8, 7):
        judge(f"auto at {tolerance:.0e} on {kind} options", options, truth, Pricer(tolerance=tolerance))


def among_candidates(options: Options) -> None:
    truth = price(options, Pricer(method="alo")).price
    for tolerance in (1e-2, 1e-3, 1e-4, 1e-5):
        pricer = Pricer(tolerance=tolerance, candidates=PAPERS_FOUR)
        judge(f"The paper's four at {tolerance:.0e}", options, truth, pricer, repeats=1)


def judge(work: str, options: Options, truth: Floats, pricer: Pricer, repeats: int = 3) -> None:
    seconds = best_time(partial(price, options, pricer), repeats)
    shares = errors(price(options, pricer).price, truth, options) / pricer.allowed_error
    kept = np.mean(shares <= 1.0)
    measured = (
        f"{1e6 * seconds / len(options):.2f} µs an option; {kept:.2%} of {len(options):,} keep the "
        f"tolerance, and the worst error is {shares.max():.2f} of it"
    )
    report(work, measured, "99.9%, none beyond 3×", kept >= 0.999 and shares.max() <= 3.0)
