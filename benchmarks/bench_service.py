"""What the service adds to the libraries: time around a matrix, memory for accounts, and refusals."""

import time

import numpy as np
import orjson

from benchmarks.bench_matrix import TIMED_CELLS, cell_options
from benchmarks.bench_scale import MIB, MONTE_CARLO, SERIES, fresh_service, portfolios, random_history
from benchmarks.books import SCENARIOS, book_json, listed_book
from benchmarks.harness import best_time, report
from benchmarks.peer import peer_options, peer_prices, qdfp
from risk.matrix.loss_matrix import LossMatrix
from risk.scenarios.generation import generate_scenarios
from risk.scenarios.models.monte_carlo import MonteCarlo


def plain_matrix() -> None:
    book, random = listed_book(SERIES), np.random.default_rng(3)
    request = orjson.dumps(book_json(book) | {"scenarios": MONTE_CARLO})

    def cold() -> float:
        with fresh_service() as service:
            return service.timed("/v1/matrices", request)[1]

    seconds = min(cold() for _ in range(3))
    matrix = LossMatrix(book, generate_scenarios(MonteCarlo(count=SCENARIOS), book.market, None, None))
    cells = random.integers(SERIES, size=TIMED_CELLS), random.integers(SCENARIOS, size=TIMED_CELLS)
    sample = peer_options(cell_options(matrix, *cells), qdfp("fast"))
    ratio = best_time(lambda: peer_prices(sample)) / TIMED_CELLS * SERIES * SCENARIOS / seconds
    work = f"Cold matrix over HTTP, {SERIES:,} × {SCENARIOS:,}, all threads"
    report(work, f"{seconds:.2f} s, {ratio:,.0f}× QdFp fast", "2,000×", ratio >= 2000)


def many_accounts(route: str, series: int) -> None:
    book = listed_book(series)
    accounts = portfolios(book, 10_000)
    with fresh_service() as service:
        if route == "risk":
            held = {
                "matrix": service.timed("/v1/matrices", book_json(book) | {"scenarios": MONTE_CARLO})[0]["id"]
            }
        else:
            request = book_json(book) | {"history": random_history(book), "portfolios": accounts[:1]}
            held = {"matrices_id": service.timed("/v1/margin", request)[0]["matrices_id"]}
        body = orjson.dumps(held | {"portfolios": accounts})
        before = service.settled_memory()
        seconds = service.timed(f"/v1/{route}", body)[1]
        share = (service.memory("VmHWM", with_store=False) - before) / len(body)
    measured = f"{share:.1f}× the body of {len(body) / MIB:.0f} MiB, in {seconds:.1f} s"
    report(
        f"Added memory for the {route} of 10,000 accounts in {series:,} series", measured, "4×", share <= 4
    )


def refusals() -> None:
    text = {
        "right": "put",
        "spot": "100",
        "strike": "100",
        "expiry": "1",
        "rate": "0.05",
        "volatility": "0.2",
    }
    vast = book_json(listed_book(3900)) | {"scenarios": MONTE_CARLO | {"count": 2_000_000}}
    cases = {
        "3,900 options × 2 million scenarios": ("/v1/matrices", vast),
        "150,000 options whose numbers are text": ("/v1/price/vanilla", {"options": [text] * 150_000}),
    }
    with fresh_service(max_direct_seconds=10) as service:
        for what, (path, request) in cases.items():
            body, before = orjson.dumps(request), service.memory("VmRSS", with_store=False)
            start = time.perf_counter()
            try:
                service.timed(path, body)
            except RuntimeError:
                seconds = time.perf_counter() - start
                added = (service.memory("VmHWM", with_store=False) - before) / MIB
                report(f"Refusing {what}", f"{seconds:.2f} s, {added:.0f} MiB", "under a second", seconds < 1)
            else:
                report(f"Refusing {what}", "it was answered", "a refusal", False)


def main() -> None:
    plain_matrix()
    many_accounts("risk", SERIES)
    many_accounts("margin", 2000)
    refusals()
