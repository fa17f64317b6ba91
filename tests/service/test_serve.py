"""`clearrisk serve` as a real process: starting, stopping, being killed, and its embedded store."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import httpx
import pytest

from service.settings import Settings
from tests.service import rig
from tests.service.processes import (
    COMMAND,
    Process,
    clean_environment,
    submit_job,
    wait_for_job,
    wait_until,
)


@pytest.fixture
def start_rigged(start_server):
    return partial(start_server, command=rig.COMMAND, worker_timeout_seconds=2)


def is_listening(url):
    with socket.socket() as caller:
        return caller.connect_ex(("127.0.0.1", httpx.URL(url).port)) == 0


def test_sigterm_drains_requests_and_the_store_stops_with_the_service(start_rigged, probe, tmp_path):
    server = start_rigged()
    work = probe(held=0)
    with ThreadPoolExecutor(1) as caller:
        answer = caller.submit(server.http.post, "/v1/rig", json=work.request)
        wait_until(lambda: work.runs(0))
        server.popen.terminate()
        wait_until(lambda: not is_listening(server.url))
        work.release()

    assert answer.result().json()["total"] == work.total
    assert server.popen.wait(60) == 0
    assert not (tmp_path / "data" / "store.sock").exists()


def test_a_killed_serve_loses_no_job_and_blocks_no_successor(start_rigged, probe):
    first = start_rigged()
    ended, cut_off = probe(), probe(held=9)
    ended_id = submit_job(first.http, "rig", ended.request)
    before = wait_for_job(first.http, ended_id)
    cut_off_id = submit_job(first.http, "rig", cut_off.request)
    wait_until(lambda: cut_off.runs(9))

    first.kill()
    cut_off.release()
    second = start_rigged("--port", httpx.URL(first.url).port)

    assert second.http.get(f"/v1/jobs/{ended_id}").json() == before
    assert wait_for_job(second.http, cut_off_id)["result"]["total"] == cut_off.total


def test_two_serves_share_a_data_folder_and_either_may_go(start_rigged, probe):
    with ThreadPoolExecutor(2) as starters:
        first, second = starters.map(lambda _: start_rigged(), range(2))
    work = probe()
    ids = [submit_job(server.http, "rig", work.request) for server in (first, second)]

    assert first.stop() == 0

    assert [wait_for_job(second.http, id)["result"]["total"] for id in ids] == [work.total] * 2


def test_the_api_processes_of_a_killed_serve_let_go_of_the_port(start_server, tmp_path):
    server = start_server("--processes", "2")

    server.kill()

    wait_until(lambda: not is_listening(server.url))
    wait_until(lambda: not (tmp_path / "data" / "store.sock").exists())


def test_logs_are_json_with_request_ids_and_never_a_key(start_server):
    server = start_server(api_keys="desk:right-secret", log_level="debug")
    right = {"Authorization": "Bearer right-secret", "X-Request-ID": "trace-7"}
    server.http.get("/v1/jobs/right-secret?key=right-secret", headers=right)
    refused = server.http.get("/v1/jobs/x", headers={"Authorization": "Bearer wrong-secret"})
    server.stop()

    lines = server.output.splitlines()
    assert lines[0].startswith("clearrisk is listening on http://127.0.0.1:")
    assert "curl" in lines[1]
    by_id = {entry.get("request_id"): entry for entry in map(json.loads, lines[3:])}
    assert by_id["trace-7"].items() >= {"caller": "desk", "route": "/v1/jobs/{id}", "status": 404}.items()
    assert by_id[refused.headers["X-Request-ID"]]["status"] == 401
    assert "secret" not in server.output


def refusal(tmp_path, *arguments, **settings):
    environment = clean_environment(**{"data_dir": tmp_path} | settings)
    with Process([*COMMAND, "serve", "--port", "0", *arguments], environment) as process:
        assert process.popen.wait(120) == 2
        assert "Traceback" not in process.output
        return process.output


def test_without_keys_a_public_address_is_refused(tmp_path):
    assert "CLEARRISK_API_KEYS" in refusal(tmp_path, "--host", "0.0.0.0")


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert f"127.0.0.1:{port}" in refusal(tmp_path, "--port", port)


def test_a_data_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    assert "CLEARRISK_DATA_DIR" in refusal(tmp_path, data_dir=tmp_path / "file" / "data")


def test_bad_settings_are_named_without_their_values(tmp_path):
    output = refusal(tmp_path, api_keys="lonely-secret", max_batch="many", redis_url="redis://:secret#@host")

    assert "CLEARRISK_API_KEYS: write it as name:key" in output
    assert "CLEARRISK_MAX_BATCH" in output
    assert "CLEARRISK_REDIS_URL" in output
    assert "secret" not in output


@pytest.mark.parametrize("url", ["redis://localhost/0?ssl=true", "unix:///socket?colour=red"])
def test_an_option_that_redis_py_would_refuse_later_is_refused_at_once(url):
    with pytest.raises(ValueError, match="rediss://"):
        Settings(redis_url=url)
