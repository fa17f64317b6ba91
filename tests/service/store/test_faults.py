"""A real `serve` on a real Redis that is killed, hangs, fills up or loses blocks."""

import time
from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from service.store.connection import BLOCK_PREFIX
from tests.service import samples
from tests.service.processes import (
    UNHURRIED,
    RedisServer,
    Server,
    run_job,
    submit_job,
    wait_for_job,
    wait_until,
)


def ok(response):
    assert response.is_success, response.text
    return response.json()


def open_site(stack, folder, **settings):
    """With no blocks in process memory, so that every number depends on Redis."""
    redis = stack.enter_context(RedisServer(folder))
    settings = UNHURRIED | {"redis_url": redis.url, "cache_bytes": 0, "worker_in_serve": True} | settings
    server = stack.enter_context(Server(**settings)).wait_until_ready()
    return SimpleNamespace(redis=redis, http=server.http, server=server, settings=settings)


@pytest.fixture(scope="module")
def _running_site(tmp_path_factory):
    with ExitStack() as stack:
        yield open_site(stack, tmp_path_factory.mktemp("site"))


@pytest.fixture
def site(_running_site):
    _running_site.redis.client.config_set("maxmemory", 0)
    _running_site.redis.client.flushall()
    return _running_site


def test_all_that_was_acknowledged_outlives_a_killed_api_and_a_killed_redis(stack, tmp_path):
    site = open_site(stack, tmp_path, worker_in_serve=False)
    history = ok(site.http.post("/v1/histories", json=samples.history()))["id"]
    recipe = samples.matrix(model="historical", history=history, window=250)
    matrix = ok(site.http.post("/v1/matrices", json=recipe))["id"]
    before = ok(site.http.post("/v1/risk", json=samples.risk(matrix)))
    job = submit_job(site.http, "risk", samples.risk(matrix))

    site.server.kill()
    site.redis.kill()
    site.redis.start()
    http = stack.enter_context(Server(**site.settings | {"worker_in_serve": True})).wait_until_ready().http

    assert ok(http.get(f"/v1/histories/{history}"))["prices"] == samples.history()["prices"]
    assert ok(http.post("/v1/matrices", json=recipe))["id"] == matrix
    assert ok(http.post("/v1/risk", json=samples.risk(matrix))) == before
    assert wait_for_job(http, job)["result"]["results"] == before["results"]


def test_the_embedded_store_keeps_large_blocks_across_a_restart(start_server):
    recipe = samples.matrix(count=300_000)
    first = start_server()
    built = ok(first.http.post("/v1/matrices", json=recipe))
    first.stop()

    found = ok(start_server().http.post("/v1/matrices", json=recipe))

    assert (built["cached"], found["cached"], found["id"]) == (False, True, built["id"])


def test_while_redis_is_down_or_hangs_what_can_be_answered_is_and_the_service_recovers(stack, tmp_path):
    site = open_site(stack, tmp_path, store_timeout_seconds=1)
    http = site.http
    alone = {"/v1/price/vanilla": samples.PRICE, "/v1/risk": samples.risk(), "/v1/margin": samples.margin()}
    expected = {path: ok(http.post(path, json=body))["results"] for path, body in alone.items()}
    history = wait_until(lambda: http.post("/v1/histories", json=samples.history()).json().get("id"))
    stored = [
        ("POST", "/v1/histories", samples.history(seed=1)),
        ("POST", "/v1/matrices", samples.matrix(seed=1)),
        ("POST", "/v1/risk", samples.risk("0" * 32)),
        ("POST", "/v1/jobs", {"kind": "vanilla", "request": samples.PRICE}),
        ("GET", "/v1/jobs/any", None),
        ("DELETE", f"/v1/histories/{history}", None),
        ("GET", "/health/ready", None),
    ]

    for fail, mend in [(site.redis.hang, site.redis.resume), (site.redis.kill, site.redis.start)]:
        fail()
        # The first request meets the fault before the service knows of it.
        for path in ("/v1/risk", *alone):
            answer = ok(http.post(path, json=alone[path]))
            assert answer["results"] == expected[path]
            assert any("store" in warning for warning in answer["warnings"]), path
        started = time.monotonic()
        for method, path, body in stored:
            response = http.request(method, path, json=body)
            assert (response.status_code, response.headers["Retry-After"]) == (503, "2"), path
        assert time.monotonic() - started < len(stored), "each must not wait out the store's time-out"
        assert http.get("/health/live").status_code == 200
        assert "clearrisk_store_up 0.0" in http.get("/metrics").text

        mend()
        wait_until(lambda: http.get(f"/v1/histories/{history}").status_code == 200)
        accepted = wait_until(lambda: http.post("/v1/jobs", json=stored[3][2]).json().get("id"))
        assert wait_for_job(http, accepted)["result"]["results"] == expected["/v1/price/vanilla"]


