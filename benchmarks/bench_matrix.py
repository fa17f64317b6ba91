"""Cold loss matrices beside a loop over QuantLib, and many accounts beside SciPy."""

import time
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from benchmarks.books import RATE, SCENARIOS, listed_book, random_accounts
from benchmarks.harness import best_time, best_times, report, report_cores, speed_up
from benchmarks.peer import peer_options, peer_prices, qdfp
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.work import SERIAL, Pool
from pricing.vanilla.options import Options
from risk.factors import Kind
from risk.market.snapshot import MarketSnapshot
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books
from risk.portfolio.var import Details, RiskWork
from risk.portfolio.work import BuildWork
from risk.scenarios.generation import generate_scenarios
from risk.scenarios.models.monte_carlo import MonteCarlo
from risk.scenarios.volatility import SpotLinkedShocks

TIMED_CELLS = 3000
CHECKED_CELLS = 300


def cold_matrix(
    book: MarketSnapshot, *, shocked: bool = False, pool: Pool = SERIAL
) -> tuple[LossMatrix, float]:
    start = time.perf_counter()
    shocks = SpotLinkedShocks() if shocked else None
    matrix = LossMatrix(book, generate_scenarios(MonteCarlo(count=SCENARIOS), book.market, None, shocks))
    BuildWork([matrix]).run(pool)
    return matrix, time.perf_counter() - start


def cell_options(matrix: LossMatrix, rows: Ints, columns: Ints | None) -> Options:
    """The options of these cells, or as they are today."""
    series = [matrix.snapshot.instrument(row) for row in rows]
    underlyings = [matrix.snapshot.market.by_id[item.underlying] for item in series]

    def factors(kind: Kind) -> Floats | float:
        if columns is None or kind not in scenarios.sources:
            return 1.0
        cells = zip(underlyings, columns, strict=True)
        return np.exp([scenarios.shifts(kind, item.id).headline[column] for item, column in cells])

    scenarios = matrix.scenarios
    return Options.of(
        is_call=[item.is_call for item in series],
        spot=np.array([item.spot for item in underlyings]) * factors("spot"),
        strike=[item.strike for item in series],
        expiry=np.array([item.expiry for item in series])
        - (0 if columns is None else scenarios.horizon_years),
        rate=RATE,
        volatility=np.array([item.volatility for item in series]) * factors("volatility"),
        dividend_yield=[item.dividend_yield for item in underlyings],
    )


def compare_cold(series: int, shocked: bool, target: int) -> LossMatrix:
    book = listed_book(series)
    matrix, seconds = cold_matrix(book, shocked=shocked)
    random = np.random.default_rng(3)
    rows, columns = random.integers(series, size=TIMED_CELLS), random.integers(SCENARIOS, size=TIMED_CELLS)
    sample = peer_options(cell_options(matrix, rows, columns), qdfp("fast"))
    cells = series * SCENARIOS
    ratio = best_time(lambda: peer_prices(sample)) / TIMED_CELLS * cells / seconds

    rows, columns = rows[:CHECKED_CELLS], columns[:CHECKED_CELLS]
    today, later = cell_options(matrix, rows, None), cell_options(matrix, rows, columns)
    true, fast = (
        peer_prices(peer_options(today, qdfp(scheme))) - peer_prices(peer_options(later, qdfp(scheme)))
        for scheme in ("highPrecision", "fast")
    )
    ours = matrix.rows([book.table.ids[row] for row in rows]).losses[np.arange(len(rows)), columns]
    scale = np.maximum(today.spot, today.strike)
    report(
        f"Cold matrix, {series:,} × {SCENARIOS:,}{', volatility shocks' if shocked else ''}",
        f"{seconds:.2f} s, {1e9 * seconds / cells:.1f} ns a cell, {ratio:,.0f}× QdFp fast; largest error of "
        f"{CHECKED_CELLS} cells {np.max(np.abs(ours - true) / scale):.1e} "
        f"(QdFp fast {np.max(np.abs(fast - true) / scale):.1e})",
        f"{target:,}×",
        ratio >= target,
    )
    return matrix


def compare_threads(shocked: bool) -> None:
    build = partial(cold_matrix, listed_book(20_000), shocked=shocked)
    with Pool(2) as pool:
        ratio = speed_up(build, partial(build, pool=pool), turns=7)
    work = f"Cold matrix, two threads{', volatility shocks' if shocked else ''}"
    report(work, f"{ratio:.2f}× one thread", "1.75×", ratio >= 1.75)


def compare_accounts(matrix: LossMatrix, count: int = 10_000) -> None:
    books = Books.of(matrix.table, random_accounts(matrix.snapshot, count))
    dense = matrix.rows(matrix.table.ids).losses
    # In float32, as the matrix is, which is SciPy's quickest form.
    positions = csr_array(
        (books.quantities.astype(np.float32), books.rows, books.starts), (count, len(dense))
    )
    rank = SCENARIOS * 99 // 100 - 1

    def peer() -> tuple[Floats, Floats]:
        losses = np.partition(positions @ dense, rank, axis=1)
        return losses[:, rank], losses[:, rank + 1 :].mean(axis=1)

    work = RiskWork(matrix, books, 0.99, Details())
    ours, theirs = best_times(work.run, peer)
    difference = np.max(np.abs(work.run()[0].es / peer()[1] - 1))
    report(
        f"{count:,} accounts of 200 positions",
        f"{ours:.2f} s, {theirs / ours:.1f}× SciPy and np.partition; ES within {difference:.0e}",
        "2×",
        theirs / ours >= 2,
    )


def main() -> None:
    for shocked in (False, True):
        cold_matrix(listed_book(100), shocked=shocked)
    compare_cold(2_000, False, 300)
    compare_cold(20_000, True, 200)
    compare_accounts(compare_cold(20_000, False, 1000))
    for shocked in (False, True):
        compare_threads(shocked)
    report_cores()
