"""The kernel threads of a service process, which heavy work shares and light work never waits for."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any

from pricing.numerics.work import Item, Pool, Result

_bypassed: ContextVar[bool] = ContextVar("bypassed", default=False)
_is_unwanted: ContextVar[Callable[[], bool]] = ContextVar("is_unwanted", default=lambda: False)


class Abandoned(Exception):
    """Nobody waits for this work any more: its client has gone, or its job has ended."""


class SharedPool(Pool):
    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        context = copy_context()

        def task(item: Item) -> Result:
            own = context.copy()
            own.run(checkpoint)
            return own.run(function, item)

        return map(task, items) if _bypassed.get() else super().map(task, items)


def checkpoint() -> None:
    """Raise Abandoned if the work in hand is no longer wanted. A SharedPool does so before each task."""
    if _is_unwanted.get()():
        raise Abandoned


def stopping_when(is_unwanted: Callable[[], bool]) -> Any:
    """A context in which `checkpoint` asks this."""
    return _setting(_is_unwanted, is_unwanted)


def on_this_thread() -> Any:
    """A context in which a SharedPool runs tasks on the caller's thread, not behind others' long chunks."""
    return _setting(_bypassed, True)


@contextmanager
def _setting(variable: ContextVar[Item], value: Item) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)
