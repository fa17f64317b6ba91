"""The state of every job, in Redis. Each change is one script, and may safely be made twice.

Jobs have no expiry time, because Redis would then be free to evict them; `expire` deletes the old ones.
"""

import json
import time
import uuid
from dataclasses import dataclass
from typing import Any

from service.errors import NotFound, TooManyJobs, UnreadableRecord
from service.settings import Settings
from service.store.connection import NAMESPACE, Connection
from service.store.formats import RECORD_VERSION, FormatError, decode_record, encode_record
from service.store.records import STORED_BYTES, storage_limit

_ACTIVE = f"{NAMESPACE}:jobs:active"
_ENDED = f"{NAMESPACE}:jobs:ended"
_WORKERS = f"{NAMESPACE}:jobs:workers"

_KEYS = "local job, steps, active, ended, stored = unpack(KEYS)\nlocal id = ARGV[1]\n"
_IF_ACTIVE = _KEYS + "if not redis.call('zscore', active, id) then return false end\n"
_CREATE = """
local _, version, owner, kind, request, now, most_jobs, most_bytes = unpack(ARGV)
if redis.call('zcard', active) >= tonumber(most_jobs) then return 'crowded' end
if tonumber(redis.call('hget', stored, owner) or 0) + #request > tonumber(most_bytes) then return 'spent' end
redis.call('hset', job, 'version', version, 'owner', owner, 'kind', kind, 'request', request,
    'status', 'queued', 'progress', 0, 'bytes', #request)
redis.call('hincrby', stored, owner, #request)
redis.call('zadd', active, now, id)
return 'created'
"""
# It starts by deleting, after which a Redis that is full lets the rest of a script write.
_END = """
local _, status, outcome, now = unpack(ARGV)
local owner, charged = unpack(redis.call('hmget', job, 'owner', 'bytes'))
redis.call('zrem', active, id)
redis.call('del', steps)
if not owner then return false end
redis.call('hdel', job, 'request')
redis.call('hset', job, 'status', status, 'outcome', outcome, 'bytes', #outcome)
redis.call('hincrby', stored, owner, #outcome - charged)
redis.call('zadd', ended, now, id)
return 1
"""
_FORGET = """
local owner, charged = unpack(redis.call('hmget', job, 'owner', 'bytes'))
redis.call('zrem', ended, id)
if not owner then return false end
redis.call('del', job)
redis.call('hincrby', stored, owner, -charged)
"""
_RUNNERS = "return redis.call('hget', steps, 'runners:' .. ARGV[2]) or ''"
_ENTER = """
local runners = redis.call('hget', steps, 'runners:' .. ARGV[2]) or ''
if not string.find(runners, ARGV[3], 1, true) then
    redis.call('hset', steps, 'runners:' .. ARGV[2], runners .. ' ' .. ARGV[3])
    redis.call('hset', job, 'status', 'running')
end
"""
_OPEN_STAGE = """
redis.call('hsetnx', steps, 'tasks:' .. ARGV[2], ARGV[3])
return redis.call('hget', steps, 'tasks:' .. ARGV[2])
"""
_COMPLETE_TASK = """
local _, stage, task, tasks, first, last = unpack(ARGV)
local done = redis.call('hincrby', steps, 'done:' .. stage,
    redis.call('hsetnx', steps, 'done:' .. stage .. ':' .. task, 1))
local progress = first + (last - first) * done / tasks
if progress > tonumber(redis.call('hget', job, 'progress')) then
    redis.call('hset', job, 'progress', progress)
end
return done
"""
# Each worker is "process:threads", scored with the time until which it counts as alive.
_NOTE_WORKER = """
local now = redis.call('time')[1]
redis.call('zremrangebyscore', KEYS[1], 0, now - 1)
redis.call('zadd', KEYS[1], now + ARGV[2], ARGV[1])
"""
_LIVE_WORKERS = "return redis.call('zrangebyscore', KEYS[1], redis.call('time')[1], '+inf')"


@dataclass(frozen=True)
class JobState:
    id: str
    kind: str
    status: str
    progress: float
    outcome: bytes
    """JSON: the result of a job that is done, or the problem of one that failed."""


