"""Durable records under content-addressed ids. Each owner who stores one holds a claim on it."""

import time
from abc import ABC, abstractmethod
from typing import Any

from service.errors import Forbidden, NotFound, StorageLimit, UnreadableRecord
from service.settings import Settings
from service.store.connection import NAMESPACE, Connection
from service.store.formats import FormatError, decode_record, encode_record

STORED_BYTES = f"{NAMESPACE}:stored-bytes"
"""A hash of each owner's bytes, in records and jobs."""
_LAST_STORED = f"{NAMESPACE}:last-stored"

# A record is a hash: `data`, and `owner:NAME` with the bytes charged to each owner.
_PUT = """
local record, stored, last_stored = unpack(KEYS)
local data, owner, limit, now = unpack(ARGV)
local claim = 'owner:' .. owner
local extra = #data - tonumber(redis.call('hget', record, claim) or 0)
if extra > 0 and tonumber(redis.call('hget', stored, owner) or 0) + extra > tonumber(limit) then
    return 0
end
if redis.call('hget', record, 'data') ~= data then
    redis.call('hset', record, 'data', data)
end
if extra ~= 0 then
    redis.call('hset', record, claim, #data)
    redis.call('hincrby', stored, owner, extra)
end
-- To the minute, so that a repeated request writes nothing to disk.
redis.call('zadd', last_stored, math.ceil(now / 60) * 60, record)
return 1
"""
_DELETE = """
local record, stored, last_stored = unpack(KEYS)
local claim = 'owner:' .. ARGV[1]
if redis.call('exists', record) == 0 then return 'missing' end
local charged = redis.call('hget', record, claim)
if not charged then return 'foreign' end
redis.call('hdel', record, claim)
redis.call('hincrby', stored, ARGV[1], -charged)
if redis.call('hlen', record) > 1 then return 'kept' end
redis.call('del', record)
redis.call('zrem', last_stored, record)
return 'gone'
"""
_EXPIRE = """
local stored, last_stored = unpack(KEYS)
for _, record in ipairs(redis.call('zrangebyscore', last_stored, 0, ARGV[1], 'limit', 0, 100)) do
    redis.call('zrem', last_stored, record)
    for _, field in ipairs(redis.call('hkeys', record)) do
        if field ~= 'data' then
            redis.call('hincrby', stored, string.sub(field, 7), -redis.call('hget', record, field))
        end
    end
    redis.call('del', record)
end
"""


class Records(ABC):
    """Every method may raise StoreUnavailable."""

    @abstractmethod
    def put(self, kind: str, id: str, payload: bytes, owner: str, **_: Any) -> None:
        """Store the record, or claim it if it is there. It is on disk when this returns."""

    @abstractmethod
    def get(self, kind: str, id: str) -> bytes | None:
        """The payload. Raises UnreadableRecord for one that is damaged or of an unknown format."""

    @abstractmethod
    def exists(self, kind: str, id: str) -> bool: ...

    @abstractmethod
    def _release(self, kind: str, id: str, owner: str) -> str:
        """Drop a claim: "missing", "foreign", "kept" or "gone"."""

    def delete(self, kind: str, id: str, owner: str) -> bool:
        """Drop the owner's claim, and say whether the record went with it. Raises NotFound or Forbidden."""
        outcome = self._release(kind, id, owner)
        if outcome == "missing":
            raise NotFound(f"There is no {kind} with the id {id!r}.")
        if outcome == "foreign":
            raise Forbidden(f"The {kind} {id!r} was stored with another key, which alone can delete it.")
        return outcome == "gone"


class RedisRecords(Records):
    def __init__(self, connection: Connection, settings: Settings) -> None:
        self._connection = connection
        self._settings = settings

    def put(self, kind: str, id: str, payload: bytes, owner: str, **_: Any) -> None:
        key = _key(kind, id)
        args: list[Any] = [encode_record(key, payload), owner, self._settings.max_stored_bytes, time.time()]
        keys = [key, STORED_BYTES, _LAST_STORED]
        if not self._connection.write(lambda client: client.eval(_PUT, len(keys), *keys, *args)):
            raise storage_limit(kind, self._settings)

    def get(self, kind: str, id: str) -> bytes | None:
        key = _key(kind, id)
        data = self._connection.call(lambda client: client.hget(key, "data"))
        try:
            return None if data is None else decode_record(key, data)
        except FormatError as error:
            raise UnreadableRecord(f"The stored {kind} {id!r} {error}. Send it again.") from error

    def exists(self, kind: str, id: str) -> bool:
        return bool(self._connection.call(lambda client: client.exists(_key(kind, id))))

    def _release(self, kind: str, id: str, owner: str) -> str:
        keys = [_key(kind, id), STORED_BYTES, _LAST_STORED]
        return self._connection.call(lambda client: client.eval(_DELETE, len(keys), *keys, owner)).decode()


class MemoryRecords(Records):
    def __init__(self) -> None:
        self._payloads: dict[str, bytes] = {}
        self._owners: dict[str, set[str]] = {}

    def put(self, kind: str, id: str, payload: bytes, owner: str, **_: Any) -> None:
        self._owners.setdefault(_key(kind, id), set()).add(owner)
        self._payloads[_key(kind, id)] = payload

    def get(self, kind: str, id: str) -> bytes | None:
        return self._payloads.get(_key(kind, id))

    def exists(self, kind: str, id: str) -> bool:
        return _key(kind, id) in self._payloads

    def _release(self, kind: str, id: str, owner: str) -> str:
        key = _key(kind, id)
        if key not in self._payloads:
            return "missing"
        if owner not in self._owners[key]:
            return "foreign"
        self._owners[key].remove(owner)
        if self._owners[key]:
            return "kept"
        del self._owners[key], self._payloads[key]
        return "gone"


def expire_records(connection: Connection, before: float) -> None:
    """Delete a batch of the records that nobody has stored since the Unix time `before`."""
    connection.call(lambda client: client.eval(_EXPIRE, 2, STORED_BYTES, _LAST_STORED, before))


def storage_limit(kind: str, settings: Settings) -> StorageLimit:
    return StorageLimit(
        f"Storing this {kind} would take the caller's stored bytes past "
        f"{settings.describe('max_stored_bytes')}. Delete histories, matrices or jobs that are not needed."
    )


def _key(kind: str, id: str) -> str:
    return f"{NAMESPACE}:record:{kind}:{id}"
