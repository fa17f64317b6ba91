"""How a caller stops work that can't be cut into short chunks."""

from collections.abc import Callable
from contextvars import ContextVar

is_unwanted: ContextVar[Callable[[], bool]] = ContextVar("is_unwanted", default=lambda: False)


class Abandoned(Exception):
    """Nobody waits for this work any more: its client has gone, or its job has ended."""


def checkpoint() -> None:
    """Raise Abandoned if the work in hand is no longer wanted."""
    if is_unwanted.get()():
        raise Abandoned