class Ledger:
    """Every method may raise StoreUnavailable."""

    def __init__(self, connection: Connection, settings: Settings) -> None:
        self._connection = connection
        self._settings = settings

    def create(self, kind: str, request: bytes, owner: str) -> JobState:
        id = uuid.uuid4().hex
        limits = self._settings.max_queued_jobs, self._settings.max_stored_bytes
        fields = RECORD_VERSION, owner, kind, encode_record(id, request), time.time()
        outcome = self._run(_KEYS + _CREATE, id, *fields, *limits)
        if outcome == b"crowded":
            limit = self._settings.describe("max_queued_jobs")
            raise TooManyJobs(f"Unfinished jobs have reached {limit}. Try again when some have ended.")
        if outcome == b"spent":
            raise storage_limit("job", self._settings)
        return JobState(id, kind, "queued", 0.0, b"")

    def state(self, id: str, owner: str) -> JobState:
        """Raises NotFound for another owner's job, just as for one that doesn't exist."""
        fields = ["owner", "version", "kind", "status", "progress", "outcome"]
        maker, version, kind, status, progress, outcome = self._read(id, fields)
        if maker != owner.encode():
            raise NotFound(f"There is no job with the id {id!r}.")
        if version != b"%d" % RECORD_VERSION:
            raise UnreadableRecord(f"The job {id!r} is in a format that this release can't read.")
        share = 1.0 if status == b"done" else float(progress)
        return JobState(id, kind.decode(), status.decode(), share, _open(id, outcome) if outcome else b"")

    def request(self, id: str) -> tuple[bytes, str] | None:
        """The body that made the job, and its owner; None once the job has ended."""
        request, owner = self._read(id, ["request", "owner"])
        return (_open(id, request), owner.decode()) if request else None

    def is_active(self, id: str) -> bool:
        return self._connection.call(lambda client: client.zscore(_ACTIVE, id)) is not None

    def succeed(self, id: str, result: bytes) -> bool:
        """Whether this ended the job. Like `fail` and `cancel`, it leaves alone one that has ended."""
        return self._end(id, "done", result)

    def fail(self, id: str, problem: dict[str, Any]) -> bool:
        return self._end(id, "failed", json.dumps(problem).encode())

    def cancel(self, id: str) -> bool:
        return self._end(id, "cancelled", b"")

    def forget(self, id: str) -> None:
        """Delete a job that has ended."""
        self._run(_KEYS + _FORGET, id)

    def runners(self, id: str, step: str) -> set[str] | None:
        """The processes that entered the step and never left it; None once the job has ended."""
        runners = self._run(_IF_ACTIVE + _RUNNERS, id, step)
        return None if runners is None else set(runners.decode().split())

    def enter(self, id: str, step: str, process: str) -> None:
        self._run(_IF_ACTIVE + _ENTER, id, step, process)

    def leave(self, id: str, step: str) -> None:
        self._connection.call(lambda client: client.hdel(_key(id) + ":steps", f"runners:{step}"))

    def open_stage(self, id: str, stage: int, tasks: int) -> int:
        """How many tasks the stage has: the first number that was proposed, or 0 if the job has ended."""
        return int(self._run(_IF_ACTIVE + _OPEN_STAGE, id, stage, tasks) or 0)

    def complete_task(self, id: str, stage: int, task: int, tasks: int, span: tuple[float, float]) -> bool:
        """Whether the whole stage is now complete. `span` is the job's progress at its start and end."""
        return bool(self._run(_IF_ACTIVE + _COMPLETE_TASK, id, stage, task, tasks, *span) == tasks)

    def active(self, *, older_than: float = 0.0) -> list[str]:
        """The jobs that have not ended, and were made more than so many seconds ago."""
        latest = time.time() - older_than if older_than else "+inf"
        return [id.decode() for id in self._connection.call(lambda c: c.zrangebyscore(_ACTIVE, 0, latest))]

    def expire(self) -> None:
        """Delete a batch of the jobs that ended longer ago than the retention."""
        before = time.time() - self._settings.job_retention_seconds
        for id in self._connection.call(lambda client: client.zrangebyscore(_ENDED, 0, before, 0, 100)):
            self.forget(id.decode())

    def note_worker(self, process: str) -> None:
        args = f"{process}:{self._settings.threads}", self._settings.worker_timeout_seconds
        self._connection.call(lambda client: client.eval(_NOTE_WORKER, 1, _WORKERS, *args))

    def worker_threads(self) -> int:
        """The threads of all the workers that were heard from lately."""
        workers = self._connection.call(lambda client: client.eval(_LIVE_WORKERS, 1, _WORKERS))
        return sum(int(worker.split(b":")[1]) for worker in workers)

    def _end(self, id: str, status: str, outcome: bytes) -> bool:
        return bool(self._run(_IF_ACTIVE + _END, id, status, encode_record(id, outcome), time.time()))

    def _read(self, id: str, fields: list[str]) -> Any:
        return self._connection.call(lambda client: client.hmget(_key(id), fields))

    def _run(self, script: str, id: str, *args: Any) -> Any:
        keys = [_key(id), _key(id) + ":steps", _ACTIVE, _ENDED, STORED_BYTES]
        return self._connection.write(lambda client: client.eval(script, len(keys), *keys, id, *args))


def _open(id: str, data: bytes) -> bytes:
    try:
        return decode_record(id, data)
    except FormatError as error:
        raise UnreadableRecord(f"The stored job {id!r} {error}. Send it again.") from error


def _key(id: str) -> str:
    return f"{NAMESPACE}:job:{id}"
