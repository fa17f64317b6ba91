"""Blocks of arrays that can be rebuilt: process memory under a byte limit, in front of Redis."""

import logging
import threading
from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from contextlib import nullcontext
from weakref import WeakValueDictionary

from pricing.numerics.work import Part
from service.metrics import CACHE_HITS, CACHE_MISSES, CACHE_REJECTS, CELLS_PRICED
from service.store.formats import FormatError, decode_block, encode_block, view_block
from service.store.shared_blocks import SharedBlocks

_BOOKKEEPING_BYTES = 2048
"""Roughly what Python's objects add to a block, so that many tiny ones are bounded too."""

_MEMORY_HITS = CACHE_HITS.labels("memory")
_REDIS_HITS = CACHE_HITS.labels("redis")

log = logging.getLogger(__name__)


class Blocks:
    """A key must be a hash of all that determines its block. Arrays that come back are always read-only.

    No method raises for a store that is down or full.
    """

    def __init__(self, memory_bytes: int, shared: SharedBlocks | None = None) -> None:
        self._memory = _RecentBlocks(memory_bytes)
        self._shared = shared
        self._builders: WeakValueDictionary[str, threading.Semaphore] = WeakValueDictionary()
        self._builders_lock = threading.Lock()

    def get(self, key: str) -> Part | None:
        if (part := self._memory.get(key)) is not None:
            _MEMORY_HITS.inc()
            return part
        if self._shared is None or (data := self._shared.get(key)) is None:
            return None
        try:
            part = decode_block(key, data)
        except FormatError as error:
            log.warning("The stored block %s %s, and will be rebuilt.", key, error)
            CACHE_REJECTS.inc()
            self._shared.discard([key])
            return None
        _REDIS_HITS.inc()
        self._memory.put(key, part, len(data))
        return part

    def has(self, keys: Iterable[str]) -> list[bool]:
        """Whether each block is there now. It may yet be evicted, or prove damaged."""
        keys = list(keys)
        missing = [key for key in keys if key not in self._memory]
        shared = (
            dict(zip(missing, self._shared.has(missing), strict=True)) if self._shared and missing else {}
        )
        return [shared.get(key, key in self._memory) for key in keys]

    def get_or_build(self, key: str, build: Callable[[], Part]) -> tuple[Part, bool]:
        """The block, and whether this call built it. Callers at one time, in any process, share a build."""
        if (part := self.get(key)) is not None:
            return part, False
        with self._builders_lock:
            builder = self._builders.setdefault(key, threading.Semaphore())
        with builder, self._shared.lease(key) if self._shared else nullcontext():
            if (part := self.get(key)) is not None:
                return part, False
            CACHE_MISSES.inc()
            data = encode_block(key, build())
            part = view_block(data)
            if "losses" in part:
                CELLS_PRICED.inc(part["losses"].size)
            if self._shared:
                self._shared.put(key, data)
            self._memory.put(key, part, len(data))
            return part, True

    def discard(self, keys: Iterable[str]) -> None:
        keys = list(keys)
        self._memory.discard(keys)
        if self._shared:
            self._shared.discard(keys)


class _RecentBlocks:
    def __init__(self, limit_bytes: int) -> None:
        self._limit_bytes = limit_bytes
        self._held_bytes = 0
        self._entries: OrderedDict[str, tuple[Part, int]] = OrderedDict()
        self._lock = threading.Lock()

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def get(self, key: str) -> Part | None:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def put(self, key: str, part: Part, size: int) -> None:
        size += _BOOKKEEPING_BYTES
        with self._lock:
            if key in self._entries or size > self._limit_bytes:
                return
            self._entries[key] = part, size
            self._held_bytes += size
            while self._held_bytes > self._limit_bytes:
                self._held_bytes -= self._entries.popitem(last=False)[1][1]

    def discard(self, keys: Sequence[str]) -> None:
        with self._lock:
            for key in keys:
                if key in self._entries:
                    self._held_bytes -= self._entries.pop(key)[1]
