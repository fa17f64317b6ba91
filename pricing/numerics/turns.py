"""Threads take turns at the planning that leads up to a long kernel.

NumPy lets go of the GIL at every call on a long array. Two threads that plan at once pass it back and forth,
sleeping each time, and then stay in step for good. Taking turns, one plans while the other is in its kernel.
"""

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

# A turn lapses after this long, so work that never calls `end_turn` holds nobody up.
_LONGEST_SECONDS = 0.004

_guard, _own = threading.Lock(), threading.local()
_latest = threading.Lock(), 0.0


@contextmanager
def in_turn() -> Iterator[None]:
    """Wait for the thread that asked last. This changes when work is done, and never its result."""
    global _latest
    _own.turn, now = threading.Lock(), time.monotonic()
    _own.turn.acquire()
    with _guard:
        (before, lapse), _latest = _latest, (_own.turn, now + _LONGEST_SECONDS)
    try:
        before.acquire(timeout=max(lapse - now, 0.0))
        yield
    finally:
        end_turn()


def end_turn() -> None:
    """Call it just before a long kernel. Outside a turn it does nothing."""
    if turn := vars(_own).pop("turn", None):
        turn.release()
