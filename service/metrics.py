"""Prometheus metrics. With several API processes they are summed through PROMETHEUS_MULTIPROC_DIR."""

import os
from collections.abc import Iterable, Mapping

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
    def __init__(self, readings: Mapping[str, tuple[str, float]]) -> None:
        self._readings = readings

    def collect(self) -> Iterable[GaugeMetricFamily]:
        return [GaugeMetricFamily(name, about, value) for name, (about, value) in self._readings.items()]


def exposition(readings: Mapping[str, tuple[str, float]]) -> bytes:
    """The metrics as text, with gauges that were read just now: {name: (description, value)}."""
    registry = CollectorRegistry()
    registry.register(_Readings(readings))
    if MULTIPROCESS_VARIABLE in os.environ:
        MultiProcessCollector(registry)
        return generate_latest(registry)
    return generate_latest(REGISTRY) + generate_latest(registry)


def forget_process() -> None:
    """Take this process's gauges out of the sums."""
    if MULTIPROCESS_VARIABLE in os.environ:
        mark_process_dead(os.getpid())
