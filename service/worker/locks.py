"""What steps wait for before they run."""

import threading
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager


class ReadWriteLock:
    """Shared by many, or held by one."""

    def __init__(self) -> None:
        self._door = threading.Lock()
        self._changed = threading.Condition()
        self._readers = 0

    @contextmanager
    def shared(self) -> Iterator[None]:
        with self._door, self._changed:
            self._readers += 1
        try:
            yield
        finally:
            with self._changed:
                self._readers -= 1
                self._changed.notify_all()

    @contextmanager
    def exclusive(self) -> Iterator[None]:
        with self._door:
            with self._changed:
                self._changed.wait_for(lambda: not self._readers)
            yield


class MemoryBudget:
    """Lets jobs run side by side only while their estimates fit together. A job's steps share its memory."""

    def __init__(self, limit_bytes: int) -> None:
        self._limit_bytes = limit_bytes
        self._door = threading.Lock()
        self._changed = threading.Condition()
        self._steps: Counter[tuple[str, float]] = Counter()

    @contextmanager
    def reserve(self, job: str, memory: float) -> Iterator[None]:
        def fits() -> bool:
            others = sum(size for other, size in self._steps if other != job)
            return not others or others + memory <= self._limit_bytes

        with self._door, self._changed:
            self._changed.wait_for(fits)
            self._steps[job, memory] += 1
        try:
            yield
        finally:
            with self._changed:
                self._steps -= Counter([(job, memory)])
                self._changed.notify_all()
