"""Dramatiq's Redis broker, on the service's connection and tuned for short steps."""

import threading
import time
import uuid
from collections.abc import Iterable
from typing import Any, NamedTuple

import dramatiq
from dramatiq.brokers.redis import RedisBroker

from service.errors import StoreUnavailable
from service.settings import Settings
from service.store.connection import NAMESPACE, Connection

QUEUE = "steps"
ACTOR = "run_step"
_QUEUE_NAMESPACE = f"{NAMESPACE}:queue"
_WAIT_SECONDS = 0.2
_LONGEST_PAUSE_SECONDS = 2.0
# In place of Dramatiq's own maintenance, which runs rarely and needs KEYS, a command that ACLs often forbid.
_RECLAIM = f"""
local heartbeats, queue = '{_QUEUE_NAMESPACE}:__heartbeats__', '{_QUEUE_NAMESPACE}:{QUEUE}'
for _, worker in ipairs(redis.call('zrangebyscore', heartbeats, 0, ARGV[1])) do
    local taken = '{_QUEUE_NAMESPACE}:__acks__.' .. worker .. '.{QUEUE}'
    redis.call('zrem', heartbeats, worker)
    for _, message in ipairs(redis.call('smembers', taken)) do
        if redis.call('hexists', queue .. '.msgs', message) == 1 then redis.call('rpush', queue, message) end
    end
    redis.call('del', taken)
end
"""


class Step(NamedTuple):
    """With no `tasks`, the step opens the stage, or finishes the job if there is no such stage.

    Otherwise it runs the chunks task, task + tasks, task + 2·tasks ... of the stage, and then queues the task
    `lanes` further on. So a job has only `lanes` steps on the queue, and jobs take turns.
    """

    job: str
    stage: int = 0
    task: int = 0
    tasks: int = 0
    lanes: int = 0


class Broker(RedisBroker):
    def __init__(self, connection: Connection, settings: Settings) -> None:
        super().__init__(
            client=connection.client,
            namespace=_QUEUE_NAMESPACE,
            middleware=[_RequeueOnError()],
            maintenance_chance=0,
        )
        self.connection = connection
        self._settings = settings

    def send(self, step: Step) -> None:
        message: dramatiq.Message[None] = dramatiq.Message(QUEUE, ACTOR, tuple(step), {}, {})
        self.connection.write(lambda _: self.enqueue(message))

    def waiting(self) -> int:
        """How many steps no worker has taken."""
        return int(self.connection.call(lambda client: client.llen(f"{_QUEUE_NAMESPACE}:{QUEUE}")))

    def beat(self) -> int:
        """Show that this worker lives, and requeue dead ones' steps. Returns 0 if there is no step."""
        steps = self.connection.write(lambda _: self.do_qsize(QUEUE))
        self.connection.run(
            _RECLAIM, 1000 * (time.time() - self._settings.worker_timeout_seconds), durable=True
        )
        return int(steps)

    def get_declared_delay_queues(self) -> set[str]:
        """No step is ever delayed, so workers need not poll for them."""
        return set()

    def consume(self, queue_name: str, prefetch: int = 1, timeout: int = 5000) -> dramatiq.Consumer:
        return _Consumer(self, queue_name, self._settings.threads)


class _RequeueOnError(dramatiq.Middleware):
    def after_process_message(
        self, broker: Any, message: Any, *, result: Any = None, exception: BaseException | None = None
    ) -> None:
        if exception is not None:
            message.fail()


class _Consumer(dramatiq.Consumer):
    """Takes a message the moment that there is one and a thread is free, and never sooner.

    Dramatiq's own consumer polls with a back-off, which leaves threads idle between short steps, and it
    prefetches, which keeps steps from a worker that could run them.
    """

    def __init__(self, broker: Broker, queue: str, threads: int) -> None:
        self._broker = broker
        self._queue = queue
        self._free_threads = threading.Semaphore(threads)
        self._pause = _WAIT_SECONDS

    def __next__(self) -> dramatiq.MessageProxy | None:
        if not self._free_threads.acquire(timeout=_WAIT_SECONDS):
            return None
        found = self._dispatch("fetch", 1) if self._wait_for_message() else None
        if not (found and found[0]):
            self._free_threads.release()
            return None
        return dramatiq.MessageProxy(dramatiq.Message.decode(found[0]))

    def ack(self, message: dramatiq.MessageProxy) -> None:
        self._dispatch("ack", message.options["redis_message_id"])
        self._free_threads.release()

    def nack(self, message: dramatiq.MessageProxy) -> None:
        self.requeue([message])

    def requeue(self, messages: Iterable[dramatiq.MessageProxy]) -> None:
        for message in messages:
            self._dispatch("requeue", message.options["redis_message_id"])
            self._free_threads.release()

    def _wait_for_message(self) -> bool:
        connection, key = self._broker.connection, f"{_QUEUE_NAMESPACE}:{self._queue}"
        seconds: Any = min(_WAIT_SECONDS, connection.timeout / 4)
        try:
            # Moving the head of a list to its own head blocks until there is one, and changes nothing.
            return bool(connection.write(lambda client: client.blmove(key, key, seconds, "LEFT", "LEFT")))
        except StoreUnavailable:
            time.sleep(_WAIT_SECONDS)
            return False

    def _dispatch(self, command: str, argument: Any) -> Any:
        send = getattr(self._broker, f"do_{command}")
        try:
            reply = self._broker.connection.write(lambda _: send(self._queue, argument))
        except StoreUnavailable:
            # Redis may hold a message under this worker's name that the worker doesn't know of. Under a new
            # name, the old one is soon taken for dead and its messages go back on the queue.
            self._broker.broker_id = str(uuid.uuid4())
            time.sleep(self._pause)
            self._pause = min(2 * self._pause, _LONGEST_PAUSE_SECONDS)
            return None
        self._pause = _WAIT_SECONDS
        return reply
