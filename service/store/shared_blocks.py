"""Blocks in Redis, where every process sees them. Nothing here raises for a store that is down or full."""

import logging
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from pricing.cancellation import checkpoint
from pricing.numerics.work import Part
from service.errors import StoreUnavailable
from service.metrics import CACHE_REJECTS
from service.settings import MIB, Settings
from service.store.connection import BLOCK_PREFIX, NAMESPACE, Connection
from service.store.formats import FormatError, decode_block, encode_block, size_of

_LEASE_PREFIX = f"{NAMESPACE}:building:"
_LEASE_MILLISECONDS = 2000
_POLL_SECONDS = 0.02
_IDLE_SECONDS = 0.1
# Of a burst of builds, so many blocks or bytes are written at once. That takes a few milliseconds.
_BURST_BLOCKS = 32
_BURST_BYTES = 8 * MIB

# Nothing here reaches the append-only file or a replica: all of it can be rebuilt.
_UNLOGGED = f"""redis.set_repl(redis.REPL_NONE)
local process, block, lease = ARGV[1], '{BLOCK_PREFIX}' .. ARGV[2], '{_LEASE_PREFIX}' .. ARGV[2]
local holder = redis.call('get', lease)
"""
_TAKE_LEASE = f"""{_UNLOGGED}
if redis.call('exists', block) == 1 then return 'there' end
if holder and holder ~= process then return 'busy' end
redis.call('set', lease, process, 'px', {_LEASE_MILLISECONDS})
return 'taken'
"""
_RELEASE = _UNLOGGED + "if holder == process then redis.call('del', lease) end\n"
_PUT = _UNLOGGED + "redis.pcall('set', block, ARGV[3], 'ex', ARGV[4])\nredis.call('del', lease)"

log = logging.getLogger(__name__)


class SharedBlocks:
    def __init__(self, connection: Connection, settings: Settings) -> None:
        self._connection = connection
        self._settings = settings
        self._process = uuid.uuid4().hex
        self._lock = threading.Lock()
        self._building: set[str] = set()
        self._deferred: dict[str, Part] = {}
        self._deferred_bytes = self._burst_bytes = 0
        self._last_built = 0.0
        self._is_tended = False

    def get(self, key: str) -> Part | None:
        try:
            data = self._connection.call(lambda client: client.get(BLOCK_PREFIX + key))
            return None if data is None else decode_block(key, data)
        except StoreUnavailable:
            return None
        except FormatError as error:
            log.warning("The stored block %s %s, and will be rebuilt.", key, error)
            CACHE_REJECTS.inc()
            self.discard([key])
            return None

    def put(self, key: str, part: Part) -> None:
        self._run(_PUT, key, encode_block(key, part), self._settings.block_ttl_seconds)

    def put_when_idle(self, key: str, part: Part) -> None:
        """A large answer doesn't wait for its blocks to be written, unless they outgrow their memory."""
        size = size_of(part)
        with self._lock:
            self._burst_bytes += max(size, _BURST_BYTES // _BURST_BLOCKS)
            has_room = self._deferred_bytes + size <= self._settings.cache_bytes // 2
            if self._burst_bytes > _BURST_BYTES and has_room:
                self._deferred_bytes += 0 if key in self._deferred else size
                self._deferred[key] = part
                return
        self.put(key, part)

    def note_build(self) -> None:
        """The process is not idle."""
        self._last_built = time.monotonic()

    def flush(self) -> None:
        while self._write_one():
            pass

    def has(self, keys: Sequence[str]) -> list[bool]:
        pipeline = self._connection.client.pipeline(transaction=False)
        for key in keys:
            pipeline.exists(BLOCK_PREFIX + key)
        with suppress(StoreUnavailable):
            return [bool(found) for found in self._connection.call(lambda _: pipeline.execute())]
        return [False] * len(keys)

    def discard(self, keys: Sequence[str]) -> None:
        with self._lock:
            self._deferred_bytes -= sum(size_of(self._deferred.pop(key, {})) for key in keys)
        if keys and not self._connection.fault:
            with suppress(StoreUnavailable):
                self._connection.call(lambda client: client.unlink(*(BLOCK_PREFIX + key for key in keys)))

    @contextmanager
    def lease(self, key: str) -> Iterator[Part | None]:
        """The block, or else None and the right to build it, which ends with `put` or soon after a death."""
        while (state := self._run(_TAKE_LEASE, key)) == b"busy":
            checkpoint()
            time.sleep(_POLL_SECONDS)
        if state != b"taken" and (part := self.get(key)) is not None:
            yield part
            return
        with self._lock:
            self._building.add(key)
            if not self._is_tended:
                self._is_tended = True
                threading.Thread(target=self._tend, name="blocks", daemon=True).start()
        try:
            yield None
        except BaseException:
            self._run(_RELEASE, key)
            raise
        finally:
            self.note_build()
            self._building.discard(key)

    def _tend(self) -> None:
        """Renew the leases while blocks are being built, and then write those that were deferred."""
        renewed = time.monotonic()
        while True:
            if time.monotonic() > renewed + _LEASE_MILLISECONDS / 5000:
                renewed = time.monotonic()
                for key in self._building.copy():
                    self._run(_TAKE_LEASE, key)
            if self._building or time.monotonic() < self._last_built + _IDLE_SECONDS:
                time.sleep(_IDLE_SECONDS / 2)
            elif not self._write_one():
                with self._lock:
                    if not (self._building or self._deferred):
                        self._is_tended, self._burst_bytes = False, 0
                        return

    def _write_one(self) -> bool:
        with self._lock:
            if not self._deferred:
                return False
            part = self._deferred.pop(key := next(iter(self._deferred)))
            self._deferred_bytes -= size_of(part)
        self.put(key, part)
        return True

    def _run(self, script: str, key: str, *args: Any) -> Any:
        with suppress(StoreUnavailable):
            return self._connection.fault or self._connection.run(script, self._process, key, *args)
        return None
