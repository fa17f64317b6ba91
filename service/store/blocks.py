"""Blocks of arrays that can be rebuilt: process memory under a byte limit, in front of Redis."""

import copy
import threading
import time
from collections.abc import Callable, Iterable, MutableMapping
from contextlib import nullcontext
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from pricing.numerics.work import Part
from service.metrics import CACHE_HITS, CACHE_MISSES, CELLS_PRICED
from service.store.formats import size_of
from service.store.lru import LRUCache
from service.store.shared_blocks import SharedBlocks

_MEMORY_HITS = CACHE_HITS.labels("memory")
_REDIS_HITS = CACHE_HITS.labels("redis")
# A slow build's block is written at once. That adds a few per cent, and other processes needn't repeat it.
_SLOW_SECONDS = 0.1
_SLOW_SECONDS_PER_BYTE = 4e-8


class Blocks:
    """A key must be a hash of all that determines its block. Arrays that come back are always read-only.

    No method raises for a store that is down or full.
    """

    def __init__(self, memory_bytes: int, shared: SharedBlocks | None = None) -> None:
        self._memory: LRUCache[Part] = LRUCache(memory_bytes)
        self._shared = shared
        self._builders: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()
        self._builders_lock = threading.Lock()
        self.transient = copy.copy(self)
        """The same cache, for blocks that are soon outdated: quick ones stay out of Redis."""
        self.transient.transient = self.transient

    def get(self, key: str) -> Part | None:
        if (part := self._from_memory(key)) is not None or self._shared is None:
            return part
        return self._fetched(key, self._shared.get(key))

    def in_memory(self, keys: list[str]) -> list[Part] | None:
        """The blocks, if all are in process memory. The caller counts the hits when it reads them."""
        return self._memory.get_all(keys)

    def count_hits(self, blocks: int) -> None:
        _MEMORY_HITS.inc(blocks)

    @property
    def notes(self) -> MutableMapping[Any, Any]:
        return self._memory.notes

    def has(self, keys: Iterable[str]) -> list[bool]:
        """Whether each block is there now. It may yet be evicted, or prove damaged."""
        keys = list(keys)
        missing = [key for key in keys if key not in self._memory]
        if not missing:
            return [True] * len(keys)
        shared = dict(zip(missing, self._shared.has(missing), strict=True)) if self._shared else {}
        return [shared.get(key, key in self._memory) for key in keys]

    def get_or_build(self, key: str, build: Callable[[], Part], is_local: bool = False) -> tuple[Part, bool]:
        """The block, and whether this call built it. Callers at one time, in any process, share a build."""
        if (part := self._from_memory(key)) is not None:
            return part, False
        with self._builders_lock:
            builder = self._builders.setdefault(key, threading.Semaphore())
        shared, lasting = self._shared, self.transient is not self
        with builder:
            if (part := self._from_memory(key)) is not None:
                return part, False
            unleased = nullcontext(shared.get(key) if shared and not (lasting or is_local) else None)
            with shared.lease(key) if shared and lasting else unleased as part:
                if part is not None:
                    self._fetched(key, part)
                    return part, False
                CACHE_MISSES.inc()
                started = time.monotonic()
                part = {name: _frozen(array) for name, array in build().items()}
                seconds, size = time.monotonic() - started, size_of(part)
                CELLS_PRICED.inc(part["losses"].size if "losses" in part else 0)
                self._memory.put(key, part, size)
                if shared and seconds > _SLOW_SECONDS + size * _SLOW_SECONDS_PER_BYTE:
                    shared.put(key, part)
                elif shared and lasting:
                    shared.put_when_idle(key, part)
                elif shared:
                    shared.note_build()
                return part, True

    def flush(self) -> None:
        """Write to Redis now what would be written once the process is idle."""
        if self._shared:
            self._shared.flush()

    def discard(self, keys: Iterable[str]) -> None:
        keys = list(keys)
        self._memory.discard(keys)
        if self._shared:
            self._shared.discard(keys)

    def _from_memory(self, key: str) -> Part | None:
        if (part := self._memory.get(key)) is not None:
            _MEMORY_HITS.inc()
        return part

    def _fetched(self, key: str, part: Part | None) -> Part | None:
        if part is not None:
            _REDIS_HITS.inc()
            self._memory.put(key, part, size_of(part))
        return part


def _frozen(array: np.ndarray) -> np.ndarray:
    """Read-only and in a stored block's layout. A view is copied if it would keep a larger array alive."""
    is_slice = getattr(array.base, "nbytes", 0) > array.nbytes
    frozen = np.array(array, order="C", copy=is_slice or None).view()
    frozen.flags.writeable = False
    return frozen
