"""The most recently used objects, in process memory, under a byte limit."""

import threading
from collections.abc import Iterable
from operator import itemgetter
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary

import cachetools

Item = TypeVar("Item")

_BOOKKEEPING_BYTES = 2048
"""Roughly what Python's objects add to an entry, so that many tiny ones are bounded too."""
# A full cache makes this much more room than it must, so that its notes outlive the next few entries.
_SPARE_SHARE = 1 / 64


class LRUCache(Generic[Item]):
    """Safe for threads. `keep_last` holds the newest entry even if it alone is past the limit."""

    def __init__(self, limit_bytes: int, *, keep_last: bool = False) -> None:
        self._keep_last = keep_last
        self._entries = cachetools.LRUCache[str, tuple[Item, int]](limit_bytes, itemgetter(1))
        self._lock = threading.Lock()
        self.notes: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()
        """Whatever a user derives from the entries. It is emptied when one leaves, so it keeps none alive."""

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def get(self, key: str) -> Item | None:
        with self._lock:
            return self._entries[key][0] if key in self._entries else None

    def get_all(self, keys: list[str]) -> list[Item] | None:
        """Every one of these, or None if any is missing."""
        with self._lock:
            try:
                return [self._entries[key][0] for key in keys]
            except KeyError:
                return None

    def put(self, key: str, item: Item, size: int) -> None:
        limit = int(self._entries.maxsize)
        size = min(size + _BOOKKEEPING_BYTES, limit) if self._keep_last else size + _BOOKKEEPING_BYTES
        with self._lock:
            if key not in self._entries and 0 < size <= limit:
                if self._entries.currsize + size > limit:
                    self.notes = WeakKeyDictionary()
                    while self._entries and self._entries.currsize + size > limit * (1 - _SPARE_SHARE):
                        self._entries.popitem()
                self._entries[key] = item, size

    def discard(self, keys: Iterable[str]) -> None:
        with self._lock:
            for key in keys:
                if self._entries.pop(key, None):
                    self.notes = WeakKeyDictionary()
