"""Solved tables, kept between calls."""

import threading
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any


class Tables:
    """A thread-safe store of at most `max_bytes`, which forgets what was used least recently.

    What it holds changes how long a revaluation takes, and never its numbers.
    """

    def __init__(self, max_bytes: int = 512 * 2**20) -> None:
        self.max_bytes, self.bytes = max_bytes, 0
        self._entries: OrderedDict[Hashable, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def get(self, key: Hashable) -> Any:
        with self._lock:
            if (entry := self._entries.get(key)) is not None:
                self._entries.move_to_end(key)
            return entry and entry[0]

    def put(self, key: Hashable, value: Any, size: int) -> None:
        if size > self.max_bytes:
            return
        with self._lock:
            self.bytes += size - self._entries.pop(key, (None, 0))[1]
            self._entries[key] = value, size
            while self.bytes > self.max_bytes:
                self.bytes -= self._entries.popitem(last=False)[1][1]
