"""64 clients send a bounded mix of requests. Every answer is checked, and the service's memory is watched."""

import json
import random
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial
from typing import Any, NamedTuple

from benchmarks.harness import report
from benchmarks.traffic import Caller, resident_mebibytes
from tests.service import samples
from tests.service.processes import Server, wait_until

CLIENTS = 64
ROUNDS = 6
WARM_ROUNDS = 2
REQUESTS_PER_CLIENT = 25
JOB_SHARE = 0.02
MOST_GROWTH = 0.05
# Smaller than the cases' blocks, so that they are dropped and read again all the time.
CACHE_BYTES = 2**20


class Case(NamedTuple):
    kind: str
    path: str
    request: dict[str, Any]
    expected: Any
    """The `results` of the request when it was sent alone; None for one that is to be refused."""


def make_cases(caller: Caller) -> list[Case]:
    history = caller.post("/v1/histories", samples.history())["id"]
    requests = [("margin", "/v1/margin", samples.margin(history))]
    for seed in range(20):
        recipe = samples.matrix(count=10_000, seed=seed)
        options = [samples.PUT | {"strike": 80 + seed + place} for place in range(1 + 2 * seed)]
        requests += [
            ("vanilla", "/v1/price/vanilla", {"options": options, "greeks": seed % 4 == 0}),
            ("risk", "/v1/risk", samples.risk(recipe)),
            ("risk", "/v1/risk", samples.risk(caller.post("/v1/matrices", recipe)["id"])),
        ]
    cases = [
        Case(kind, path, request, caller.post(path, request)["results"]) for kind, path, request in requests
    ]
    return [*cases, Case("vanilla", "/v1/price/vanilla", {"options": [samples.PUT | {"spot": -1}]}, None)]


def outcome_of(caller: Caller, case: Case, *, as_job: bool) -> str:
    path, body = (
        ("/v1/jobs", {"kind": case.kind, "request": case.request}) if as_job else (case.path, case.request)
    )
    status, data = caller.send("POST", path, json.dumps(body).encode())
    if status in (429, 503):
        return "put off"
    if status >= 500:
        return "server errors"
    answer = json.loads(data)
    if status == 202:
        answer = wait_until(partial(ended_job, caller, answer["id"]), every=0.1).get("result", {})
    return "right" if answer.get("results") == case.expected else "wrong"


def ended_job(caller: Caller, id: str) -> dict[str, Any] | None:
    job = json.loads(caller.send("GET", f"/v1/jobs/{id}")[1])
    return job if job["status"] in ("done", "failed") else None


def run_client(url: str, cases: list[Case], seed: int) -> Counter[str]:
    draw = random.Random(seed)
    with closing(Caller(url)) as caller:
        chosen = draw.choices(cases, k=REQUESTS_PER_CLIENT)
        return Counter(outcome_of(caller, case, as_job=draw.random() < JOB_SHARE) for case in chosen)


def main() -> None:
    outcomes: Counter[str] = Counter()
    memory = []
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(data_dir=folder, cache_bytes=CACHE_BYTES) as server,
        closing(Caller(server.wait_until_ready().url)) as caller,
        ThreadPoolExecutor(CLIENTS) as clients,
    ):
        client = partial(run_client, server.url, make_cases(caller))
        started = time.perf_counter()
        for number in range(ROUNDS):
            outcomes = sum(clients.map(client, range(number * CLIENTS, (number + 1) * CLIENTS)), outcomes)
            memory.append(resident_mebibytes(server.pid))
        seconds = time.perf_counter() - started
    counts = ", ".join(
        f"{outcomes[name]:,} {name}" for name in ("right", "wrong", "server errors", "put off")
    )
    sound = not (outcomes["wrong"] or outcomes["server errors"])
    report(
        f"{outcomes.total():,} requests from {CLIENTS} clients in {seconds:.0f} s",
        counts,
        "no 500, none wrong",
        sound,
    )
    growth = memory[-1] / memory[WARM_ROUNDS - 1] - 1
    measured = f"{', '.join(f'{size:.0f}' for size in memory)} MiB; {growth:+.1%} once warm"
    report("Resident memory after each round", measured, f"under {MOST_GROWTH:.0%}", growth < MOST_GROWTH)
