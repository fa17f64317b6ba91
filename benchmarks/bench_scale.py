"""The service at a clearing house's scale, over HTTP: memory, a moved spot, warm requests and growth."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from benchmarks.books import SCENARIOS, SERIES_PER_UNDERLYING, book_json, listed_book, random_accounts
from benchmarks.harness import report
from benchmarks.traffic import Caller
from risk.market.snapshot import MarketSnapshot
from tests.service.processes import Server

MIB = 2**20
SERIES = 20_000
MEMORY_ALLOWANCE = 256 * MIB
MONTE_CARLO = {"model": "monte_carlo", "count": SCENARIOS}


class Service:
    """A fresh `clearrisk serve`, and what it costs in time and memory."""

    def __init__(self, server: Server) -> None:
        self._pid = server.pid
        self._caller = Caller(server.url)

    def timed(self, path: str, body: Any = None) -> tuple[Any, float]:
        data = body if body is None or isinstance(body, bytes) else orjson.dumps(body)
        start = time.perf_counter()
        status, text = self._caller.send("GET" if data is None else "POST", path, data)
        seconds = time.perf_counter() - start
        if status != 200:
            raise RuntimeError(text.decode())
        return orjson.loads(text), seconds

    def reconnect(self) -> None:
        """The server closes a connection that has been idle."""
        self._caller.close()

    def settled_memory(self) -> int:
        """The server's `VmRSS` once the store has stopped growing. `VmHWM` starts again from there."""
        before = 0
        while before + MIB < (before := self.memory("VmRSS", with_store=True)):
            time.sleep(1)
        Path(f"/proc/{self._pid}/clear_refs").write_text("5")
        return self.memory("VmRSS", with_store=False)

    def memory(self, field: str, *, with_store: bool) -> int:
        """`VmRSS` or its peak `VmHWM` in bytes, of the server and, if asked, its embedded store."""
        statuses = [Path(f"/proc/{pid}/status").read_text() for pid in _family(self._pid, with_store)]
        return sum(1024 * int(status.split(f"{field}:")[1].split()[0]) for status in statuses)


def _family(pid: int, with_children: bool) -> list[int]:
    listings = Path(f"/proc/{pid}/task").glob("*/children") if with_children else []
    children = [int(child) for listing in listings for child in listing.read_text().split()]
    return [pid, *(member for child in children for member in _family(child, True))]


@contextmanager
def fresh_service(**settings: object) -> Iterator[Service]:
    with tempfile.TemporaryDirectory() as folder, Server(data_dir=folder, **settings) as server:
        yield Service(server.wait_until_ready())


def portfolios(book: MarketSnapshot, count: int) -> list[dict[str, Any]]:
    accounts = random_accounts(book, count)
    return [
        {"id": f"A{number}", "positions": {name: float(size) for name, size in held.items()}}
        for number, held in enumerate(accounts)
    ]


def random_history(book: MarketSnapshot, days: int = 2521) -> dict[str, Any]:
    random = np.random.default_rng(4)
    dates = np.busday_offset("2015-01-01", np.arange(days))
    prices = {
        item.id: np.exp(np.cumsum(random.normal(0, item.volatility / 16, days)) + 4).round(4).tolist()
        for item in book.market.underlyings
    }
    return {"dates": np.datetime_as_string(dates).tolist(), "prices": prices}


def compare_warm(service: Service, work: str, path: str, bodies: list[dict[str, Any]]) -> None:
    """Each request is for another account, so that no row is in the processor's cache from the last."""
    service.reconnect()
    times = [(service.timed("/health/live")[1], service.timed(path, body)[1]) for body in bodies * 3]
    live, warm = (statistics.median(each) for each in zip(*times[len(bodies) :], strict=True))
    measured = f"{1000 * warm:.2f} ms, {warm / live:.1f}× /health/live"
    report(f"{work} for 200 positions, by id, warm", measured, "within 5×", warm <= 5 * live)


def one_matrix() -> None:
    book = listed_book(SERIES)
    request, accounts = book_json(book) | {"scenarios": MONTE_CARLO}, portfolios(book, 200)
    with fresh_service() as service:
        idle = service.memory("VmRSS", with_store=True)
        matrix, seconds = service.timed("/v1/matrices", request)
        service.timed("/v1/risk", {"matrix": matrix["id"], "portfolios": accounts})
        share = (service.memory("VmHWM", with_store=True) - idle) / (4 * SERIES * SCENARIOS)
        report(f"Cold matrix over HTTP, {SERIES:,} × {SCENARIOS:,}, all threads", f"{seconds:.2f} s")
        report(
            "Peak memory above idle, with the store's", f"{share:.2f}× the matrix", "under 2.5×", share < 2.5
        )

        request["market"]["underlyings"][7]["spot"] *= 1.01
        moved, seconds = service.timed("/v1/matrices", request)
        rows = moved["cells_priced"] // SCENARIOS
        measured = f"{rows} rows repriced, {seconds:.2f} s"
        report("One spot moves", measured, f"its {SERIES_PER_UNDERLYING} rows", rows == SERIES_PER_UNDERLYING)
        bodies = [{"matrix": matrix["id"], "portfolios": [account]} for account in accounts]
        compare_warm(service, "VaR", "/v1/risk", bodies)

        history = service.timed("/v1/histories", random_history(book))[0]["id"]
        request = book_json(book) | {"history": history, "portfolios": accounts}
        trades = [{"id": "trade", "positions": {book.table.ids[0]: 10}}]
        for name, policy in (("default policy", {}), ("methodology 1", {"methodology": 1})):
            margin, seconds = service.timed("/v1/margin", request | {"policy": policy})
            report(f"Cold margin, {name}, {SERIES:,} series, all threads", f"{seconds:.2f} s")
            id = margin["matrices_id"]
            bodies = [{"matrices_id": id, "portfolio": held, "trades": trades} for held in accounts]
            compare_warm(service, "What-if", "/v1/margin/what-if", bodies)


def cold_risk(series: int, accounts: int, cache_bytes: int) -> tuple[float, float, int]:
    """Seconds for the matrix and for the accounts, and the server's peak memory above idle."""
    book = listed_book(series)
    request, held = orjson.dumps(book_json(book) | {"scenarios": MONTE_CARLO}), portfolios(book, accounts)
    with fresh_service(cache_bytes=cache_bytes) as service:
        idle = service.memory("VmRSS", with_store=False)
        matrix, building = service.timed("/v1/matrices", request)
        measuring = service.timed("/v1/risk", {"matrix": matrix["id"], "portfolios": held})[1]
        return building, measuring, service.memory("VmHWM", with_store=False) - idle


def growth() -> None:
    for what, stage, cache, sizes in (
        ("instruments, 4,000 to 40,000", 0, 64 * MIB, ((4_000, 1), (40_000, 1))),
        ("accounts, 1,000 to 10,000", 1, 512 * MIB, ((SERIES, 1_000), (SERIES, 10_000))),
    ):
        small, large = (cold_risk(*size, cache) for size in sizes)
        ratio = large[stage] / small[stage]
        report(f"Ten times the {what}", f"{ratio:.1f}× the time", "within 12×", ratio <= 12)
        report(
            "Its peak memory above idle",
            f"{small[2] / MIB:.0f} to {large[2] / MIB:.0f} MiB, with a cache limit of {cache // MIB} MiB",
            f"the limit plus {MEMORY_ALLOWANCE // MIB} MiB",
            large[2] <= cache + MEMORY_ALLOWANCE,
        )


def main() -> None:
    one_matrix()
    growth()
