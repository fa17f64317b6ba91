"""Heavy work as stages of short, independent chunks, and the thread pool that runs them.

How work is cut depends on the request alone, and parts are merged in chunk order. So the numbers are
the same on one thread, on many, and on workers in other processes.
"""

import math
import os
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

Item = TypeVar("Item")
Result = TypeVar("Result")
Other = TypeVar("Other")

Part = dict[str, NDArray[Any]]
"""What a chunk returns: named numeric arrays, which can be stored without pickling."""

Stages = Sequence[Sequence[Part]]
"""The parts of each finished stage, in chunk order."""

Progress = Callable[[float], None]


def available_cores() -> int:
    """Those that the process may run on, but no more than a container's CPU quota, rounded up."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return max(math.ceil(min(cores, cpu_quota())), 1)


def cpu_quota(root: Path = Path("/sys/fs/cgroup"), membership: Path = Path("/proc/self/cgroup")) -> float:
    """In cores: the least of the process's control groups and their parents, of version 1 or 2."""
    groups = {Path(line.split(":", 2)[-1].lstrip("/")) for line in _words(membership)} | {Path()}
    quotas = [math.inf]
    for group in {each for own in groups for each in (own, *own.parents)}:
        old = root / "cpu" / group
        words = _words(root / group / "cpu.max") or _words(old / "cpu.cfs_quota_us") + _words(
            old / "cpu.cfs_period_us"
        )
        # No limit is written as "max" or −1.
        if len(words) == 2 and all(word.isdecimal() and int(word) for word in words):
            quotas.append(int(words[0]) / int(words[1]))
    return min(quotas)


def _words(path: Path) -> list[str]:
    try:
        return path.read_text(errors="replace").split()
    except OSError:
        return []


class Pool:
    """A bounded pool for kernels that release the GIL. Its tasks must not use the pool themselves."""

    def __init__(self, threads: int | None = None) -> None:
        self.threads = threads or available_cores()
        self._executor = ThreadPoolExecutor(self.threads, "kernel") if self.threads > 1 else None

    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        """Results in order. Few tasks are queued at a time, so that concurrent callers take turns."""
        items = list(items)
        if self._executor is None or len(items) < 2:
            yield from map(function, items)
            return
        running: deque[Future[Result]] = deque()
        try:
            for item in items:
                if len(running) >= 2 * self.threads:
                    yield running.popleft().result()
                running.append(self._executor.submit(function, item))
            while running:
                yield running.popleft().result()
        finally:
            for future in running:
                future.cancel()

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(cancel_futures=True)

    def __enter__(self) -> "Pool":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()


SERIAL = Pool(1)


class Work(ABC, Generic[Result]):
    """A validated computation that has not started. It keeps no state between calls.

    Another process that builds it from the same request may run any chunk, and more than once.
    """

    seconds: float = 0.0
    """A rough estimate of the whole work on one core, for refusing it before it starts."""
    memory: float = 0.0
    """A rough estimate of the bytes that it takes at its peak, beyond any cache."""

    @abstractmethod
    def chunk_count(self, done: Stages) -> int:
        """How many chunks the stage after `done` has; zero when there are no more stages."""

    @abstractmethod
    def run_chunk(self, done: Stages, index: int) -> Part:
        """One chunk of the stage after `done`, on the calling thread, in a second or two at most."""

    @abstractmethod
    def finish(self, done: Stages) -> Result:
        """Merge the parts."""

    def stage_shares(self) -> Sequence[float]:
        """Each stage's rough share of the time, for reporting progress."""
        return (1.0,)

    def progress(self, stage: int, fraction: float) -> float:
        """The share of the work that is done, `fraction` of the way through `stage`."""
        shares = self.stage_shares()
        current = shares[stage] if stage < len(shares) else 0.0
        return min(1.0, (sum(shares[:stage]) + fraction * current) / sum(shares))

    def then(self, convert: Callable[[Result], Other]) -> "Work[Other]":
        """The same work, with its result passed through `convert`."""
        return _Converted(self, convert)

    def run(self, pool: Pool = SERIAL, progress: Progress | None = None) -> Result:
        done: list[list[Part]] = []
        while count := self.chunk_count(done):
            parts: list[Part] = []
            for part in pool.map(partial(self.run_chunk, tuple(done)), range(count)):
                # In the layout of a stored part, so that sums run in the same order as in a job.
                parts.append({name: np.asarray(array, order="C") for name, array in part.items()})
                if progress:
                    progress(self.progress(len(done), len(parts) / count))
            done.append(parts)
        return self.finish(done)


class _Converted(Work[Other]):
    def __init__(self, inner: Work[Result], convert: Callable[[Result], Other]) -> None:
        self._inner: Work[Any] = inner
        self._convert: Callable[[Any], Other] = convert
        self.seconds, self.memory = inner.seconds, inner.memory

    def chunk_count(self, done: Stages) -> int:
        return self._inner.chunk_count(done)

    def run_chunk(self, done: Stages, index: int) -> Part:
        return self._inner.run_chunk(done, index)

    def finish(self, done: Stages) -> Other:
        return self._convert(self._inner.finish(done))

    def stage_shares(self) -> Sequence[float]:
        return self._inner.stage_shares()
