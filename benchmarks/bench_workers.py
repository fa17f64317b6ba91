"""The same jobs on one one-thread worker and on two, through a Redis that syncs every write."""

import tempfile
import time
from contextlib import ExitStack
from typing import Any

from benchmarks.harness import report
from benchmarks.traffic import large_matrix
from tests.service.processes import RedisServer, Server, Worker, submit_job, wait_for_job

TARGET = 1.7
# On two cores, each poll takes its time from a worker.
POLL_SECONDS = 0.15
EXOTIC = {
    "payoff": {"type": "max", "right": "call", "strike": 100},
    "assets": [{"spot": 100, "volatility": 0.2, "dividend_yield": 0.1}] * 5,
    "rate": 0.05,
    "expiry": 3,
    "exercise": {"style": "bermudan", "count": 9},
    "accuracy": "high",
    "upper_bound": True,
}
BOOK = large_matrix(3000, 1000, method="binomial", steps=400)
RISK = {
    "matrix": BOOK,
    "portfolios": [{"id": "all", "positions": {row["id"]: -1 for row in BOOK["instruments"]}}],
}
JOBS = {
    "risk": ("VaR of 3,000 options × 1,000 scenarios by trees", RISK, "results"),
    "exotic": ("A max call on five assets, with both bounds", EXOTIC, "price"),
}


def timed_jobs(workers: int) -> dict[str, tuple[float, Any]]:
    with ExitStack() as stack:
        redis = stack.enter_context(RedisServer(stack.enter_context(tempfile.TemporaryDirectory())))
        processes = [stack.enter_context(Worker(redis_url=redis.url)) for _ in range(workers)]
        server = stack.enter_context(Server(redis_url=redis.url))
        for process in (*processes, server):
            process.wait_until_ready()
        timings = {}
        for kind, (_, request, figure) in JOBS.items():
            started = time.perf_counter()
            result = wait_for_job(server.http, submit_job(server.http, kind, request), POLL_SECONDS)["result"]
            timings[kind] = time.perf_counter() - started, result[figure]
        return timings


def main() -> None:
    one, two = timed_jobs(1), timed_jobs(2)
    for kind, (title, _, _) in JOBS.items():
        ratio, same = one[kind][0] / two[kind][0], one[kind][1] == two[kind][1]
        numbers = "the same numbers" if same else "DIFFERENT NUMBERS"
        measured = f"{one[kind][0]:.1f} s on one worker, {two[kind][0]:.1f} s on two, {numbers}; {ratio:.2f}×"
        report(title, measured, f"{TARGET}×", same and ratio >= TARGET)
