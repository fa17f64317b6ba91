"""How much a process takes on at once, and the threads that keep it off the event loop."""

import asyncio
import contextvars
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any, TypeVar

from starlette.types import Receive

from pricing.cancellation import Abandoned
from service.errors import Overloaded
from service.metrics import REQUESTS_WAITING
from service.pool import stopping_when
from service.settings import MIB, Settings

Result = TypeVar("Result")

LIGHT_SECONDS = 0.05
LIGHT_BYTES = 64 * MIB
"""Work that is estimated at less than both of these doesn't queue behind heavy work."""
_LIGHT_THREADS = 16


@dataclass(eq=False)
class _Turn:
    owner: str
    memory: float
    granted: asyncio.Future[bool]


class Admission:
    """Its state is changed on the event loop alone, so it needs no lock."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.requests = 0
        self.held_bytes = 0
        # More turns than threads, so that one long request doesn't shut out the rest: they share the pool.
        self._turns = 2 * settings.threads + 2
        self._running: list[_Turn] = []
        self._waiting: list[_Turn] = []
        self._last_served: dict[str, float] = {}
        self.heavy_threads = ThreadPoolExecutor(2 * self._turns, "heavy")
        self.light_threads: dict[str, Executor] = defaultdict(
            lambda: ThreadPoolExecutor(_LIGHT_THREADS, "light")
        )
        """For each key, so that none waits behind another's parsing and planning."""

    def enqueue(self, owner: str, memory: float) -> _Turn:
        """If the queue is full, the key with the most in it loses its newest place."""
        turn = _Turn(owner, memory, asyncio.get_running_loop().create_future())
        self._waiting.append(turn)
        self._grant()
        if len(self._waiting) > self.settings.max_queued_requests:
            counts = Counter(each.owner for each in self._waiting)
            refused = max(reversed(self._waiting), key=lambda each: counts[each.owner])
            refused.granted.set_result(False)
            self.leave(refused)
        return turn

    def leave(self, turn: _Turn) -> None:
        for turns in (self._running, self._waiting):
            if turn in turns:
                turns.remove(turn)
        self._grant()

    def _grant(self) -> None:
        """Keys take turns, and one with nothing running need not wait for the others' work to end."""
        while self._waiting:
            busy = Counter(each.owner for each in self._running)
            turn = min(
                self._waiting, key=lambda each: (busy[each.owner], self._last_served.get(each.owner, 0))
            )
            memory = sum(each.memory for each in (turn, *self._running))
            is_full = len(self._running) >= self._turns * (1 if busy[turn.owner] else 2)
            if is_full or (self._running and memory > self.settings.max_work_bytes):
                break
            self._waiting.remove(turn)
            self._running.append(turn)
            self._last_served[turn.owner] = time.monotonic()
            turn.granted.set_result(True)
        REQUESTS_WAITING.set(len(self._waiting))

    def overloaded(self, what: str, limit: str) -> Overloaded:
        advice = "Try again shortly, or send heavy work to /v1/jobs."
        return Overloaded(
            f"The service is too busy for this request. {what} {self.settings.describe(limit)}. {advice}"
        )

    def close(self) -> None:
        for threads in (self.heavy_threads, *self.light_threads.values()):
            threads.shutdown(wait=False, cancel_futures=True)


class Ticket:
    """One request's share of the process: a place, the bytes of its body, and threads to work on."""

    def __init__(self, admission: Admission, owner: str, receive: Receive) -> None:
        self._admission = admission
        self._owner = owner
        self._receive = receive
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

    async def run_light(self, function: Callable[[], Result]) -> Result:
        return await _run_on(self._admission.light_threads[self._owner], function)

    async def run_heavy(self, function: Callable[[], Result], memory: float) -> Result:
        """Wait for a turn, in a queue that is bounded in length and time. Stop if the client goes."""
        admission = self._admission
        turn, gone = admission.enqueue(self._owner, memory), asyncio.create_task(self._disconnection())
        try:
            patience = admission.settings.max_queue_wait_seconds
            either: list[asyncio.Future[Any]] = [turn.granted, gone]
            await asyncio.wait(either, timeout=patience, return_when=asyncio.FIRST_COMPLETED)
            if gone.done():
                raise Abandoned
            if not turn.granted.done():
                raise admission.overloaded("Its wait in seconds has reached", "max_queue_wait_seconds")
            if not turn.granted.result():
                raise admission.overloaded(
                    "Heavy requests that are waiting have reached", "max_queued_requests"
                )
            with stopping_when(gone.done):
                return await _run_on(admission.heavy_threads, function)
        finally:
            gone.cancel()
            admission.leave(turn)

    async def _disconnection(self) -> None:
        while (await self._receive())["type"] != "http.disconnect":
            pass

    def __exit__(self, *_exception: object) -> None:
        self._admission.requests -= 1
        self._admission.held_bytes -= self.held_bytes


async def _run_on(executor: Executor, function: Callable[[], Result]) -> Result:
    # The copied context carries the request's id into the thread's log lines.
    return await asyncio.get_running_loop().run_in_executor(
        executor, contextvars.copy_context().run, function
    )
