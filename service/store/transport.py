"""redis-py's connections, with a time-out on silence where its own covers a whole upload."""

import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry

_SLICE_BYTES = 2**17
# What buffers on the way may hold once the last byte is sent, and the slowest link that is waited for.
_MOST_IN_FLIGHT = 2**24
_SLOWEST_BYTES_PER_SECOND = 2**16


def open_client(url: str, timeout: float, is_up: Callable[[], bool]) -> redis.Redis:
    options = parse_url(url)
    base: Any = options.get("connection_class", redis.Connection)

    class Patient(base):
        def _connect(self) -> socket.socket:
            link = super()._connect()
            with suppress(AttributeError, OSError):
                # Otherwise a sender hears of progress only each time that megabytes have drained.
                link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, _SLICE_BYTES)
            return link

        def send_packed_command(self, command: list[bytes], check_health: bool = True) -> None:
            if (size := sum(map(len, command))) <= _SLICE_BYTES:
                return super().send_packed_command(command, check_health)
            views = [memoryview(item) for item in command]
            slices = (
                view[at : at + _SLICE_BYTES] for view in views for at in range(0, len(view), _SLICE_BYTES)
            )
            super().send_packed_command(slices, check_health)
            deadline = time.monotonic() + min(size, _MOST_IN_FLIGHT) / _SLOWEST_BYTES_PER_SECOND
            while is_up() and time.monotonic() < deadline and not self.can_read(0.1):
                pass

    defaults = {"socket_timeout": timeout, "socket_connect_timeout": timeout, "max_connections": 4096}
    fixed = {"connection_class": Patient, "protocol": 2, "decode_responses": False}
    return redis.Redis.from_pool(
        redis.ConnectionPool(**defaults | options | fixed, retry=Retry(NoBackoff(), 0))
    )
