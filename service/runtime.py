"""The resources of a service process, be it an API or a worker."""

import ctypes
import gc
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass

from threadpoolctl import threadpool_limits

from pricing.numerics.work import Pool
from service.errors import StoreUnavailable
from service.logs import configure_logging
from service.operation import Context
from service.pool import SharedPool
from service.settings import Settings
from service.store import Store
from service.store.connection import Connection
from service.warm_up import Kernels


@dataclass(frozen=True)
class Runtime:
    settings: Settings
    connection: Connection
    store: Store
    pool: Pool
    kernels: Kernels

    def context(self, owner: str) -> Context:
        return Context(self.store, self.settings, self.pool, owner)


@contextmanager
def open_runtime(settings: Settings) -> Iterator[Runtime]:
    with ExitStack() as stack:
        kernels = stack.enter_context(closing(Kernels(warm_up=settings.warm_up)))
        url, check_disk = stack.enter_context(find_store(settings))
        connection = stack.enter_context(closing(Connection(url, settings.store_timeout_seconds, check_disk)))
        store = Store(settings, connection)
        stack.callback(store.blocks.flush)
        yield Runtime(settings, connection, store, stack.enter_context(SharedPool(settings.threads)), kernels)


@contextmanager
def find_store(settings: Settings) -> Iterator[tuple[str, Callable[[int], None]]]:
    """The URL and disk check of the settings' Redis, or of an embedded one that runs while this is open."""
    if settings.redis_url:
        yield settings.redis_url, lambda _: None
        return
    if sys.platform == "win32":
        raise StoreUnavailable("There is no embedded store for Windows. Set CLEARRISK_REDIS_URL.")
    from service.store.embedded import EmbeddedServer

    with closing(EmbeddedServer(settings.data_dir, settings.embedded_memory_bytes)) as server:
        yield server.url, server.check_disk


_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3


def prepare_process(settings: Settings) -> None:
    """Process-wide choices, for a process that does nothing but serve. Call it after the imports."""
    configure_logging(settings.log_level)
    # The pool is the only parallelism: BLAS's own threads would fight it, and change the order of sums.
    threadpool_limits(1, "blas")
    # A thread that is busy in Python then holds up a small request for a fraction of a millisecond, not five.
    sys.setswitchinterval(0.0002)
    # A large request makes a great many objects, none in a cycle; scanning them over and over stalls all.
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)
    # By default glibc hands each block's workings back to the system, and faults them in again for the next.
    with suppress(AttributeError, OSError, TypeError):
        for option, mebibytes in ((_M_MMAP_THRESHOLD, 8), (_M_TRIM_THRESHOLD, 32), (_M_TOP_PAD, 8)):
            ctypes.CDLL(None).mallopt(option, mebibytes * 2**20)


def return_freed_memory() -> None:
    """glibc keeps what a thread has freed for that thread alone. Elsewhere this does nothing."""
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
