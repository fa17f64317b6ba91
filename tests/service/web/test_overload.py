"""A process that has all it can take, held there by a rigged request."""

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


@pytest.fixture(scope="module")
def server(shared_redis):
    with Server(command=rig.COMMAND, redis_url=shared_redis.url, **UNHURRIED | LIMITS) as server:
        yield server.wait_until_ready()


def overload(response):
    return response.status_code == 503 and response.headers["Retry-After"] and response.json()["detail"]


def start_upload(server, stack, size):
    """A request whose body has arrived but for one byte."""
    caller = stack.enter_context(socket.create_connection(("127.0.0.1", httpx.URL(server.url).port)))
    head = f"POST /v1/price/vanilla HTTP/1.1\r\nHost: localhost\r\nContent-Length: {size + 1}\r\n\r\n"
    caller.sendall(head.encode() + b" " * size)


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
