"""Timing and reporting shared by the benchmarks."""

import time
from collections.abc import Callable


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest wall time, in seconds, of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def report(work: str, measured: str, target: str = "", met: bool | None = None) -> None:
    """Print one result: what was run, what was measured (error beside speed), and the target."""
    verdict = {True: "met  ", False: "SHORT", None: "     "}[None if met is None else bool(met)]
    print(f"{verdict} {work}: {measured}" + (f"  [target: {target}]" if target else ""), flush=True)
