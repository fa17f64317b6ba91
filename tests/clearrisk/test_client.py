"""The client, against a real server, and against one that is always busy at first."""

import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

import clearrisk
from tests.service.processes import PATIENCE, ROOT, UNHURRIED, Server


def test_a_server_gives_this_processes_figures_directly_or_by_a_job(tmp_path):
    files = ROOT / "examples/positions.csv", ROOT / "examples/prices"
    settings = UNHURRIED | {"api_keys": "desk:secret", "max_direct_seconds": 0.01}
    with Server(data_dir=tmp_path, **settings) as server:
        client = clearrisk.Client(server.wait_until_ready().url, "secret", job_timeout=PATIENCE)
        book = client.read_book(*files, rate=0.04)
        expected = clearrisk.margin(clearrisk.read_book(*files, rate=0.04))["results"]
        assert client.margin(book)["results"] == expected
        assert client.wait(client.submit("margin", book.request))["results"] == expected

        put = {"right": "put", "spot": 100, "strike": 100, "expiry": 1, "rate": 0.05, "volatility": 0.2}
        assert client.price([put])["results"] == clearrisk.price([put])["results"]
        jobs = server.http.get("/v1/jobs", headers={"Authorization": "Bearer secret"}).json()["items"]
        # The files were too heavy for the direct route, and the put was not.
        assert {job["kind"] for job in jobs} == {"book", "margin"}

        for each in (client, clearrisk.Client(server.url, "secret", jobs=True)):
            with pytest.raises(clearrisk.InputError, match=r"^policy\.buffer") as caught:
                each.margin(book, policy={"buffer": -1})
            assert caught.value.loc == ("policy", "buffer")
        with pytest.raises(clearrisk.ServiceError) as refused:
            clearrisk.Client(server.url, "wrong").margin(book)
        assert refused.value.status == 401


def test_a_busy_server_is_tried_again_as_often_as_allowed():
    statuses = [503, 429, 200, 503, 503]

    class Busy(BaseHTTPRequestHandler):
        def do_POST(self):
            self.rfile.read(int(self.headers["Content-Length"]))
            self.send_response(statuses.pop(0))
            self.send_header("Retry-After", "0")
            self.end_headers()
            self.wfile.write(json.dumps({"detail": "Busy."}).encode())

    with HTTPServer(("127.0.0.1", 0), Busy) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}"
        try:
            clearrisk.Client(url, retries=2).price([])
            with pytest.raises(clearrisk.ServiceError, match="Busy"):
                clearrisk.Client(url, retries=1).price([])
        finally:
            server.shutdown()
    assert not statuses
