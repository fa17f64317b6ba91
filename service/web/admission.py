"""How much a process takes on at once, and the threads that keep it off the event loop."""

import asyncio
import contextvars
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import TypeVar

from service.errors import Overloaded
from service.metrics import REQUESTS_WAITING
from service.settings import Settings

Result = TypeVar("Result")

LIGHT_SECONDS = 0.05
"""Work that is estimated to take less than this doesn't queue behind heavy work."""
_LIGHT_THREADS = 16


class Admission:
    """Counts are changed on the event loop alone, so they need no lock."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.requests = 0
        self.held_bytes = 0
        self._heavy_requests = 0
        # More turns than threads, so that one long request doesn't shut out the rest: they share the pool.
        self._heavy_turns = 2 * settings.threads + 2
        self._turns = asyncio.Semaphore(self._heavy_turns)
        self._light = ThreadPoolExecutor(_LIGHT_THREADS, "light")
        self._heavy = ThreadPoolExecutor(self._heavy_turns, "heavy")

    async def run_light(self, function: Callable[[], Result]) -> Result:
        return await _run_on(self._light, function)

    async def run_heavy(self, function: Callable[[], Result]) -> Result:
        """Wait for a turn, in a queue that is bounded in length and in time."""
        if self._heavy_requests >= self._heavy_turns + self.settings.max_queued_requests:
            raise self.overloaded("Heavy requests that are waiting have reached", "max_queued_requests")
        self._heavy_requests += 1
        try:
            await self._take_turn()
            try:
                return await _run_on(self._heavy, function)
            finally:
                self._turns.release()
        finally:
            self._heavy_requests -= 1

    async def _take_turn(self) -> None:
        try:
            with REQUESTS_WAITING.track_inprogress():
                async with asyncio.timeout(self.settings.max_queue_wait_seconds):
                    await self._turns.acquire()
        except TimeoutError:
            raise self.overloaded("Its wait in seconds has reached", "max_queue_wait_seconds") from None

    def overloaded(self, what: str, limit: str) -> Overloaded:
        advice = "Try again shortly, or send heavy work to /v1/jobs."
        return Overloaded(
            f"The service is too busy for this request. {what} {self.settings.describe(limit)}. {advice}"
        )

    def close(self) -> None:
        self._light.shutdown(wait=False, cancel_futures=True)
        self._heavy.shutdown(wait=False, cancel_futures=True)


class Ticket:
    """One request's share of the process: a place, and the bytes of its body."""

    def __init__(self, admission: Admission) -> None:
        self._admission = admission
        self.held_bytes = 0

    def __enter__(self) -> "Ticket":
        if self._admission.requests >= self._admission.settings.max_requests:
            raise self._admission.overloaded("Requests in progress have reached", "max_requests")
        self._admission.requests += 1
        return self

    def hold(self, size: int) -> None:
        others = self._admission.held_bytes - self.held_bytes
        if others and self._admission.held_bytes + size > self._admission.settings.max_pending_bytes:
            raise self._admission.overloaded(
                "The bytes of bodies in progress have reached", "max_pending_bytes"
            )
        self.held_bytes += size
        self._admission.held_bytes += size

    def __exit__(self, *_exception: object) -> None:
        self._admission.requests -= 1
        self._admission.held_bytes -= self.held_bytes


async def _run_on(executor: Executor, function: Callable[[], Result]) -> Result:
    # The copied context carries the request's id into the thread's log lines.
    return await asyncio.get_running_loop().run_in_executor(
        executor, contextvars.copy_context().run, function
    )
