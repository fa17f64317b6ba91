"""Blocks in Redis, where every process sees them. Nothing here raises for a store that is down or full."""

import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from service.errors import StoreUnavailable
from service.store.connection import BLOCK_PREFIX, NAMESPACE, Connection
from service.store.formats import Buffer

_LEASE_SECONDS = 5.0
_POLL_SECONDS = 0.02
_LARGEST_LOGGED_BYTES = 2**20

# Leases and large blocks skip the append-only file: syncing them would hold up every other command,
# and nothing is lost with them.
_UNLOGGED = "redis.set_repl(redis.REPL_NONE)\n"
_SET = _UNLOGGED + "redis.call('set', KEYS[1], ARGV[1], 'ex', ARGV[2])"
_TAKE_LEASE = _UNLOGGED + "return redis.call('set', KEYS[1], ARGV[1], 'nx', 'px', ARGV[2])"
_EXTEND_LEASE = (
    _UNLOGGED + "if redis.call('get', KEYS[1]) == ARGV[1] then redis.call('pexpire', KEYS[1], ARGV[2]) end"
)


class SharedBlocks:
    def __init__(self, connection: Connection, ttl_seconds: int) -> None:
        self._connection = connection
        self._ttl_seconds = ttl_seconds

    def get(self, key: str) -> bytes | None:
        with suppress(StoreUnavailable):
            return self._connection.call(lambda client: client.get(BLOCK_PREFIX + key))
        return None

    def put(self, key: str, data: Buffer) -> None:
        with suppress(StoreUnavailable):
            if len(data) > _LARGEST_LOGGED_BYTES:
                self._run(_SET, BLOCK_PREFIX + key, data, self._ttl_seconds)
            else:
                self._connection.call(lambda client: client.set(BLOCK_PREFIX + key, data, self._ttl_seconds))

    def has(self, keys: Sequence[str]) -> list[bool]:
        pipeline = self._connection.client.pipeline(transaction=False)
        for key in keys:
            pipeline.exists(BLOCK_PREFIX + key)
        with suppress(StoreUnavailable):
            return [bool(found) for found in self._connection.call(lambda _: pipeline.execute())]
        return [False] * len(keys)

    def discard(self, keys: Sequence[str]) -> None:
        if keys:
            with suppress(StoreUnavailable):
                self._connection.call(lambda client: client.unlink(*(BLOCK_PREFIX + key for key in keys)))

    @contextmanager
    def lease(self, key: str) -> Iterator[None]:
        """Wait until no other process is building the block. A dead builder's lease runs out."""
        name, token = f"{NAMESPACE}:building:{key}", uuid.uuid4().hex
        with suppress(StoreUnavailable):
            while not self._run(_TAKE_LEASE, name, token, int(_LEASE_SECONDS * 1000)):
                time.sleep(_POLL_SECONDS)
        finished = threading.Event()
        threading.Thread(target=self._renew, args=(name, token, finished), daemon=True).start()
        try:
            yield
        finally:
            finished.set()
            self._extend(name, token, 0)

    def _renew(self, name: str, token: str, finished: threading.Event) -> None:
        while not finished.wait(_LEASE_SECONDS / 4):
            self._extend(name, token, _LEASE_SECONDS)

    def _extend(self, name: str, token: str, seconds: float) -> None:
        with suppress(StoreUnavailable):
            self._run(_EXTEND_LEASE, name, token, int(seconds * 1000))

    def _run(self, script: str, key: str, *args: Any) -> Any:
        return self._connection.call(lambda client: client.eval(script, 1, key, *args))
