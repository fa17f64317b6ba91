"""Prometheus metrics. With several API processes they are summed through PROMETHEUS_MULTIPROC_DIR."""

import os
from contextlib import suppress
from pathlib import Path

from prometheus_client import REGISTRY, CollectorRegistry, Counter, Gauge, Histogram, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.multiprocess import MultiProcessCollector, mark_process_dead
from prometheus_client.registry import Collector

MULTIPROCESS_VARIABLE = "PROMETHEUS_MULTIPROC_DIR"

REQUEST_SECONDS = Histogram(
    "clearrisk_request_duration_seconds",
    "Time to answer a request.",
    ["method", "route", "status"],
    buckets=(0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 120),
)
REQUESTS_WAITING = Gauge(
    "clearrisk_request_queue_depth", "Heavy requests waiting for their turn.", multiprocess_mode="livesum"
)
CACHE_HITS = Counter("clearrisk_cache_hits", "Blocks found, by where.", ["tier"])
CACHE_MISSES = Counter("clearrisk_cache_misses", "Blocks that had to be built.")
CACHE_REJECTS = Counter("clearrisk_cache_rejects", "Stored blocks that were damaged or of another version.")
CELLS_PRICED = Counter("clearrisk_cells_priced", "Cells of unit loss matrices that were priced.")
JOBS_ENDED = Counter("clearrisk_jobs_ended", "Jobs that ended, by outcome.", ["status"])


class _Readings(Collector):
    def __init__(self, readings: list[GaugeMetricFamily]) -> None:
        self._readings = readings

    def collect(self) -> list[GaugeMetricFamily]:
        return self._readings


def exposition(readings: list[GaugeMetricFamily]) -> bytes:
    """The metrics as text, with gauges that were read just now."""
    registry = CollectorRegistry()
    registry.register(_Readings(readings))
    if MULTIPROCESS_VARIABLE not in os.environ:
        return generate_latest(REGISTRY) + generate_latest(registry)
    _forget_ended_processes()
    MultiProcessCollector(registry)
    return generate_latest(registry)


def _forget_ended_processes() -> None:
    """Take their gauges out of the sums. One that was killed had no chance to."""
    for file in Path(os.environ[MULTIPROCESS_VARIABLE]).glob("gauge_live*.db"):
        pid = int(file.stem.rpartition("_")[2])
        try:
            if os.name == "posix":
                os.kill(pid, 0)
        except OSError:
            with suppress(FileNotFoundError):
                mark_process_dead(pid)
