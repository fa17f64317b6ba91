import time

import pytest

from service.errors import Forbidden, NotFound, StorageLimit, UnreadableRecord
from service.settings import Settings
from service.store.connection import Connection
from service.store.records import STORED_BYTES, MemoryRecords, RedisRecords, expire_records

KEY = "clearrisk:record:history:id"


@pytest.fixture
def on_redis(connection):
    return RedisRecords(connection, Settings(max_stored_bytes=1000))


@pytest.fixture(params=["redis", "memory"])
def records(request, on_redis):
    return on_redis if request.param == "redis" else MemoryRecords()


def test_a_record_stays_until_all_who_stored_it_have_deleted_it(records):
    records.put("history", "id", b"prices", "alice")
    with pytest.raises(Forbidden, match="another key"):
        records.delete("history", "id", "bob")
    records.put("history", "id", b"prices", "bob")

    assert not records.delete("history", "id", "bob")
    assert records.get("history", "id") == b"prices"
    assert records.delete("history", "id", "alice")
    assert (records.get("history", "id"), records.exists("history", "id")) == (None, False)
    with pytest.raises(NotFound):
        records.delete("history", "id", "alice")


def test_each_key_has_an_allowance_that_deleting_gives_back(on_redis):
    for _ in range(2):
        on_redis.put("history", "first", bytes(600), "alice")
    with pytest.raises(StorageLimit, match="CLEARRISK_MAX_STORED_BYTES"):
        on_redis.put("history", "second", bytes(600), "alice")

    on_redis.put("history", "third", bytes(600), "bob")
    on_redis.delete("history", "first", "alice")
    on_redis.put("history", "second", bytes(600), "alice")
    assert on_redis.exists("history", "second")


@pytest.mark.parametrize(
    ("spoil", "words"),
    [(lambda data: data[:-1], "is damaged"), (lambda data: data[:4] + b"\x63" + data[5:], "is in format 99")],
)
def test_an_unreadable_record_is_refused_and_storing_it_again_mends_it(on_redis, redis_server, spoil, words):
    on_redis.put("history", "id", b"prices", "alice")
    redis_server.client.hset(KEY, "data", spoil(redis_server.client.hget(KEY, "data")))

    with pytest.raises(UnreadableRecord, match=words):
        on_redis.get("history", "id")
    on_redis.put("history", "id", b"prices", "alice")
    assert on_redis.get("history", "id") == b"prices"


def test_records_have_no_expiry_but_the_retention(on_redis, connection, redis_server):
    on_redis.put("history", "id", b"prices", "alice")
    assert redis_server.client.ttl(KEY) == -1

    expire_records(connection, before=time.time() - 3600)
    assert on_redis.exists("history", "id")
    expire_records(connection, before=time.time() + 3600)
    assert not on_redis.exists("history", "id")
    assert redis_server.client.hget(STORED_BYTES, "alice") == b"0"


def test_a_redis_that_keeps_nothing_on_disk_is_warned_of(redis_server, caplog):
    Connection(redis_server.url, timeout=60).close()

    assert "appendonly yes" in caplog.text
