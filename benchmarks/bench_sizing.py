"""What each part of a deployment spends on a fiftieth of a million series × 10,000 scenarios.

Times are processor seconds, because they are what adds up over machines.
"""

import json
import tempfile
from typing import Any

from benchmarks.books import listed_book, random_accounts
from benchmarks.harness import report
from benchmarks.traffic import cpu_seconds, large_matrix, resident_mebibytes
from tests.service.processes import UNHURRIED, RedisServer, Server, Worker, run_job

SERIES = 20_000
SCENARIOS = 10_000
ACCOUNTS = 2_000
MIB = 2**20


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        RedisServer(folder) as redis,
        Worker(redis_url=redis.url, **UNHURRIED | {"warm_up": True}) as worker,
        Server(redis_url=redis.url, **UNHURRIED | {"warm_up": True}) as api,
    ):
        processes = {"worker": worker.wait_until_ready(), "Redis": redis, "API": api.wait_until_ready()}

        def measure(work: str, kind: str, request: dict[str, Any]) -> dict[str, Any]:
            before = {name: cpu_seconds(process.pid) for name, process in processes.items()}
            result = run_job(api.http, kind, request)
            spent = (
                f"{name} {cpu_seconds(each.pid) - before[name]:.1f} s" for name, each in processes.items()
            )
            report(work, ", ".join(spent))
            return result

        request, idle = large_matrix(SERIES, SCENARIOS), resident_mebibytes(api.pid)
        matrix = measure(f"A matrix of {SERIES:,} × {SCENARIOS:,}", "matrix", request)["id"]
        report("Its request", f"{len(json.dumps(request)) / MIB:.1f} MiB")
        report("Its plan, in each process", f"{resident_mebibytes(api.pid) - idle:.0f} MiB")
        report("In Redis", f"{redis.client.info()['used_memory'] / MIB:.0f} MiB")
        accounts = random_accounts(listed_book(SERIES), ACCOUNTS)
        portfolios = [{"id": str(number), "positions": held} for number, held in enumerate(accounts)]
        measure(
            f"{ACCOUNTS:,} accounts of 200 positions", "risk", {"matrix": matrix, "portfolios": portfolios}
        )
        shocked = request | {"volatility_shocks": {"model": "spot_linked"}}
        measure("The matrix with volatility shocks", "matrix", shocked)
