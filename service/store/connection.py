"""The connection to Redis, behind a circuit breaker."""

import logging
import threading
from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from service.errors import StoreFull, StoreUnavailable

NAMESPACE = "clearrisk"
BLOCK_PREFIX = f"{NAMESPACE}:block:"
_PROBE_SECONDS = 0.2
_BLOCKS_DROPPED_AT_ONCE = 16

log = logging.getLogger(__name__)


class Connection:
    """After a call fails or times out, later calls fail at once, until a background probe gets an answer."""

    def __init__(self, url: str, timeout: float) -> None:
        self.timeout = timeout
        self.client = redis.Redis.from_url(
            url,
            protocol=2,
            socket_timeout=timeout,
            socket_connect_timeout=timeout,
            retry=Retry(NoBackoff(), 0),
            max_connections=4096,
        )
        self.is_up = True
        self._closed = threading.Event()
        self._prober = threading.Thread(target=self._probe, name="store-probe", daemon=True)
        self._prober.start()

    def call(self, command: Callable[[redis.Redis], Any]) -> Any:
        """What `command(client)` returns. Raises StoreUnavailable for any failure of Redis."""
        if not self.is_up:
            raise StoreUnavailable("The store is not answering. Try again shortly.")
        try:
            return command(self.client)
        except (redis.ConnectionError, redis.TimeoutError) as error:
            self._mark(up=False, cause=error)
            raise StoreUnavailable("The store is not answering. Try again shortly.") from error
        except redis.RedisError as error:
            if isinstance(error, redis.OutOfMemoryError) or "OOM command" in str(error):
                raise StoreFull("The store is full. Delete what is not needed, or give it memory.") from error
            log.error("The store refused a command: %s", error)
            raise StoreUnavailable("The store refused the command; the service's log says why.") from error

    def write(self, command: Callable[[redis.Redis], Any]) -> Any:
        """A call that matters more than blocks: they are dropped for it if Redis is full and won't evict."""
        while True:
            try:
                return self.call(command)
            except StoreFull:
                if not self.call(_drop_some_blocks):
                    raise

    def answers(self) -> bool:
        """Whether Redis answers now."""
        try:
            self.client.ping()
        except redis.RedisError as error:
            self._mark(up=False, cause=error)
        else:
            self._mark(up=True)
        return self.is_up

    def close(self) -> None:
        self._closed.set()
        self._prober.join()
        self.client.connection_pool.disconnect()

    def _probe(self) -> None:
        with suppress(redis.RedisError):
            _warn_if_forgetful(self.client.info())
        while not self._closed.wait(_PROBE_SECONDS):
            self.answers()

    def _mark(self, *, up: bool, cause: Exception | None = None) -> None:
        was_up, self.is_up = self.is_up, up
        if was_up and not up:
            log.error("The store is not answering: %s", cause)
        elif up and not was_up:
            log.info("The store is answering again.")


def _warn_if_forgetful(info: Any) -> None:
    if not info.get("aof_enabled") or info.get("maxmemory_policy", "").startswith("allkeys"):
        log.warning(
            "This Redis may lose histories, matrices and jobs. Give it `appendonly yes`, "
            "`appendfsync always` and `maxmemory-policy volatile-lru`."
        )


def _drop_some_blocks(client: redis.Redis) -> bool:
    keys = list(islice(client.scan_iter(f"{BLOCK_PREFIX}*", count=1000), _BLOCKS_DROPPED_AT_ONCE))
    return bool(keys and client.delete(*keys))