@pytest.mark.parametrize(
    "spoil",
    [
        pytest.param(lambda data: None, id="evicted"),
        pytest.param(lambda data: data[: len(data) // 2], id="truncated"),
        pytest.param(lambda data: data[:4] + b"\x63" + data[5:], id="unknown version"),
        pytest.param(lambda data: data[:-300] + bytes(300), id="overwritten"),
    ],
)
def test_a_spoilt_block_is_rebuilt_to_the_same_numbers(site, spoil):
    request = samples.risk(ok(site.http.post("/v1/matrices", json=samples.matrix()))["id"])
    before = ok(site.http.post("/v1/risk", json=request))
    for key in site.redis.client.keys(f"{BLOCK_PREFIX}*"):
        data = spoil(site.redis.client.getdel(key))
        if data:
            site.redis.client.set(key, data)

    rebuilt, after = (ok(site.http.post("/v1/risk", json=request)) for _ in range(2))

    assert [answer["cached"] for answer in (before, rebuilt, after)] == [True, False, True]
    assert rebuilt["results"] == after["results"] == before["results"]


@pytest.mark.parametrize("policy", ["volatile-lru", "noeviction"])
def test_a_full_redis_loses_blocks_and_nothing_else(site, policy):
    client, http = site.redis.client, site.http
    client.config_set("maxmemory-policy", policy)
    history = ok(http.post("/v1/histories", json=samples.history()))["id"]
    request = samples.risk(ok(http.post("/v1/matrices", json=samples.matrix(count=50_000)))["id"])
    before = ok(http.post("/v1/risk", json=request))["results"]
    client.config_set("maxmemory", client.info()["used_memory"] + 2**20)

    for seed in range(1, 8):
        ok(http.post("/v1/matrices", json=samples.matrix(count=50_000, seed=seed)))

    assert len(client.keys(f"{BLOCK_PREFIX}*")) < 2 * 8
    assert ok(http.post("/v1/risk", json=request))["results"] == before
    assert run_job(http, "risk", request)["results"] == before
    ok(http.get(f"/v1/histories/{history}"))


def test_a_redis_with_no_room_at_all_refuses_to_store_and_still_computes(site):
    before = ok(site.http.post("/v1/risk", json=samples.risk()))["results"]
    site.redis.client.flushall()
    site.redis.client.config_set("maxmemory", 1)

    refused = site.http.post("/v1/histories", json=samples.history())

    assert (refused.status_code, refused.headers["Retry-After"]) == (503, "30")
    assert "full" in refused.json()["detail"]
    assert ok(site.http.post("/v1/risk", json=samples.risk()))["results"] == before


def test_metrics_count_cells_priced_and_cache_hits(site):
    def read(name):
        lines = site.http.get("/metrics").text.splitlines()
        return sum(float(line.split()[-1]) for line in lines if line.startswith(f"clearrisk_{name}_total"))

    cells, hits = read("cells_priced"), read("cache_hits")
    for _ in range(2):
        ok(site.http.post("/v1/risk", json=samples.risk()))

    assert read("cells_priced") - cells == 3 * 2000
    assert read("cache_hits") - hits >= 2
