"""Linear algebra whose last digits don't depend on the number of cores."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_LOCK = threading.RLock()
_controller = cache(ThreadpoolController)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    # The limit is the whole process's, so one caller mustn't lift it under another.
    with _LOCK, _controller().limit(limits=1, user_api="blas"):
        yield
