"""Durable records under content-addressed ids. Each owner who stores one holds a claim on it."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable
from importlib.resources import files
from typing import Any, Literal, NamedTuple

from cachetools import LRUCache

from service.errors import Forbidden, NotFound, StorageLimit, UnreadableRecord
from service.settings import Settings
from service.store.connection import NAMESPACE, Connection
from service.store.formats import FormatError, decode_record, encode_record, pieces

Keep = Literal["stored", "incidental", "update"]
"""Why a record is kept: it was asked for, it is a by-product that makes way once idle, or it is one of the
owner's latest updates."""
Needs = Iterable[tuple[str, str]]
"""The kinds and ids of records that another is built on."""

STORED_BYTES = f"{NAMESPACE}:stored-bytes"
"""A hash of each owner's bytes, in records and jobs."""

_FUNCTIONS = files(__package__).joinpath("records.lua").read_text(encoding="utf-8")
_PUT = """
local record, owner, keep, needs, blocks, most_updates = unpack(args)
local data = table.concat(args, '', 7)
local extra = #data - (call('hget', record, 'owner:' .. owner) or 0)
for need in string.gmatch(needs, '%S+') do
    renew(need)
    extra = extra + cost(need, owner)
end
if not make_room(owner, extra) then return false end
if call('hget', record, 'data') ~= data then call('hset', record, 'data', data) end
if needs ~= '' then call('hsetnx', record, 'needs', needs) end
if blocks ~= '' and call('hsetnx', record, 'blocks', blocks) == 1 then
    for block in words(record, 'blocks') do call('hincrby', BLOCK_USERS, block, 1) end
end
claim(record, owner, keep)
renew(record)
for _, old in ipairs(call('zrange', index('update', owner), 0, -most_updates - 1)) do
    release(old, owner, 'borrowed')
end
return true
"""
_EXISTS = "return is_visible(args[1]) and not renew(args[1])"
_DELETE = """
local record, owner = unpack(args)
if not is_visible(record) then return 'missing' end
if RANK[keep_of(record, owner) or 'deleted'] <= RANK.deleted then return 'foreign' end
release(record, owner, 'deleted')
return freed_blocks
"""
_LIST = """
local owner, found = args[1], {}
for place, record in ipairs(page(unpack(args))) do
    local used = call('zscore', LAST_USED, record)
    found[place] = {record, call('hstrlen', record, 'data'), keep_of(record, owner), used}
end
return found
"""
_EXPIRE = """
for _, record in ipairs(call('zrangebyscore', LAST_USED, 0, args[1], 'limit', 0, 1000)) do
    call('zrem', LAST_USED, record)
    for owner, keep in pairs(claims(record)) do
        release(record, owner, keep == 'deleted' and keep or 'borrowed')
    end
end
"""
# Format 1 had no lists, and noted neither a record's use nor the histories that a recipe names.
_ADOPT_FORMAT_1 = """
local record = call('zrange', 'clearrisk:last-stored', 0, 0)[1]
if not record then return false end
call('zrem', 'clearrisk:last-stored', record)
local data, needs = not string.find(record, ':history:') and call('hget', record, 'data') or '', {}
local at = string.find(data, 'hi_', 1, true)
while at do
    table.insert(needs, 'clearrisk:record:history:' .. string.match(data, '^hi_%x*', at))
    at = string.find(data, 'hi_', at + 1, true)
end
if next(needs) then call('hsetnx', record, 'needs', table.concat(needs, ' ')) end
for owner, keep in pairs(claims(record)) do claim(record, owner, keep) end
renew(record)
return true
"""


class Entry(NamedTuple):
    id: str
    bytes: int
    keep: str
    last_used: float


class Records(ABC):
    """Every method may raise StoreUnavailable. Any use renews a record, and those that it needs."""

    @abstractmethod
    def put(
        self,
        kind: str,
        id: str,
        payload: bytes,
        owner: str,
        *,
        keep: Keep = "stored",
        needs: Needs = (),
        blocks: Iterable[str] = (),
    ) -> None:
        """Store the record, or claim it if it is there. It is on disk when this returns."""

    @abstractmethod
    def get(self, kind: str, id: str) -> bytes | None:
        """The payload, even of a deleted record that another still needs. Raises UnreadableRecord."""

    @abstractmethod
    def exists(self, kind: str, id: str) -> bool:
        """Whether it is stored and not deleted."""

    @abstractmethod
    def delete(self, kind: str, id: str, owner: str) -> list[str]:
        """Drop the owner's claim, and give the blocks that no record lists any more."""


