"""A process that has all it can take, held there by a rigged request."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from tests.service import rig
from tests.service.processes import UNHURRIED, Server, wait_until
from tests.service.samples import PRICE

TURNS = 4
"""Heavy requests that run at once on one thread."""
LIMITS = {"threads": 1, "max_queued_requests": 1, "max_requests": 8, "max_pending_bytes": 10_000}
LIMITS |= {"max_work_bytes": 10**9, "api_keys": "alice:alice-secret,bob:bob-secret"}
BOB = {"Authorization": "Bearer bob-secret"}


@pytest.fixture(scope="module")
def server(shared_redis):
    with Server(command=rig.COMMAND, redis_url=shared_redis.url, **UNHURRIED | LIMITS) as server:
        server.http.headers["Authorization"] = "Bearer alice-secret"
        yield server.wait_until_ready()


def overload(response):
    return response.status_code == 503 and response.headers["Retry-After"] and response.json()["detail"]


def send(server, stack, path, body, missing=0):
    caller = stack.enter_context(socket.create_connection(("127.0.0.1", httpx.URL(server.url).port)))
    head = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer alice-secret\r\n"
    caller.sendall(f"{head}Content-Length: {len(body) + missing}\r\n\r\n{body}".encode())


def start_upload(server, stack, size):
    """A request whose body has arrived but for one byte."""
    send(server, stack, "/v1/price/vanilla", " " * size, missing=1)


def wait_for_queue(server, depth):
    wait_until(lambda: f"clearrisk_request_queue_depth {depth}.0" in server.http.get("/metrics").text)


def test_the_queue_of_heavy_requests_is_bounded_and_light_ones_pass_it(server, probe):
    work = probe(held=0)
    with ThreadPoolExecutor(TURNS + 1) as callers:
        taken = [callers.submit(server.http.post, "/v1/rig", json=work.request) for _ in range(TURNS + 1)]
        wait_until(lambda: len(work.runs(0)) == TURNS)
        wait_until(lambda: "clearrisk_request_queue_depth 1.0" in server.http.get("/metrics").text)

        refused = server.http.post("/v1/rig", json=work.request)
        light = server.http.post("/v1/price/vanilla", json=PRICE)
        work.release()

    assert "CLEARRISK_MAX_QUEUED_REQUESTS" in overload(refused)
    assert light.status_code == 200
    assert [answer.result().json()["total"] for answer in taken] == [work.total] * len(taken)


@pytest.mark.parametrize(
    ("uploads", "size", "limit"), [(8, 1, "CLEARRISK_MAX_REQUESTS"), (1, 9990, "CLEARRISK_MAX_PENDING_BYTES")]
)
def test_unfinished_requests_are_bounded_and_free_their_place(server, stack, uploads, size, limit):
    def price():
        return server.http.post("/v1/price/vanilla", json=PRICE)

    def fill_and_try():
        # An upload that meets this test's own request is refused, so more may be needed.
        for _ in range(uploads):
            start_upload(server, stack, size)
        return overload(price())

    assert limit in wait_until(fill_and_try, 30, every=0.2)
    assert server.http.get("/health/live").status_code == 200
    stack.close()
    wait_until(lambda: price().status_code == 200)


def test_one_keys_requests_keep_no_other_key_waiting_and_stop_when_abandoned(server, stack, probe):
    work, other = probe(held=0), probe()
    for _ in range(TURNS + 1):
        send(server, stack, "/v1/rig", json.dumps(work.request))
    wait_until(lambda: len(work.runs(0)) == TURNS)
    wait_for_queue(server, 1)

    assert server.http.post("/v1/rig", json=other.request, headers=BOB).json()["total"] == other.total
    stack.close()
    wait_for_queue(server, 0)
    work.release()

    wait_until(lambda: server.output.count('"/v1/rig", "status": 499') == TURNS + 1)
    assert (len(work.runs(0)), work.runs(1)) == (TURNS, [])


def test_work_waits_for_memory(server, probe):
    first, second = probe(held=0, memory=6e8, seconds=0), probe(memory=6e8, seconds=0)
    with ThreadPoolExecutor(2) as callers:
        running = callers.submit(server.http.post, "/v1/rig", json=first.request)
        wait_until(lambda: first.runs(0))
        waiting = callers.submit(server.http.post, "/v1/rig", json=second.request, headers=BOB)
        wait_for_queue(server, 1)
        assert not second.runs(0)
        assert "MAX_QUEUED_REQUESTS" in overload(server.http.post("/v1/rig", json=first.request))
        first.release()

    assert [running.result().status_code, waiting.result().status_code] == [200, 200]


def test_work_that_needs_more_memory_than_there_is_is_refused_as_a_job_too(server, probe):
    work = probe(memory=2e9)
    for path, body in {"/v1/rig": work.request, "/v1/jobs": {"kind": "rig", "request": work.request}}.items():
        response = server.http.post(path, json=body)
        assert (response.status_code, work.runs(0)) == (422, [])
        assert "CLEARRISK_MAX_WORK_BYTES" in response.json()["detail"]


def test_a_request_that_offers_http_2_as_java_does_keeps_its_body(server):
    offer = {"Connection": "Upgrade, HTTP2-Settings", "Upgrade": "h2c", "HTTP2-Settings": "AAEAAEAA"}
    expected = server.http.post("/v1/price/vanilla", json=PRICE).json()

    for _ in range(2):
        assert server.http.post("/v1/price/vanilla", json=PRICE, headers=offer).json() == expected
