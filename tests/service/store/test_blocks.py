import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from service.settings import Settings
from service.store.blocks import Blocks
from service.store.connection import BLOCK_PREFIX, Connection
from service.store.formats import FormatError, decode_block, encode_block
from service.store.shared_blocks import SharedBlocks
from tests.service.processes import RedisServer, wait_until

LOSSES = np.arange(12_000, dtype=np.float32).reshape(3, -1)
STORED = bytes(encode_block("key", {"losses": LOSSES[:, :20]}))


def build():
    return {"losses": LOSSES}


@pytest.fixture
def make_blocks(connection):
    """Each is as a process of its own."""
    return lambda memory=2**20: Blocks(memory, SharedBlocks(connection, Settings(cache_bytes=memory)))


@given(
    st.dictionaries(
        st.text(max_size=5),
        arrays.arrays(
            st.sampled_from(["f4", "f8", "i8", "u1", "?"]), arrays.array_shapes(min_dims=0, min_side=0)
        ),
        max_size=3,
    )
)
def test_any_arrays_come_back_bit_for_bit(part):
    def facts(found):
        return {name: (array.dtype, array.shape, array.tobytes()) for name, array in found.items()}

    assert facts(decode_block("key", bytes(encode_block("key", part)))) == facts(part)


def test_every_truncation_and_every_changed_byte_is_noticed():
    for place in range(len(STORED)):
        for damaged in (STORED[:place], STORED[:place] + bytes([STORED[place] ^ 1]) + STORED[place + 1 :]):
            with pytest.raises(FormatError):
                decode_block("key", damaged)


def test_a_block_under_another_key_is_not_taken():
    with pytest.raises(FormatError, match="damaged"):
        decode_block("other", STORED)


def test_a_block_is_built_once_expires_and_cannot_be_changed(make_blocks, redis_server):
    first, second = make_blocks(), make_blocks()

    built = [blocks.get_or_build("key", build) for blocks in (first, first, second)]

    assert [was_built for _, was_built in built] == [True, False, False]
    assert not any(part["losses"].flags.writeable for part, _ in built)
    assert all(np.array_equal(part["losses"], LOSSES) for part, _ in built)
    assert redis_server.client.ttl(BLOCK_PREFIX + "key") > 0


def test_memory_keeps_the_blocks_last_used_within_its_limit():
    blocks = Blocks(int(2.5 * LOSSES.nbytes))

    for key in "abac":
        blocks.get_or_build(key, build)

    assert [blocks.get(key) is not None for key in "abc"] == [True, False, True]


def test_a_failed_build_holds_up_nobody(make_blocks, redis_server):
    with pytest.raises(ZeroDivisionError):
        make_blocks().get_or_build("key", lambda: 1 / 0)

    assert not redis_server.client.keys("*building*")


def test_the_lease_of_a_dead_builder_runs_out(make_blocks, redis_server):
    redis_server.client.set("clearrisk:building:key", "a process that was killed", px=200)

    assert make_blocks().get_or_build("key", build)[1]


def test_threads_share_a_build():
    blocks, together = Blocks(2**20), threading.Barrier(8)

    def ask(_):
        together.wait()
        return blocks.get_or_build("key", lambda: threading.Event().wait(0.05) or build())[1]

    with ThreadPoolExecutor(8) as callers:
        assert sum(callers.map(ask, range(8))) == 1


def test_a_burst_of_quick_blocks_reaches_redis_only_once_it_is_over(make_blocks, redis_server):
    blocks, keys = make_blocks(memory=2**26), [str(key) for key in range(100)]

    def burst():
        for key in keys:
            blocks.get_or_build(key, build)
        assert len(redis_server.client.keys(f"{BLOCK_PREFIX}*")) < 50
        return build()

    blocks.get_or_build("still building", burst)

    wait_until(lambda: all(make_blocks().has(keys)))


def test_blocks_that_outgrow_the_memory_are_written_at_once(make_blocks):
    blocks, keys = make_blocks(memory=0), [str(key) for key in range(50)]
    for key in keys:
        blocks.get_or_build(key, build)

    assert all(make_blocks().has(keys))


def test_quick_transient_blocks_are_read_from_redis_but_never_written(make_blocks, redis_server):
    make_blocks().get_or_build("lasting", build)
    blocks = make_blocks()

    assert [blocks.transient.get_or_build(key, build)[1] for key in ("lasting", "brief")] == [False, True]
    blocks.flush()
    assert blocks.get("brief") is not None
    assert redis_server.client.keys() == [f"{BLOCK_PREFIX}lasting".encode()]


def test_a_local_block_is_not_sought_in_redis(make_blocks):
    make_blocks().get_or_build("key", build)

    assert make_blocks().transient.get_or_build("key", build, is_local=True)[1]
    assert not make_blocks().get_or_build("key", build, is_local=True)[1]


def test_blocks_are_not_written_to_disk(tmp_path):
    with RedisServer(tmp_path) as redis, closing(Connection(redis.url, 60)) as connection:
        Blocks(0, SharedBlocks(connection, Settings())).get_or_build("key", build)

        assert redis.client.exists(BLOCK_PREFIX + "key")
        assert redis.client.info()["aof_current_size"] < 1000
