"""Compiling, or loading from the cache, every kernel before the first request needs it."""

import asyncio
import hashlib
import importlib
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path

from filelock import FileLock
from llvmlite.binding import get_host_cpu_name

from pricing.numerics.kernel import cache_root, source_hash
from pricing.numerics.work import Pool

MODULES: tuple[str, ...] = (
    # Each has a `warm_up()` that runs its package's kernels once. One line each, the slowest first.
    "pricing.vanilla.warm_up",
    "pricing.exotic.warm_up",
    "risk.warm_up",
    "service.packing.scanning",
)

_ROOT = Path(__file__).resolve().parents[1]

log = logging.getLogger(__name__)


def is_compiled() -> bool:
    return _marker().exists()


class Kernels:
    """Gets the kernels ready in the background."""

    def __init__(self, *, warm_up: bool = True) -> None:
        self._ready: Future[None] = Future()
        self._ready.set_running_or_notify_cancel()
        self._compilers: list[subprocess.Popen[bytes]] = []
        self._closed = False
        if warm_up:
            threading.Thread(target=self._prepare, name="warm-up", daemon=True).start()
        else:
            self._ready.set_result(None)

    @property
    def is_ready(self) -> bool:
        return self._ready.done() and self._ready.exception() is None

    def join(self) -> None:
        """Block until the kernels are ready, and raise whatever stopped them."""
        self._ready.result()

    def when_ready(self, call: Callable[[], None]) -> None:
        self._ready.add_done_callback(lambda _: call() if self.is_ready else None)

    async def wait(self) -> None:
        if not self.is_ready:
            await asyncio.wrap_future(self._ready)

    def close(self) -> None:
        self._closed = True
        for compiler in self._compilers:
            compiler.terminate()

    def _prepare(self) -> None:
        try:
            if not is_compiled():
                log.info("Compiling the kernels for this machine. This happens once; requests wait for it.")
                self._compile()
            for module in MODULES:
                if self._closed:
                    raise RuntimeError("The service stopped before its kernels were ready.")
                importlib.import_module(module).warm_up()
        except Exception as error:
            if not self._closed:
                log.exception("The kernels could not be compiled.")
            self._ready.set_exception(error)
        else:
            self._ready.set_result(None)

    def _compile(self) -> None:
        """In other processes, because the compiler holds the GIL. Of several that start at once, one does."""
        with FileLock(_marker().with_suffix(".lock")), Pool() as pool:
            if not is_compiled() and all(list(pool.map(self._compile_elsewhere, MODULES))):
                _marker().touch()

    def _compile_elsewhere(self, module: str) -> bool:
        """A failure here shows again, with its cause, when this process runs the kernels."""
        if self._closed:
            return False
        code = f"import sys; sys.path.insert(0, {str(_ROOT)!r}); import {module} as m; m.warm_up()"
        environment = os.environ | {
            "CLEARRISK_CACHE_DIR": str(cache_root().parent),
            "OPENBLAS_NUM_THREADS": "1",
        }
        compiler = subprocess.Popen(
            [sys.executable, "-P", "-c", code], env=environment, stderr=subprocess.DEVNULL
        )
        self._compilers.append(compiler)
        return compiler.wait() == 0


def _marker() -> Path:
    """A file that says that the cache holds these sources, compiled for this installation and processor."""
    facts = [sys.version, get_host_cpu_name(), str(_ROOT), *map(source_hash, MODULES)]
    return cache_root() / f"compiled-{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"
