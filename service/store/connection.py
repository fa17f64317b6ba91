"""The connection to Redis, behind a circuit breaker."""

import logging
import threading
from collections.abc import Callable
from functools import cache
from itertools import islice
from typing import Any

import redis
from cachetools import TTLCache, cached

from service.errors import ScriptFailed, StoreFull, StoreUnavailable
from service.store.transport import open_client

NAMESPACE = "clearrisk"
BLOCK_PREFIX = f"{NAMESPACE}:block:"
_PROBE_SECONDS = 0.2
# It changes nothing, but a replica, a Redis that can't save, and one that forbids scripts all refuse it.
_PROBE = f"return redis.call('del', '{NAMESPACE}:probe')"
_BLOCKS_DROPPED_AT_ONCE = 16
_SILENT = "The store is not answering. Try again shortly."
_DURABLE = "`appendonly yes`, `appendfsync always` and `maxmemory-policy volatile-lru`"

log = logging.getLogger(__name__)


class Connection:
    """Only a probe marks Redis as down, never a request's own command. Calls then fail at once.

    `check_disk` raises StoreFull if there is no room on disk for so many bytes.
    """

    def __init__(self, url: str, timeout: float, check_disk: Callable[[int], None] = lambda _: None) -> None:
        self.timeout = timeout
        self.is_up = True
        self.fault: str | None = None
        """Why nothing can be written, if that is so."""
        self.client = open_client(url, timeout, lambda: self.is_up)
        self._script = cache(self.client.register_script)
        self._check_disk = check_disk
        self._wanted_bytes = 0
        self._is_vetted = False
        self._probing = threading.Lock()
        self._closed = threading.Event()
        self._prober = threading.Thread(target=self._watch, name="store-probe", daemon=True)
        self._prober.start()

    def call(self, command: Callable[[redis.Redis], Any], *, reconnects: int = 2) -> Any:
        """What `command(client)` returns. Raises StoreUnavailable for any failure of Redis."""
        if not self.is_up:
            raise StoreUnavailable(_SILENT)
        try:
            return command(self.client)
        except redis.RedisError as error:
            if isinstance(error, redis.ReadOnlyError) and reconnects:
                self._reconnect()
                return self.call(command, reconnects=reconnects - 1)
            if isinstance(error, redis.OutOfMemoryError) or "OOM command" in str(error):
                raise StoreFull("The store is full. Delete what is not needed, or give it memory.") from error
            if isinstance(error, redis.ConnectionError | redis.TimeoutError):
                self.probe()
                if not self.is_up:
                    raise StoreUnavailable(_SILENT) from error
            _log_refusal(str(error))
            refusal = ScriptFailed if str(error).startswith("user_script:") else StoreUnavailable
            raise refusal("The store refused the command; the service's log says why.") from error

    def write(self, command: Callable[[redis.Redis], Any], size: int = 0) -> Any:
        """A call that goes to disk, and matters more than blocks: a full Redis drops them for it."""
        try:
            self._check_disk(size)
        except StoreFull as error:
            self._wanted_bytes = max(size, self._wanted_bytes)
            self._note(str(error))
            raise
        while True:
            try:
                return self.call(command)
            except StoreFull:
                if not self.call(_drop_some_blocks):
                    raise

    def run(self, script: str, *args: Any, durable: bool = False) -> Any:
        """A Lua script, as a `write` if it is durable."""
        compiled = self._script(script)
        if not durable:
            return self.call(lambda _: compiled(args=args))
        return self.write(
            lambda _: compiled(args=args), sum(len(arg) for arg in args if isinstance(arg, memoryview))
        )

    def probe(self, *, even_if_down: bool = False) -> None:
        """Bring `is_up` and `fault` up to date."""
        with self._probing:
            if not (self.is_up or even_if_down):
                return
            try:
                self.client.eval(_PROBE, 0)
                self._vet()
                self._check_disk(self._wanted_bytes)
            except (redis.ConnectionError, redis.TimeoutError) as error:
                self._is_vetted = False
                self._note("The store is not answering.", up=False, cause=error)
            except redis.ReadOnlyError:
                self._reconnect()
                self._note("The store is a read-only replica. Point CLEARRISK_REDIS_URL at the primary.")
            except redis.RedisError as error:
                self._note("The store refuses to write; the service's log says why.", cause=error)
            except StoreFull as error:
                self._note(str(error))
            else:
                self._wanted_bytes = 0
                self._note(None)

    def close(self) -> None:
        self._closed.set()
        self._prober.join()
        self.client.close()

    def _watch(self) -> None:
        self.probe()
        while not self._closed.wait(_PROBE_SECONDS):
            self.probe(even_if_down=True)

    def _reconnect(self) -> None:
        """After a failover the address leads to the new primary, but open connections stay with the old."""
        self._is_vetted = False
        self.client.connection_pool.disconnect(inuse_connections=False)

    def _vet(self) -> None:
        """Warn of a server that may lose records, each time that a server is reached anew."""
        if self._is_vetted:
            return
        try:
            info: Any = self.client.info()
        except redis.ResponseError:
            log.warning("This Redis forbids INFO, so see for yourself that it has %s.", _DURABLE)
        else:
            if not info.get("aof_enabled") or info.get("maxmemory_policy", "").startswith("allkeys"):
                log.warning("This Redis may lose histories, matrices and jobs. Give it %s.", _DURABLE)
        self._is_vetted = True

    def _note(self, fault: str | None, *, up: bool = True, cause: object = "") -> None:
        before, self.fault, self.is_up = self.fault, fault, up
        if fault and fault != before:
            log.error("%s", f"{fault} {cause}".strip())
        elif before and not fault:
            log.info("The store is answering and writing again.")


@cached(TTLCache(64, ttl=10), lock=threading.Lock())
def _log_refusal(reason: str) -> None:
    """Each reason at most every ten seconds, since workers keep trying."""
    log.error("The store refused a command: %s", reason)


def _drop_some_blocks(client: redis.Redis) -> bool:
    keys = list(islice(client.scan_iter(f"{BLOCK_PREFIX}*", count=1000), _BLOCKS_DROPPED_AT_ONCE))
    return bool(keys and client.delete(*keys))
