"""A worker: Dramatiq's threads running steps, and one more for the heartbeat and housekeeping."""

import logging
import threading
from contextlib import suppress

import dramatiq

from service.errors import StoreUnavailable
from service.jobs.broker import ACTOR, QUEUE, Broker, Step
from service.jobs.ledger import Ledger
from service.runtime import Runtime
from service.worker.runner import Interrupted, Runner

_BEATS_PER_TIMEOUT = 10
_IDLE_WAKE_MILLISECONDS = 100

log = logging.getLogger(__name__)


class Worker:
    """Takes jobs in the background, from when the kernels are ready until it is closed."""

    def __init__(self, runtime: Runtime) -> None:
        self._runtime = runtime
        self._settings = runtime.settings
        self._ledger = Ledger(runtime.connection, self._settings)
        self._broker = Broker(runtime.connection, self._settings)
        self._runner = Runner(runtime, self._ledger, self._broker)
        declare = dramatiq.actor(actor_name=ACTOR, queue_name=QUEUE, broker=self._broker)
        declare(self._runner.run_step).options["throws"] = Interrupted
        self._threads = dramatiq.Worker(
            self._broker, worker_threads=self._settings.threads, worker_timeout=_IDLE_WAKE_MILLISECONDS
        )
        self._start_lock = threading.Lock()
        self._closed = threading.Event()
        self._keeper = threading.Thread(target=self._keep_house, name="heartbeat", daemon=True)
        self._keeper.start()
        runtime.kernels.when_ready(self._start)

    def close(self) -> None:
        """Finish the chunks in hand, and put the rest back on the queue."""
        with self._start_lock:
            self._runner.stopping.set()
        log.info("The worker is stopping.")
        self._threads.stop(timeout=1000 * self._settings.drain_seconds)
        self._closed.set()
        self._keeper.join()

    def _start(self) -> None:
        with self._start_lock:
            if not self._runner.stopping.is_set():
                self._threads.start()
                log.info("The worker is taking jobs.", extra={"fields": {"threads": self._settings.threads}})

    def _keep_house(self) -> None:
        while True:
            self._runner.drop_idle_plans()
            with suppress(StoreUnavailable):
                self._ledger.note_worker(self._runner.process)
                if not self._broker.beat():
                    self._resume_stalled_jobs()
                self._ledger.expire()
            if self._closed.wait(self._settings.worker_timeout_seconds / _BEATS_PER_TIMEOUT):
                return

    def _resume_stalled_jobs(self) -> None:
        """A job has no step at all if the API died between storing and queueing it."""
        for job in self._ledger.active(older_than=self._settings.worker_timeout_seconds):
            self._broker.send(Step(job))
