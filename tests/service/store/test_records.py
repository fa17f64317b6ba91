import time

import pytest

from service.errors import Forbidden, NotFound, StorageLimit, UnreadableRecord
from service.settings import Settings
from service.store.records import MemoryRecords, RedisRecords

KEY = "clearrisk:record:history:id"
DAY = 86_400
SETTINGS = {"max_stored_bytes": 1000, "max_stored_updates": 3}


@pytest.fixture
def on_redis(connection):
    return RedisRecords(connection, Settings(**SETTINGS))


@pytest.fixture(params=["redis", "memory"])
def records(request, on_redis):
    return on_redis if request.param == "redis" else MemoryRecords(Settings(**SETTINGS))


@pytest.fixture
def wait(monkeypatch):
    """Moves the clock on by so many seconds."""
    clock, offsets = time.time, []
    monkeypatch.setattr(time, "time", lambda: clock() + sum(offsets))
    return offsets.append


def ids(records, kind, owner="alice"):
    return [entry.id for entry in records.entries(kind, owner, "", 100)]


def test_a_record_stays_until_all_who_stored_it_have_deleted_it(on_redis):
    on_redis.put("history", "id", b"prices", "alice")
    with pytest.raises(Forbidden, match="another key"):
        on_redis.delete("history", "id", "bob")
    on_redis.put("history", "id", b"prices", "bob")

    on_redis.delete("history", "id", "bob")
    assert on_redis.get("history", "id") == b"prices"
    on_redis.delete("history", "id", "alice")
    assert (on_redis.get("history", "id"), on_redis.exists("history", "id")) == (None, False)
    with pytest.raises(NotFound):
        on_redis.delete("history", "id", "alice")


def test_a_history_lasts_for_another_key_that_built_on_it_and_then_leaves_nothing(on_redis, redis_server):
    on_redis.put("history", "id", b"prices", "alice")
    on_redis.put("matrix", "m", b"recipe", "bob", needs=[("history", "id")], blocks=["a"])

    on_redis.delete("history", "id", "alice")
    assert on_redis.exists("history", "id")
    assert ids(on_redis, "history", "bob") == []
    on_redis.delete("matrix", "m", "bob")

    assert on_redis.usage() == {"alice": 0, "bob": 0}
    assert redis_server.client.keys() == [b"clearrisk:stored-bytes"]


def test_a_deleted_base_is_gone_for_callers_but_not_for_its_updates(records):
    records.put("matrix", "base", b"recipe", "alice")
    records.put("matrix", "update", b"changes", "alice", keep="update", needs=[("matrix", "base")])

    records.delete("matrix", "base", "alice")

    assert [records.exists("matrix", id) for id in ("base", "update")] == [False, True]
    assert records.get("matrix", "base") == b"recipe"


def test_only_the_most_recently_used_updates_are_kept(records):
    records.put("matrix", "base", b"recipe", "alice")
    for id in "abcdef":
        records.put("matrix", id, b"changes", "alice", keep="update", needs=[("matrix", "base")])
        records.exists("matrix", "a")

    assert [id for id in ["base", *"abcdef"] if records.exists("matrix", id)] == ["base", "a", "e", "f"]


def test_a_chain_of_updates_leaves_the_store_no_larger(on_redis, redis_server):
    on_redis.put("matrix", "base", b"recipe", "alice")
    sizes = []
    for id in range(100, 300):
        on_redis.put("matrix", str(id), bytes(400), "alice", keep="update", needs=[("matrix", "base")])
        sizes.append((redis_server.client.dbsize(), on_redis.usage()))

    assert sizes[5] == sizes[-1]
    assert ids(on_redis, "matrix") == ["298", "299", "base"]


def test_deleting_frees_only_the_blocks_that_no_other_record_lists(on_redis):
    for id, blocks in [("one", "ab"), ("one", "ab"), ("two", "bc")]:
        on_redis.put("matrix", id, b"recipe", "alice", blocks=blocks)

    assert [on_redis.delete("matrix", id, "alice") for id in ("one", "two")] == [["a"], ["b", "c"]]


def test_idle_by_products_make_way_and_what_was_asked_for_does_not(on_redis, wait):
    for id, keep in [("asked", "stored"), ("idle", "incidental"), ("used", "incidental")]:
        on_redis.put("matrix", id, bytes(300), "alice", keep=keep)
    with pytest.raises(StorageLimit):
        on_redis.put("matrix", "new", bytes(300), "alice")

    wait(DAY)
    on_redis.exists("matrix", "used")
    on_redis.put("matrix", "new", bytes(300), "alice")

    assert ids(on_redis, "matrix") == ["asked", "new", "used"]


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


def test_use_renews_a_record_and_all_that_it_needs(on_redis, redis_server, wait):
    for id in ("id", "unused"):
        on_redis.put("history", id, b"prices", "alice")
    on_redis.put("matrix", "base", b"recipe", "alice", needs=[("history", "id")])
    on_redis.put("matrix", "update", b"changes", "alice", keep="update", needs=[("matrix", "base")])
    assert redis_server.client.ttl(KEY) == -1

    for _ in range(3):
        wait(60 * DAY)
        on_redis.exists("matrix", "update")
        on_redis.expire()
    assert ids(on_redis, "history") + ids(on_redis, "matrix") == ["id", "base", "update"]

    wait(91 * DAY)
    on_redis.expire()
    assert on_redis.usage() == {"alice": 0}
    assert redis_server.client.keys() == [b"clearrisk:stored-bytes"]
