"""The most recently used objects, in process memory, under a byte limit."""

import threading
from collections import OrderedDict
from collections.abc import Iterable
from typing import Any, Generic, TypeVar
from weakref import WeakKeyDictionary

Item = TypeVar("Item")

_BOOKKEEPING_BYTES = 2048
"""Roughly what Python's objects add to an entry, so that many tiny ones are bounded too."""


class Recent(Generic[Item]):
    """`keep_last` holds the newest entry even if it alone is past the limit."""

    def __init__(self, limit_bytes: int, *, keep_last: bool = False) -> None:
        self._limit_bytes = limit_bytes
        self._keep_last = keep_last
        self._held_bytes = 0
        self._entries: OrderedDict[str, tuple[Item, int]] = OrderedDict()
        self._lock = threading.Lock()
        self.notes: WeakKeyDictionary[Any, Any] = WeakKeyDictionary()
        """Whatever a user derives from the entries. It is emptied when one leaves, so it keeps none alive."""

    def __contains__(self, key: str) -> bool:
        return key in self._entries

    def get(self, key: str) -> Item | None:
        with self._lock:
            if key not in self._entries:
                return None
            self._entries.move_to_end(key)
            return self._entries[key][0]

    def get_all(self, keys: list[str]) -> list[Item] | None:
        """Every one of these, or None if any is missing."""
        with self._lock:
            try:
                for key in keys:
                    self._entries.move_to_end(key)
            except KeyError:
                return None
            return [self._entries[key][0] for key in keys]

    def put(self, key: str, item: Item, size: int) -> None:
        size += _BOOKKEEPING_BYTES
        if self._keep_last:
            size = min(size, self._limit_bytes)
        with self._lock:
            if key in self._entries or not 0 < size <= self._limit_bytes:
                return
            self._entries[key] = item, size
            self._held_bytes += size
            while self._held_bytes > self._limit_bytes:
                self._remove(next(iter(self._entries)))

    def discard(self, keys: Iterable[str]) -> None:
        with self._lock:
            for key in keys:
                if key in self._entries:
                    self._remove(key)

    def _remove(self, key: str) -> None:
        self._held_bytes -= self._entries.pop(key)[1]
        self.notes = WeakKeyDictionary()
