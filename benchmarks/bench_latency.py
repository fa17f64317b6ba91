"""The 99th percentile of small requests' latency while a large matrix builds, beside that when idle."""

import json
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np

from benchmarks.harness import report
from benchmarks.traffic import Caller, large_matrix
from tests.service import samples
from tests.service.processes import Server, wait_for_job

TARGET = 10
IDLE_SECONDS = 3.0
PAUSE_SECONDS = 0.002
MOST_REQUESTS = 50_000


def percentile_99(caller: Caller, requests: list[tuple[str, bytes]], until: Callable[[], bool]) -> float:
    seconds: list[float] = []
    while not until() and len(seconds) < MOST_REQUESTS:
        path, body = requests[len(seconds) % len(requests)]
        started = time.perf_counter()
        status, answer = caller.send("POST", path, body)
        seconds.append(time.perf_counter() - started)
        if status != 200:
            raise RuntimeError(answer)
        time.sleep(PAUSE_SECONDS)
    return float(np.percentile(seconds, 99))


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(data_dir=folder) as server,
        closing(Caller(server.wait_until_ready().url)) as caller,
        ThreadPoolExecutor(1) as builder,
    ):
        matrix = caller.post("/v1/matrices", samples.matrix())["id"]
        small = {"/v1/price/vanilla": {"options": [samples.PUT]}, "/v1/risk": samples.risk(matrix)}
        requests = [(path, json.dumps(request).encode()) for path, request in small.items()]
        end = time.monotonic() + IDLE_SECONDS
        idle = percentile_99(caller, requests, lambda: time.monotonic() > end)
        report("Pricing one option and a warm VaR in turn, idle", f"p99 {1e3 * idle:.1f} ms")

        direct = json.dumps(large_matrix(20_000, 5000, seed=1))
        job = json.dumps({"kind": "matrix", "request": large_matrix(20_000, 5000, seed=2)})
        builds = {
            "directly": lambda: server.http.post("/v1/matrices", content=direct).raise_for_status(),
            "as a job": lambda: wait_for_job(
                server.http, server.http.post("/v1/jobs", content=job).json()["id"]
            ),
        }
        for how, build in builds.items():
            started, building = time.perf_counter(), builder.submit(build)
            busy = percentile_99(caller, requests, building.done)
            building.result()
            work = (
                f"While 20,000 options × 5,000 scenarios build {how} ({time.perf_counter() - started:.1f} s)"
            )
            report(work, f"p99 {1e3 * busy:.1f} ms; {busy / idle:.1f}×", f"{TARGET}×", busy <= TARGET * idle)
