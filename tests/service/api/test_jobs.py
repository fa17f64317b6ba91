"""Jobs on real API and worker processes and a real Redis."""

import os
import re
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from types import SimpleNamespace

import httpx
import pytest

from tests.service import rig
from tests.service.processes import (
    PATIENCE,
    UNHURRIED,
    RedisServer,
    Server,
    Worker,
    run_job,
    submit_job,
    wait_for_job,
    wait_until,
)

ALICE = {"Authorization": "Bearer alice-secret"}
BOB = {"Authorization": "Bearer bob-secret"}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """Two API processes and two one-thread workers."""
    with ExitStack() as stack:
        redis = stack.enter_context(
            RedisServer(tmp_path_factory.mktemp("cluster"), "--proto-max-bulk-len", "1mb")
        )
        common = UNHURRIED | {"command": rig.COMMAND, "redis_url": redis.url}
        common |= {"max_stored_bytes": 2**23, "max_work_bytes": 10**9}
        workers = [stack.enter_context(Worker(**common)) for _ in range(2)]
        keys = "alice:alice-secret,bob:bob-secret"
        server = stack.enter_context(Server("--processes", "2", api_keys=keys, max_queued_jobs=3, **common))
        for process in (server, *workers):
            process.wait_until_ready()
        server.http.headers.update(ALICE)
        yield SimpleNamespace(redis=redis, server=server, http=server.http, workers=workers)


def test_a_job_gives_what_the_direct_route_gives(cluster, probe):
    work = probe()
    accepted = cluster.http.post("/v1/jobs", json={"kind": "rig", "request": work.request})
    assert (accepted.status_code, accepted.json()["status"]) == (202, "queued")
    assert accepted.headers["Location"] == f"/v1/jobs/{accepted.json()['id']}"

    job = wait_for_job(cluster.http, accepted.json()["id"])

    assert (job["status"], job["progress"]) == ("done", 1)
    assert [len(work.runs(chunk)) for chunk in range(20)] == [1] * 20
    assert job["result"] == cluster.http.post("/v1/rig", json=work.request).json()
    assert job["result"]["total"] == work.total
    wait_until(lambda: not cluster.redis.client.keys(f"*block:job:{job['id']}*"))


def test_chunks_fan_out_and_progress_is_reported(cluster, probe):
    work = probe(held=19)
    id = submit_job(cluster.http, "rig", work.request)
    wait_until(lambda: work.runs(19) and cluster.http.get(f"/v1/jobs/{id}").json()["progress"] > 0.84)

    job = cluster.http.get(f"/v1/jobs/{id}").json()
    assert job["status"] == "running"
    assert job["progress"] < 0.9
    assert "result" not in job
    # One worker is held, so only the other can run this.
    other = probe()
    assert run_job(cluster.http, "rig", other.request)["total"] == other.total
    assert {*work.runs(19), *other.runs(0)} == {worker.pid for worker in cluster.workers}
    work.release()
    assert wait_for_job(cluster.http, id)["result"]["total"] == work.total


def test_a_short_job_does_not_wait_for_the_end_of_a_long_one(cluster, probe):
    long, short = probe(chunks=100_000, seconds=80_000), probe(chunks=2)
    id = submit_job(cluster.http, "rig", long.request)
    wait_until(lambda: long.runs(0))

    assert run_job(cluster.http, "rig", short.request)["total"] == short.total
    assert cluster.http.delete(f"/v1/jobs/{id}").json()["status"] == "cancelled"


def test_cancelling_stops_the_work(cluster, probe):
    work = probe(chunks=40, held=0)
    id = submit_job(cluster.http, "rig", work.request)
    wait_until(lambda: work.runs(0))

    assert cluster.http.delete(f"/v1/jobs/{id}").json()["status"] == "cancelled"
    work.release()
    wait_until(lambda: not cluster.redis.client.hlen("clearrisk:queue:steps.msgs"))

    assert not work.runs(4), "the chunk that follows the held one must never start"
    assert cluster.http.get(f"/v1/jobs/{id}").json().keys().isdisjoint({"result", "error"})


