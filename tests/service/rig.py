"""The real command with one more operation, whose chunks a test can watch, hold up or make fatal.

Run as `python -m tests.service.rig serve`. So a fault strikes at a known point, however slow the machine is.
"""

import os
import signal
import sys
import time
from pathlib import Path

import numpy as np
from fastapi import Response

from pricing.errors import InputError
from pricing.numerics.work import Work
from service.api.jobs import kinds
from service.cli import main
from service.operation import Operation
from service.schema import Schema

COMMAND = (sys.executable, "-m", "tests.service.rig")


class Order(Schema):
    folder: str
    chunks: int = 20
    seconds: float = 60.0
    memory: float = 0.0
    padding: int = 0
    """The length of a warning in the answer."""
    held: int | None = None
    """This chunk waits for the test to release it."""
    fatal: int | None = None
    """This chunk kills its process."""
    refused: int | None = None
    shared: bool = False
    """Whether chunks are built as blocks, which any request for the same folder shares."""


class Total(Schema):
    total: float
    warnings: list[str]


class Probe:
    """The test's side of a rigged request."""

    def __init__(self, folder, **order):
        folder.mkdir(exist_ok=True)
        self._folder = folder
        self.request = {"folder": str(folder)} | order
        count = order.get("chunks", 20)
        # The first stage squares 0 … n−1, and each of the second's three chunks adds the squares up.
        self.total = 3 * (count - 1) * count * (2 * count - 1) / 6

    def runs(self, chunk):
        """The ids of the processes that started a chunk of the first stage, in order."""
        path = self._folder / str(chunk)
        return [int(pid) for pid in path.read_text().split()] if path.exists() else []

    def release(self):
        (self._folder / "released").touch()


class _Squares(Work):
    def __init__(self, order, context):
        self._order = order
        self._blocks = context.store.blocks
        self.seconds, self.memory = order.seconds, order.memory

    def stage_shares(self):
        return 0.9, 0.1

    def chunk_count(self, done):
        return (self._order.chunks, 3, 0)[len(done)]

    def run_chunk(self, done, index):
        if done:
            return {"sum": np.array([sum(part["square"][0] for part in done[0])])}
        if self._order.shared:
            return self._blocks.get_or_build(f"{self._order.folder}/{index}", lambda: self._square(index))[0]
        return self._square(index)

    def finish(self, done):
        warnings = ["x" * self._order.padding] if self._order.padding else []
        return Total(total=float(sum(part["sum"][0] for part in done[1])), warnings=warnings)

    def _square(self, index):
        folder = Path(self._order.folder)
        with (folder / str(index)).open("a") as runs:
            runs.write(f"{os.getpid()}\n")
        if index == self._order.fatal:
            os.kill(os.getpid(), signal.SIGKILL)
        if index == self._order.refused:
            raise InputError("This chunk is refused.", ("refused",))
        while index == self._order.held and not (folder / "released").exists():
            time.sleep(0.01)
        return {"square": np.array([float(index**2)])}


def _install():
    operation = Operation("rig", Order, Total, _Squares)
    kinds.OPERATIONS += (operation,)
    if sys.argv[1:2] == ["worker"]:
        return
    from service.api import routing
    from service.api.jobs import routes as jobs

    @jobs.router.post("/v1/rig")
    async def rig(body: Order, context: routing.Caller) -> Response:
        return await routing.answer(operation, body, context)


if __name__ in ("__main__", "__mp_main__"):
    _install()
if __name__ == "__main__":
    main()
