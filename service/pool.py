"""The kernel threads of a service process, which heavy work shares and light work never waits for."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from typing import Any

from pricing.cancellation import checkpoint, is_unwanted
from pricing.numerics.work import Item, Pool, Result

_bypassed: ContextVar[bool] = ContextVar("bypassed", default=False)


class SharedPool(Pool):
    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        context = copy_context()

        def task(item: Item) -> Result:
            own = context.copy()
            own.run(checkpoint)
            return own.run(function, item)

        return map(task, items) if _bypassed.get() else super().map(task, items)


def stopping_when(asked: Callable[[], bool]) -> Any:
    """A context in which `checkpoint` asks this."""
    return _setting(is_unwanted, asked)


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