def test_an_ended_job_keeps_its_result_until_it_is_forgotten(cluster, probe):
    stored = cluster.redis.client.hget("clearrisk:stored-bytes", "bob")
    id = submit_job(cluster.http, "rig", probe().request, headers=BOB)
    wait_for_job(cluster.http, id, headers=BOB)

    assert cluster.http.delete(f"/v1/jobs/{id}", headers=BOB).json()["status"] == "done"
    assert "result" in cluster.http.get(f"/v1/jobs/{id}", headers=BOB).json()
    cluster.http.delete(f"/v1/jobs/{id}?forget=true", headers=BOB)
    assert cluster.http.get(f"/v1/jobs/{id}", headers=BOB).status_code == 404
    assert cluster.redis.client.hget("clearrisk:stored-bytes", "bob") == (stored or b"0")


def test_a_refusal_in_a_chunk_fails_the_job_with_its_location(cluster, probe):
    job = wait_for_job(cluster.http, submit_job(cluster.http, "rig", probe(refused=3).request))

    assert (job["status"], job["error"]["status"]) == ("failed", 422)
    assert job["error"]["errors"] == [
        {"loc": ["body", "request", "refused"], "message": "This chunk is refused."}
    ]


@pytest.mark.parametrize(
    ("body", "loc", "words"),
    [
        ({"kind": "lottery", "request": {}}, ["body", "kind"], "'rig'"),
        ({"kind": "rig", "request": {}}, ["body", "request", "folder"], "required"),
        ({"kind": "rig", "request": {"folder": "", "seconds": 1e6}}, ["body", "request"], "MAX_JOB_SECONDS"),
    ],
)
def test_a_bad_job_is_refused_before_it_is_queued(cluster, body, loc, words):
    response = cluster.http.post("/v1/jobs", json=body)

    assert response.status_code == 422
    assert response.json()["errors"][0]["loc"] == loc
    assert words in response.json()["detail"]


def test_a_direct_request_that_is_too_heavy_points_to_jobs(cluster, probe):
    work = probe(seconds=1000)
    response = cluster.http.post("/v1/rig", json=work.request)

    assert response.status_code == 422
    assert "/v1/jobs" in response.json()["detail"]
    assert "CLEARRISK_MAX_DIRECT_SECONDS" in response.json()["detail"]
    assert not work.runs(0)


def test_a_job_is_visible_only_to_the_key_that_made_it(cluster, probe):
    work = probe(held=0)
    id = submit_job(cluster.http, "rig", work.request)

    assert cluster.http.get(f"/v1/jobs/{id}", headers=BOB).status_code == 404
    assert cluster.http.delete(f"/v1/jobs/{id}", headers=BOB).status_code == 404
    work.release()
    assert wait_for_job(cluster.http, id)["status"] == "done"


def test_the_queue_of_jobs_is_bounded(cluster, probe):
    work = probe(held=0)
    ids = [submit_job(cluster.http, "rig", work.request) for _ in range(3)]

    refused = cluster.http.post("/v1/jobs", json={"kind": "rig", "request": work.request})
    metrics = cluster.http.get("/metrics").text
    work.release()

    assert (refused.status_code, refused.headers["Retry-After"]) == (429, "10")
    assert "CLEARRISK_MAX_QUEUED_JOBS" in refused.json()["detail"]
    assert "clearrisk_jobs_active 3.0" in metrics
    assert "clearrisk_worker_threads 2.0" in metrics
    assert [wait_for_job(cluster.http, id)["status"] for id in ids] == ["done"] * 3


