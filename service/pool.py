"""The kernel threads of a service process, which heavy work shares and light work never waits for."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from pricing.numerics.work import Item, Pool, Result

_bypassed: ContextVar[bool] = ContextVar("bypassed", default=False)


class SharedPool(Pool):
    def map(self, function: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
        return map(function, items) if _bypassed.get() else super().map(function, items)


@contextmanager
def on_this_thread() -> Iterator[None]:
    """Inside, a SharedPool runs tasks on the caller's thread, instead of behind others' long chunks."""
    token = _bypassed.set(True)
    try:
        yield
    finally:
        _bypassed.reset(token)
