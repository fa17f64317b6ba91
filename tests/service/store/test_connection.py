"""Real Redis servers as they are deployed: far away, failed over, restricted, or down at the start."""

import socket
import threading
import time
from contextlib import closing, suppress

import pytest

from service.errors import StoreUnavailable
from service.settings import Settings
from service.store.connection import Connection
from service.store.records import RedisRecords
from tests.service import samples
from tests.service.processes import RedisServer, free_port, wait_until


class Relay:
    """One address for whichever port is its `target`, as a failover's name is. It may be slow to upload."""

    def __init__(self, target, bytes_per_second=1e12):
        self.target, self._rate = target, bytes_per_second
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"redis://127.0.0.1:{self._listener.getsockname()[1]}/0"
        self.close = self._listener.close
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with suppress(OSError):
            while caller := self._listener.accept()[0]:
                server = socket.create_connection(("127.0.0.1", self.target))
                for ends in [(caller, server, self._rate), (server, caller, 1e12)]:
                    threading.Thread(target=self._copy, args=ends, daemon=True).start()

    def _copy(self, source, sink, rate):
        with suppress(OSError), sink:
            while data := source.recv(2**16):
                time.sleep(len(data) / rate)
                sink.sendall(data)


def test_the_time_out_is_on_silence_not_on_a_whole_upload(redis_server, stack):
    relay = stack.enter_context(closing(Relay(redis_server.port, bytes_per_second=2.5e6)))
    records = RedisRecords(stack.enter_context(closing(Connection(relay.url, timeout=1))), Settings())

    records.put("history", "id", bytes(7_000_000), "alice")

    assert records.get("history", "id") == bytes(7_000_000)


def test_a_command_that_redis_hangs_up_on_does_not_mark_it_as_down(tmp_path):
    with RedisServer(tmp_path, "--proto-max-bulk-len", "1mb") as redis:
        connection = Connection(redis.url, 60)
        with closing(connection), pytest.raises(StoreUnavailable, match="refused"):
            connection.call(lambda client: client.set("large", bytes(2**23)))

        assert (connection.is_up, connection.fault) == (True, None)


def test_ready_means_writable_and_a_failover_is_followed(redis_server, tmp_path, stack, make_client):
    old = stack.enter_context(RedisServer(tmp_path))
    relay = stack.enter_context(closing(Relay(old.port)))
    client = make_client(redis_url=relay.url)
    id = client.post("/v1/histories", json=samples.history()).json()["id"]

    old.client.replicaof("127.0.0.1", free_port())
    assert "replica" in client.get("/health/ready").json()["detail"]
    assert [client.head(f"/health/{route}").status_code for route in ("live", "ready")] == [200, 503]
    assert client.post("/v1/histories", json=samples.history(seed=1)).status_code == 503
    assert client.get(f"/v1/histories/{id}").status_code == 200

    relay.target = redis_server.port
    assert client.post("/v1/histories", json=samples.history(seed=1)).status_code == 200
    wait_until(lambda: client.get("/health/ready").status_code == 200)


def test_a_redis_that_was_down_at_the_start_is_still_checked_for_durability(tmp_path, caplog):
    with RedisServer(tmp_path, "--appendonly", "no") as redis:
        redis.kill()
        with closing(Connection(redis.url, 60)) as connection:
            wait_until(lambda: not connection.is_up)
            redis.start()
            wait_until(lambda: connection.is_up)

    assert "may lose histories" in caplog.text


def test_a_redis_that_forbids_dangerous_commands_is_ready_and_said_to_be_unchecked(tmp_path, caplog):
    rules = ["--user", "default", "on", "nopass", "~*", "+@all", "-@dangerous"]
    with RedisServer(tmp_path, *rules) as redis, closing(Connection(redis.url, 60)) as connection:
        connection.probe()

    assert connection.fault is None
    assert "forbids INFO" in caplog.text