class RedisRecords(Records):
    def __init__(self, connection: Connection, settings: Settings) -> None:
        self._connection = connection
        self._settings = settings

    def put(
        self,
        kind: str,
        id: str,
        payload: bytes,
        owner: str,
        *,
        keep: Keep = "stored",
        needs: Needs = (),
        blocks: Iterable[str] = (),
    ) -> None:
        key = _key(kind, id)
        links = " ".join(_key(*need) for need in needs), " ".join(blocks)
        data = pieces(encode_record(key, payload))
        if not self.run(_PUT, key, owner, keep, *links, self._settings.max_stored_updates, *data):
            raise storage_limit(kind, self._settings)

    def get(self, kind: str, id: str) -> bytes | None:
        key = _key(kind, id)
        self.run("renew(args[1])", key, durable=False)
        data = self._connection.call(lambda client: client.hget(key, "data"))
        try:
            return None if data is None else decode_record(key, data)
        except FormatError as error:
            raise UnreadableRecord(f"The stored {kind} {id!r} {error}. Send it again.") from error

    def exists(self, kind: str, id: str) -> bool:
        return bool(self.run(_EXISTS, _key(kind, id), durable=False))

    def delete(self, kind: str, id: str, owner: str) -> list[str]:
        self._adopt_format_1()
        outcome = self.run(_DELETE, _key(kind, id), owner)
        if outcome == b"missing":
            raise _unknown(kind, id)
        if outcome == b"foreign":
            raise Forbidden(f"The {kind} {id!r} was stored with another key, which alone can delete it.")
        return [block.decode() for block in outcome]

    def entries(self, kind: str, owner: str, after: str, count: int) -> list[Entry]:
        """The owner's records in the order of their ids."""
        self._adopt_format_1()
        prefix = _key(kind, "")
        return [
            Entry(key.decode().removeprefix(prefix), size, keep.decode(), float(used or 0))
            for key, size, keep, used in self.run(_LIST, owner, prefix, after, count, durable=False)
        ]

    def usage(self) -> dict[str, int]:
        """Each owner's stored bytes."""
        found = self._connection.call(lambda client: client.hgetall(STORED_BYTES))
        return {owner.decode(): int(size) for owner, size in found.items()}

    def expire(self) -> None:
        """Delete a batch of the records that have not been used for as long as the retention."""
        # Only a few at a time, since a worker's heartbeat waits for this.
        self._adopt_format_1(most=100)
        self.run(_EXPIRE, time.time() - self._settings.record_retention_seconds)

    def run(self, script: str, *args: Any, durable: bool = True) -> Any:
        """A script that has the functions of records.lua, and finds these arguments in `args`."""
        settings, now = self._settings, time.time()
        grain = 2 * now if self._connection.fault else min(60, settings.record_retention_seconds / 10)
        shared = now, grain, settings.max_stored_bytes
        return self._connection.run(_FUNCTIONS + script, *shared, *args, durable=durable)

    def _adopt_format_1(self, most: float = math.inf) -> None:
        while most > 0 and not self._connection.fault and self.run(_ADOPT_FORMAT_1):
            most -= 1


class MemoryRecords(Records):
    """For one owner. What is deleted is only hidden, in case another record needs it."""

    def __init__(self, settings: Settings) -> None:
        self._lasting: dict[str, bytes] = {}
        self._updates = LRUCache[str, bytes](settings.max_stored_updates)
        self._deleted: set[str] = set()

    def put(self, kind: str, id: str, payload: bytes, owner: str, *, keep: Keep = "stored", **_: Any) -> None:
        (self._updates if keep == "update" else self._lasting)[_key(kind, id)] = payload
        self._deleted.discard(_key(kind, id))

    def get(self, kind: str, id: str) -> bytes | None:
        return self._lasting.get(_key(kind, id)) or self._updates.get(_key(kind, id))

    def exists(self, kind: str, id: str) -> bool:
        return _key(kind, id) not in self._deleted and self.get(kind, id) is not None

    def delete(self, kind: str, id: str, owner: str) -> list[str]:
        if not self.exists(kind, id):
            raise _unknown(kind, id)
        self._deleted.add(_key(kind, id))
        return []


def storage_limit(what: str, settings: Settings) -> StorageLimit:
    return StorageLimit(
        f"Storing this {what} would take the caller's stored bytes past "
        f"{settings.describe('max_stored_bytes')}. Delete histories, matrices or jobs that are not needed. "
        "GET /v1/histories, /v1/matrices, /v1/margin/matrices and /v1/jobs list them."
    )


def _unknown(kind: str, id: str) -> NotFound:
    return NotFound(f"There is no {kind} with the id {id!r}.")


def _key(kind: str, id: str) -> str:
    return f"{NAMESPACE}:record:{kind}:{id}"
