"""The embedded server, killed, after a power cut and on a full disk."""

import os
import signal
import subprocess
from contextlib import closing

import pytest
import redis

from service.errors import StoreUnavailable
from service.store.embedded import EmbeddedServer
from tests.service import samples
from tests.service.processes import wait_until


def store_pid(url):
    """The id of the embedded server's process, or None if it doesn't answer."""
    try:
        with redis.Redis.from_url(url, retry=None) as client:
            return client.info()["process_id"]
    except redis.ConnectionError:
        return None


def embedded(folder):
    return closing(EmbeddedServer(folder, 2**26))


def test_a_killed_embedded_store_comes_back_with_its_data(tmp_path):
    with embedded(tmp_path) as server, redis.Redis.from_url(server.url) as client:
        client.set("acknowledged", "yes")
        killed = store_pid(server.url)
        os.kill(killed, signal.SIGKILL)

        wait_until(lambda: store_pid(server.url) not in (None, killed))
        wait_until(lambda: not client.info()["loading"])
        assert client.get("acknowledged") == b"yes"


def test_a_data_folder_may_have_a_long_or_odd_name(tmp_path):
    for name in ("risk data #1 100%?", "deep/" * 30):
        with embedded(tmp_path / name) as server:
            assert store_pid(server.url)
        assert store_pid(server.url) is None


SET = b"*3\r\n$3\r\nset\r\n$12\r\nacknowledged\r\n$3\r\nyes\r\n"


def write_log(folder, content):
    with embedded(folder):
        pass
    (path,) = folder.glob("appendonlydir/*.incr.aof")
    path.write_bytes(content)


@pytest.mark.parametrize(
    "tail", [bytes(4096), b"*1\r\n$5\r\nmulti\r\n" + SET[:-4] + bytes(4096), b"\x93noise"], ids=len
)
def test_a_damaged_tail_is_cut_off_and_a_copy_is_kept(tmp_path, caplog, tail):
    write_log(tmp_path, SET + tail)

    with embedded(tmp_path) as server, redis.Redis.from_url(server.url) as client:
        assert client.get("acknowledged") == b"yes"
    (copy,) = tmp_path.glob("*.damaged-*")
    assert copy.read_bytes() == SET + tail
    assert str(copy) in caplog.text


def test_damage_before_acknowledged_writes_stops_the_start(tmp_path):
    write_log(tmp_path, SET + bytes(100) + SET * 2 + bytes(100))

    with pytest.raises(StoreUnavailable, match="from a backup"):
        embedded(tmp_path)


@pytest.fixture
def small_disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", tmp_path]
    if subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("mounting a small disk takes root")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_a_full_disk_is_named_and_ends_readiness_but_not_the_store(small_disk, make_client, caplog):
    client = make_client(redis_url=None, data_dir=small_disk, worker_in_serve=True)
    kept = client.post("/v1/histories", json=samples.history()).json()["id"]
    pid = store_pid(f"unix://{next(small_disk.glob('*.sock'))}")
    with pytest.raises(OSError, match="No space"):
        (small_disk / "filler").write_bytes(bytes(2**20))

    refused = client.post("/v1/histories", json=samples.history(seed=1))
    assert [refused.status_code, client.get("/health/ready").status_code] == [503, 503]
    assert "disk" in refused.json()["detail"]
    assert "disk" in caplog.text
    assert client.post("/v1/risk", json=samples.risk()).status_code == 200
    assert client.get(f"/v1/histories/{kept}").status_code == 200

    (small_disk / "filler").unlink()
    assert client.get("/health/ready").status_code == 200
    assert client.post("/v1/histories", json=samples.history(seed=1)).status_code == 200
    assert store_pid(f"unix://{next(small_disk.glob('*.sock'))}") == pid
