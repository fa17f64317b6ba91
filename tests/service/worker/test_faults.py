"""Workers that die, stop or lose their Redis, as real processes."""

import re
import time
from types import SimpleNamespace

import pytest

from service.jobs.ledger import Ledger
from service.settings import Settings
from service.store.connection import Connection
from tests.service import rig
from tests.service.processes import (
    ROOT,
    UNHURRIED,
    RedisServer,
    Server,
    Worker,
    free_port,
    run_job,
    submit_job,
    wait_for_job,
    wait_until,
)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """An API with no worker of its own, on a Redis that allows only the commands that the manual lists."""
    manual = (ROOT / "docs" / "operations.md").read_text(encoding="utf-8")
    rules = re.search(r"ACL SETUSER clearrisk on >PASSWORD (.*?)\n\n", manual, re.DOTALL)[1].split()
    with RedisServer(
        tmp_path_factory.mktemp("site"), "--user", "clearrisk", "on", ">secret", *rules
    ) as redis:
        redis.url = redis.url.replace("//", "//clearrisk:secret@")
        with Server(command=rig.COMMAND, redis_url=redis.url, **UNHURRIED) as server:
            yield SimpleNamespace(redis=redis, http=server.wait_until_ready().http)


@pytest.fixture
def start_worker(site, stack):
    def start(*arguments, **settings):
        defaults = UNHURRIED | {"redis_url": site.redis.url, "worker_timeout_seconds": 2}
        return stack.enter_context(Worker(*arguments, command=rig.COMMAND, **defaults | settings))

    return start


def test_a_job_waits_for_a_worker_and_says_so(site, start_worker, probe):
    site.redis.client.flushall()
    work = probe()
    id = submit_job(site.http, "rig", work.request)

    job = site.http.get(f"/v1/jobs/{id}").json()
    assert job["status"] == "queued"
    assert "clearrisk worker" in job["warnings"][0]
    assert "clearrisk_job_queue_depth 1.0" in site.http.get("/metrics").text
    start_worker()
    assert wait_for_job(site.http, id)["result"]["total"] == work.total


def test_another_worker_finishes_a_killed_workers_job(site, start_worker, probe):
    """With the default time-out. What is timed is almost all a wait on the clock, so load can't break it."""
    workers = [start_worker(worker_timeout_seconds="") for _ in range(2)]
    by_pid = {worker.wait_until_ready().pid: worker for worker in workers}
    work = probe(held=7)
    id = submit_job(site.http, "rig", work.request)

    victim = by_pid.pop(wait_until(lambda: work.runs(7))[0])
    victim.kill()
    killed = time.monotonic()
    work.release()

    assert wait_for_job(site.http, id)["result"]["total"] == work.total
    assert time.monotonic() - killed < 30
    assert work.runs(7) == [victim.pid, *by_pid]


def test_a_busy_worker_is_not_taken_for_dead(site, start_worker, probe):
    for worker in [start_worker(worker_timeout_seconds=4) for _ in range(2)]:
        worker.wait_until_ready()
    work = probe(held=0)
    id = submit_job(site.http, "rig", work.request)
    wait_until(lambda: work.runs(0))

    time.sleep(5)
    work.release()

    assert wait_for_job(site.http, id)["status"] == "done"
    assert len(work.runs(0)) == 1


def test_a_chunk_that_keeps_killing_its_worker_fails_its_job_and_no_other(site, start_worker, probe):
    worker = start_worker(threads=2, max_worker_deaths=2)
    bystander, poison = probe(held=0), probe(fatal=1)
    innocent = submit_job(site.http, "rig", bystander.request)
    wait_until(lambda: bystander.runs(0))
    guilty = submit_job(site.http, "rig", poison.request)
    wait_until(lambda: not worker.running)
    bystander.release()

    def supervise():
        if not worker.running:
            worker.start()
        return site.http.get(f"/v1/jobs/{guilty}").json()["status"] == "failed"

    wait_until(supervise)
    assert "killed its worker 2 times" in wait_for_job(site.http, guilty)["error"]["detail"]
    assert len(poison.runs(1)) == 2
    assert wait_for_job(site.http, innocent)["result"]["total"] == bystander.total


def test_sigterm_finishes_the_chunk_in_hand_and_leaves_the_rest(site, start_worker, probe):
    leaving = start_worker(worker_timeout_seconds=600)
    work = probe(held=2)
    id = submit_job(site.http, "rig", work.request)
    wait_until(lambda: work.runs(2))

    leaving.popen.terminate()
    leaving.wait_for_output("is stopping")
    work.release()

    assert leaving.popen.wait(60) == 0
    start_worker(worker_timeout_seconds=600)
    assert wait_for_job(site.http, id)["result"]["total"] == work.total
    assert [len(work.runs(chunk)) for chunk in range(20)] == [1] * 20


def test_a_job_outlives_a_redis_that_is_killed(site, start_worker, probe):
    worker = start_worker()
    work = probe(held=5)
    id = submit_job(site.http, "rig", work.request)
    wait_until(lambda: work.runs(5))

    site.redis.kill()
    work.release()
    worker.wait_for_output("not answering")
    site.redis.start()

    assert wait_for_job(site.http, id)["result"]["total"] == work.total
    assert run_job(site.http, "rig", probe().request)["total"] == work.total


def test_a_job_that_was_stored_but_never_queued_is_picked_up(site, start_worker, probe, stack):
    """As when the API dies between the two."""
    connection = Connection(site.redis.url, 30)
    stack.callback(connection.close)
    work = probe()
    body = site.http.build_request("POST", "/", json={"kind": "rig", "request": work.request}).content
    id = Ledger(connection, Settings()).create("rig", body, "").id

    start_worker()

    assert wait_for_job(site.http, id)["result"]["total"] == work.total


def test_old_jobs_are_deleted_and_a_worker_serves_its_metrics(site, start_worker, probe):
    port = free_port()
    start_worker("--metrics-port", port, job_retention_seconds=0.1)
    id = submit_job(site.http, "rig", probe().request)

    wait_until(lambda: site.http.get(f"/v1/jobs/{id}").status_code == 404)
    metrics = site.http.get(f"http://127.0.0.1:{port}/metrics").text
    assert 'clearrisk_jobs_ended_total{status="done"} 1.0' in metrics


def test_a_worker_that_is_refused_a_command_backs_off_says_so_and_recovers(site, start_worker, probe):
    worker, work, client = start_worker().wait_until_ready(), probe(), site.redis.client
    client.execute_command("ACL SETUSER clearrisk -lpop")
    try:
        id = submit_job(site.http, "rig", work.request)
        worker.wait_for_output("refused a command")
        before = client.info()["total_commands_processed"]
        time.sleep(1)
        assert client.info()["total_commands_processed"] - before < 300
    finally:
        client.execute_command("ACL SETUSER clearrisk +lpop")

    assert wait_for_job(site.http, id)["result"]["total"] == work.total
