"""The state of every job, in Redis. Each change is one script, and may safely be made twice.

Jobs have no expiry time, because Redis would then be free to evict them; `expire` deletes the old ones.
"""

import json
import time
import uuid
from dataclasses import dataclass
from typing import Any

from service.errors import NotFound, TooManyJobs, UnreadableRecord
from service.jobs.formats import REQUEST_DECODERS
from service.settings import Settings
from service.store.connection import NAMESPACE, Connection
from service.store.formats import (
    AS_WRITTEN,
    RECORD_VERSION,
    Decoders,
    FormatError,
    decode_record,
    encode_record,
    pieces,
)
from service.store.records import RedisRecords, storage_limit

_JOB = f"{NAMESPACE}:job:"
_ACTIVE = f"{NAMESPACE}:jobs:active"
_ENDED = f"{NAMESPACE}:jobs:ended"
_WORKERS = f"{NAMESPACE}:jobs:workers"

# A job is a hash. Its `steps` last while it is active, and its `pieces` hold the start of a large result.
_NAMES = f"""
local id = table.remove(args, 1)
local job, active, ended = '{_JOB}' .. id, '{_ACTIVE}', '{_ENDED}'
local steps, pieces = job .. ':steps', job .. ':pieces'
"""
_IF_ACTIVE = "if not call('zscore', active, id) then return false end\n"
_CREATE = f"""
local owner, kind, most_jobs = unpack(args)
local request = table.concat(args, '', 4)
if call('zcard', active) >= tonumber(most_jobs) then return 'crowded' end
if not make_room(owner, #request) then return 'spent' end
call('hset', job, 'version', {RECORD_VERSION}, 'owner', owner, 'kind', kind, 'request', request,
    'status', 'queued', 'progress', 0, 'bytes', #request)
call('hincrby', STORED, owner, #request)
call('zadd', active, now, id)
call('zadd', index('listed', owner), 0, job)
"""
_HAS_ROOM = """
local owner, charged = unpack(call('hmget', job, 'owner', 'bytes'))
if owner and not make_room(owner, args[1] - charged) then return 'spent' end
"""
_PUT_PIECE = "return call('hset', pieces, args[1], args[2])"
# It starts by deleting, after which a Redis that is full lets the rest of a script write.
_END = """
local size, status, names, outcome = unpack(args)
local owner, charged = unpack(call('hmget', job, 'owner', 'bytes'))
call('zrem', active, id)
call('del', steps)
if names == '' then call('unlink', pieces) end
if not owner then return false end
call('hdel', job, 'request')
call('hset', job, 'status', status, 'pieces', names, 'outcome', outcome, 'bytes', size)
call('hincrby', STORED, owner, size - charged)
call('zadd', ended, now, id)
return 1
"""
_FORGET = """
local owner, charged = unpack(call('hmget', job, 'owner', 'bytes'))
call('zrem', ended, id)
if not owner then return false end
call('unlink', job, pieces)
call('zrem', index('listed', owner), job)
call('hincrby', STORED, owner, 0 - charged)
"""
# Format 1 kept no list for each owner, so the first reader makes them.
_LIST = f"""
local marker = '{NAMESPACE}:jobs:listed'
if call('exists', marker) == 0 and redis.pcall('hset', marker, 'done', 1) == 1 then
    for _, old in ipairs(call('zunion', 2, active, ended)) do
        local owner = call('hget', '{_JOB}' .. old, 'owner')
        if owner then call('zadd', index('listed', owner), 0, '{_JOB}' .. old) end
    end
end
local found = page(args[1], '{_JOB}', id, args[2])
for place, key in ipairs(found) do
    found[place] = {{key, unpack(call('hmget', key, 'kind', 'status', 'bytes'))}}
end
return found
"""
_RUNNERS = "return call('hget', steps, 'runners:' .. args[1]) or ''"
_ENTER = """
local runners = call('hget', steps, 'runners:' .. args[1]) or ''
if not string.find(runners, args[2], 1, true) then
    call('hset', steps, 'runners:' .. args[1], runners .. ' ' .. args[2])
    call('hset', job, 'status', 'running')
end
"""
_OPEN_STAGE = """
call('hsetnx', steps, 'tasks:' .. args[1], args[2])
return call('hget', steps, 'tasks:' .. args[1])
"""
_COMPLETE_TASK = """
local stage, task, tasks, first, last = unpack(args)
local done = call('hincrby', steps, 'done:' .. stage,
    call('hsetnx', steps, 'done:' .. stage .. ':' .. task, 1))
local progress = first + (last - first) * done / tasks
if progress > tonumber(call('hget', job, 'progress')) then
    call('hset', job, 'progress', progress)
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
        self._records = RedisRecords(connection, settings)

    def create(self, kind: str, request: bytes, owner: str) -> JobState:
        # Ids sort by age.
        id = f"{time.time_ns() // 10**6:012x}{uuid.uuid4().hex[-20:]}"
        data = pieces(encode_record(id, request))
        outcome = self._run(_CREATE, id, owner, kind, self._settings.max_queued_jobs, *data)
        if outcome == b"crowded":
            limit = self._settings.describe("max_queued_jobs")
            raise TooManyJobs(f"Unfinished jobs have reached {limit}. Try again when some have ended.")
        if outcome == b"spent":
            raise storage_limit("job", self._settings)
        return JobState(id, kind, "queued", 0.0, b"")

    def state(self, id: str, owner: str, *, with_outcome: bool = False) -> JobState:
        """Raises NotFound for another owner's job, just as for one that doesn't exist."""
        fields = [
            "owner",
            "version",
            "kind",
            "status",
            "progress",
            "pieces",
            "outcome" if with_outcome else "",
        ]
        maker, version, kind, status, progress, names, outcome = self._read(id, fields)
        if maker != owner.encode():
            raise NotFound(f"There is no job with the id {id!r}.")
        if int(version) not in REQUEST_DECODERS:
            raise UnreadableRecord(f"The job {id!r} is in a format that this release can't read.")
        if outcome:
            start = [self._read(f"{id}:pieces", [name])[0] or b"" for name in (names or b"").split()]
            outcome = _open(id, b"".join([*start, outcome]), AS_WRITTEN)
        share = 1.0 if status == b"done" else float(progress)
        return JobState(id, kind.decode(), status.decode(), share, outcome or b"")

    def entries(self, owner: str, after: str, count: int) -> list[dict[str, Any]]:
        """The owner's jobs in the order of their ids."""
        return [
            {
                "id": key.decode()[len(_JOB) :],
                "kind": kind.decode(),
                "status": status.decode(),
                "bytes": int(size),
            }
            for key, kind, status, size in self._records.run(
                _NAMES + _LIST, after, owner, count, durable=False
            )
        ]

    def request(self, id: str) -> tuple[bytes, str] | None:
        """The body that made the job, and its owner; None once the job has ended."""
        request, owner = self._read(id, ["request", "owner"])
        return (_open(id, request, REQUEST_DECODERS), owner.decode()) if request else None

    def is_active(self, id: str) -> bool:
        return self._connection.call(lambda client: client.zscore(_ACTIVE, id)) is not None

    def succeed(self, id: str, result: bytes) -> bool:
        """Whether this ended the job. Like `fail` and `cancel`, it leaves alone one that has ended.

        Raises StorageLimit or StoreFull if there is no room for the result.
        """
        return self._end(id, "done", result, check=_HAS_ROOM)

    def fail(self, id: str, problem: dict[str, Any]) -> bool:
        return self._end(id, "failed", json.dumps(problem).encode())

    def cancel(self, id: str) -> bool:
        return self._end(id, "cancelled", b"")

    def forget(self, id: str) -> None:
        """Delete a job that has ended."""
        self._run(_FORGET, id)

    def runners(self, id: str, step: str) -> set[str] | None:
        """The processes that entered the step and never left it; None once the job has ended."""
        runners = self._run(_IF_ACTIVE + _RUNNERS, id, step)
        return None if runners is None else set(runners.decode().split())

    def enter(self, id: str, step: str, process: str) -> None:
        self._run(_IF_ACTIVE + _ENTER, id, step, process)

    def leave(self, id: str, step: str) -> None:
        self._connection.write(lambda client: client.hdel(f"{_JOB}{id}:steps", f"runners:{step}"))

    def open_stage(self, id: str, stage: int, tasks: int) -> int:
        """How many tasks the stage has: the first number that was proposed, or 0 if the job has ended."""
        return int(self._run(_IF_ACTIVE + _OPEN_STAGE, id, stage, tasks) or 0)

    def complete_task(self, id: str, stage: int, task: int, tasks: int, span: tuple[float, float]) -> bool:
        """Whether the whole stage is now complete. `span` is the job's progress at its start and end."""
        # Redis is sent a number's repr, and a NumPy float's is no number.
        done = self._run(_IF_ACTIVE + _COMPLETE_TASK, id, stage, task, tasks, *map(float, span))
        return bool(done == tasks)

    def active(self, *, older_than: float = 0.0) -> list[str]:
        """The jobs that have not ended, and were made more than so many seconds ago."""
        latest = time.time() - older_than if older_than else "+inf"
        return [id.decode() for id in self._connection.call(lambda c: c.zrangebyscore(_ACTIVE, 0, latest))]

    def expire(self) -> None:
        """Delete a batch of the ended jobs and unused records that are past their retention."""
        self._records.expire()
        before = time.time() - self._settings.job_retention_seconds
        for id in self._connection.call(lambda client: client.zrangebyscore(_ENDED, 0, before, 0, 100)):
            self.forget(id.decode())

    def note_worker(self, process: str) -> None:
        args = f"{process}:{self._settings.threads}", self._settings.worker_timeout_seconds
        self._connection.write(lambda client: client.eval(_NOTE_WORKER, 1, _WORKERS, *args))

    def worker_threads(self) -> int:
        """The threads of all the workers that were heard from lately."""
        workers = self._connection.call(lambda client: client.eval(_LIVE_WORKERS, 1, _WORKERS))
        return sum(int(worker.split(b":")[1]) for worker in workers)

    def _end(self, id: str, status: str, outcome: bytes, check: str = "") -> bool:
        """Pieces go one at a time, so no result is too large for Redis, or keeps it from others for long."""
        data = encode_record(id, outcome)
        *start, end = pieces(data)
        # Named for this attempt, since two workers may be writing results that differ in `cells_priced`.
        attempt = uuid.uuid4().hex[:8]
        names = [f"{attempt}:{place}" for place in range(len(start))]
        state = self._run(_IF_ACTIVE + check, id, len(data)) if start else None
        if state != b"spent":
            for name, piece in zip(names, start, strict=True):
                self._run(_IF_ACTIVE + _PUT_PIECE, id, name, piece)
            state = self._run(_IF_ACTIVE + check + _END, id, len(data), status, " ".join(names), end)
        if state == b"spent":
            raise storage_limit(f"job's result of {len(data):,} bytes", self._settings)
        return bool(state)

    def _read(self, id: str, fields: list[Any]) -> Any:
        return self._connection.call(lambda client: client.hmget(_JOB + id, fields))

    def _run(self, script: str, id: str, *args: Any) -> Any:
        return self._records.run(_NAMES + script, id, *args)


def _open(id: str, data: bytes, decoders: Decoders) -> bytes:
    try:
        return decode_record(id, data, decoders)
    except FormatError as error:
        raise UnreadableRecord(f"The stored job {id!r} {error}. Send it again.") from error
