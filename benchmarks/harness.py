"""Timing and reporting shared by the benchmarks."""

import hashlib
import statistics
import time
from collections.abc import Callable
from functools import partial

from pricing.numerics.work import SERIAL, Pool


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time, in seconds, of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def best_times(*works: Callable[[], object], turns: int = 3, repeats: int = 1) -> list[float]:
    """The shortest time of each. They take turns, so that a drift in the machine's speed meets them alike."""
    rounds = [[best_time(work, repeats) for work in works] for _ in range(turns)]
    return [min(times) for times in zip(*rounds, strict=True)]


def speed_up(slower: Callable[[], object], faster: Callable[[], object], turns: int) -> float:
    """The median ratio of their times. On a shared host one thread has lucky runs more often than two."""
    return statistics.median(best_time(slower, 1) / best_time(faster, 1) for _ in range(turns))


def report_cores() -> None:
    """The most that a second thread can give just now. A shared host may put both on one core."""
    data = bytes(2**20)

    def hashing(pool: Pool) -> None:
        list(pool.map(lambda _: [hashlib.sha512(data) for _ in range(10)], range(8)))

    with Pool(2) as two:
        ratio = speed_up(partial(hashing, SERIAL), partial(hashing, two), turns=9)
    report("This machine's two threads, on work that shares nothing", f"{ratio:.2f}× one")


def report(work: str, measured: str, target: str = "", met: bool | None = None) -> None:
    """Print one result: what was run, what was measured (error beside speed), and the target."""
    verdict = {True: "met  ", False: "SHORT", None: "     "}[None if met is None else bool(met)]
    print(f"{verdict} {work}: {measured}" + (f"  [target: {target}]" if target else ""), flush=True)