def test_identical_builds_that_arrive_together_are_computed_once(cluster, probe):
    work = probe(held=0, shared=True)
    with ThreadPoolExecutor(4) as callers:
        direct = [callers.submit(cluster.http.post, "/v1/rig", json=work.request) for _ in range(4)]
        id = submit_job(cluster.http, "rig", work.request)
        wait_until(lambda: work.runs(0) and cluster.http.get(f"/v1/jobs/{id}").json()["status"] == "running")
        time.sleep(0.3)
        work.release()

    assert [answer.result().json()["total"] for answer in direct] == [work.total] * 4
    assert wait_for_job(cluster.http, id)["result"]["total"] == work.total
    assert [len(work.runs(chunk)) for chunk in range(20)] == [1] * 20


def test_a_part_that_is_evicted_mid_job_is_computed_again(cluster, probe):
    work = probe(held=19)
    id = submit_job(cluster.http, "rig", work.request)
    first, second = (wait_until(lambda n=n: cluster.redis.client.keys(f"*:{id}:*:0:{n}"))[0] for n in (2, 3))

    cluster.redis.client.delete(first)
    cluster.redis.client.set(second, cluster.redis.client.get(second)[:-8])
    work.release()

    assert wait_for_job(cluster.http, id)["result"]["total"] == work.total
    assert min(len(work.runs(2)), len(work.runs(3))) >= 2


def test_a_script_that_breaks_in_redis_fails_the_job_and_is_not_tried_for_ever(cluster, probe):
    work = probe(chunks=1, held=0)
    id = submit_job(cluster.http, "rig", work.request)
    wait_until(lambda: work.runs(0))

    cluster.redis.client.hset(f"clearrisk:job:{id}", "progress", "0_0")
    work.release()

    assert wait_for_job(cluster.http, id)["status"] == "failed"


def test_metrics_add_up_over_api_processes(cluster):
    for _ in range(20):
        cluster.http.get("/health/live", headers={"Connection": "close"})
    line = 'clearrisk_request_duration_seconds_count{method="GET",route="/health/live",status="200"} 20.0'

    wait_until(lambda: line in cluster.http.get("/metrics").text)


def test_a_result_past_redis_limit_on_a_value_is_kept_in_pieces_and_counts_as_stored(cluster, probe):
    request = probe(padding=5_000_000).request
    kept, refused = (wait_for_job(cluster.http, submit_job(cluster.http, "rig", request)) for _ in range(2))

    assert kept["result"]["warnings"] == ["x" * 5_000_000]
    assert (refused["status"], refused["error"]["status"]) == ("failed", 422)
    assert "CLEARRISK_MAX_STORED_BYTES" in refused["error"]["detail"]
    cluster.http.delete(f"/v1/jobs/{kept['id']}?forget=true")
    assert not cluster.redis.client.keys("*:pieces")
    assert cluster.http.get("/v1/jobs").json()["stored_bytes"] < 100_000


def test_behind_a_prefix_the_location_stays_inside_it(cluster, probe):
    body = {"kind": "rig", "request": probe().request}
    for announced, prefix in [("/risk/", "/risk"), ("//elsewhere.example", "")]:
        accepted = cluster.http.post("/v1/jobs", json=body, headers={"X-Forwarded-Prefix": announced})
        id = wait_for_job(cluster.http, accepted.json()["id"])["id"]
        assert accepted.headers["Location"] == f"{prefix}/v1/jobs/{id}"


def test_a_killed_api_process_leaves_no_gauge_behind(cluster, probe):
    def depth():
        text = cluster.http.get("/metrics", headers={"Connection": "close"}).text
        return float(re.search(r"^clearrisk_request_queue_depth (.*)", text, re.MULTILINE)[1])

    work = probe(held=0, memory=6e8)
    with ThreadPoolExecutor(3) as callers:
        for _ in range(3):
            callers.submit(cluster.http.post, "/v1/rig", json=work.request)
        wait_until(lambda: work.runs(0) and depth() + len(work.runs(0)) == 3)
        for pid in work.runs(0):
            os.kill(pid, signal.SIGKILL)

    wait_until(lambda: httpx.get(f"{cluster.server.url}/health/live", timeout=PATIENCE).is_success)
    wait_until(lambda: depth() == 0, 30)
