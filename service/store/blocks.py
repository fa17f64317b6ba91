"""Blocks of arrays that can be rebuilt: process memory under a byte limit, in front of Redis."""

import logging
import threading
from collections.abc import Callable, Iterable, MutableMapping
from contextlib import nullcontext
from typing import Any
from weakref import WeakValueDictionary

from pricing.numerics.work import Part
from service.metrics import CACHE_HITS, CACHE_MISSES, CACHE_REJECTS, CELLS_PRICED
from service.store.formats import FormatError, decode_block, encode_block, view_block
from service.store.recent import Recent
from service.store.shared_blocks import SharedBlocks

_MEMORY_HITS = CACHE_HITS.labels("memory")
_REDIS_HITS = CACHE_HITS.labels("redis")

log = logging.getLogger(__name__)


class Blocks:
    """A key must be a hash of all that determines its block. Arrays that come back are always read-only.

    No method raises for a store that is down or full.
    """

    def __init__(self, memory_bytes: int, shared: SharedBlocks | None = None) -> None:
        self._memory: Recent[Part] = Recent(memory_bytes)
        self._shared = shared
        self.transient = self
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
