"""The benchmark market, and one ten times its size, each as a job on two workers of one thread."""

import tempfile
import time
from pathlib import Path

import orjson

from benchmarks import market
from benchmarks.harness import report
from benchmarks.traffic import cpu_seconds
from tests.service.processes import UNHURRIED, RedisServer, Server, Worker, run_job

MIB = 2**20
CACHE_BYTES = 1024 * MIB
REDIS_BYTES = 4096 * MIB
WORK_BYTES = 2048 * MIB
# The blocks, then the pricer's tables and the decoded records, which are shares of those, and the work.
PROCESS_LIMIT = CACHE_BYTES + CACHE_BYTES // 2 + CACHE_BYTES // 8 + WORK_BYTES


def _peak(pid: int) -> int:
    return 1024 * int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0])


def margin_job(underlyings: int) -> float:
    """The seconds from sending the job to having its result."""
    history = market.history(underlyings)
    listed = market.listing(history["prices"])
    request = listed | {"portfolios": market.accounts(listed, 5 * underlyings)}
    settings = UNHURRIED | {"warm_up": True, "cache_bytes": CACHE_BYTES, "max_work_bytes": WORK_BYTES}
    with (
        tempfile.TemporaryDirectory() as folder,
        RedisServer(folder, "--maxmemory", str(REDIS_BYTES)) as redis,
        Worker(redis_url=redis.url, **settings) as first,
        Worker(redis_url=redis.url, **settings) as second,
        Server(redis_url=redis.url, **settings) as api,
    ):
        processes = {"worker 1": first, "worker 2": second, "API": api}
        for process in processes.values():
            process.wait_until_ready()
        processes["Redis"] = redis
        request["history"] = api.http.post("/v1/histories", content=orjson.dumps(history)).json()["id"]
        before, start = {name: cpu_seconds(each.pid) for name, each in processes.items()}, time.perf_counter()
        result = run_job(api.http, "margin", request)
        seconds = time.perf_counter() - start
        size = f"{len(listed['instruments']):,} series and {len(result['results']):,} accounts"
        sent = len(orjson.dumps(request)) / MIB
        report(size, f"{seconds:.1f} s for {result['cells_priced']:,} cells; the request is {sent:.0f} MiB")
        for name, process in processes.items():
            limit, peak = REDIS_BYTES if process is redis else PROCESS_LIMIT, _peak(process.pid)
            spent = f"{cpu_seconds(process.pid) - before[name]:.1f} processor seconds"
            report(
                f"  {name}", f"{spent}, at most {peak / MIB:,.0f} MiB", f"{limit // MIB:,} MiB", peak <= limit
            )
    return seconds


def main() -> None:
    if not market.PRICES.exists():
        report("Skipped", "it needs ../shared/data/us20_adjclose_1990_2022.csv")
        return
    ratio = margin_job(10 * market.UNDERLYINGS) / margin_job(market.UNDERLYINGS)
    report("Ten times the market", f"{ratio:.1f}× the time", "within 12×", ratio <= 12)
