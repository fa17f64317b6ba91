"""A start after the first, until /health/ready, beside the time to import the dependencies."""

import subprocess
import sys
import tempfile
import time

from benchmarks.harness import best_time, report
from tests.service.processes import COMMAND, Server

TARGET = 3
DEPENDENCIES = "numpy, scipy.linalg, scipy.special, numba, fastapi, pydantic, uvicorn, redis, dramatiq"


def seconds_until_ready(folder: str) -> float:
    started = time.perf_counter()
    with Server(data_dir=folder) as server:
        server.wait_until_ready()
        return time.perf_counter() - started


def main() -> None:
    subprocess.run([*COMMAND, "compile"], check=True, stdout=subprocess.DEVNULL)
    importing = best_time(
        lambda: subprocess.run([sys.executable, "-c", f"import {DEPENDENCIES}"], check=True)
    )
    with tempfile.TemporaryDirectory() as folder:
        starting = min(seconds_until_ready(folder) for _ in range(4))
    ratio = starting / importing
    report(f"import {DEPENDENCIES}", f"{importing:.2f} s")
    report("clearrisk serve, until ready", f"{starting:.2f} s; {ratio:.1f}×", f"{TARGET}×", ratio <= TARGET)
