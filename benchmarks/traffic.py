"""A lean HTTP caller and a large book, for the benchmarks of the service under load."""

import http.client
import json
import os
import re
from pathlib import Path
from typing import Any

from benchmarks.books import book_json, listed_book


class Caller:
    """One kept-alive connection. It costs little, so that the time measured is mostly the service's."""

    def __init__(self, url: str) -> None:
        self._connection = http.client.HTTPConnection(url.removeprefix("http://"), timeout=240)

    def send(self, method: str, path: str, body: bytes | None = None) -> tuple[int, bytes]:
        self._connection.request(method, path, body)
        response = self._connection.getresponse()
        return response.status, response.read()

    def post(self, path: str, request: dict[str, Any]) -> dict[str, Any]:
        status, answer = self.send("POST", path, json.dumps(request).encode())
        if status >= 300:
            raise RuntimeError(f"{path} answered {status}: {answer!r}")
        return json.loads(answer)

    def close(self) -> None:
        self._connection.close()


def large_matrix(series: int, scenarios: int, seed: int = 0, **pricer: Any) -> dict[str, Any]:
    model = {"model": "monte_carlo", "count": scenarios, "seed": seed}
    return book_json(listed_book(series)) | {"scenarios": model, "pricer": pricer}


def resident_mebibytes(pid: int) -> float:
    """Linux only."""
    return int(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024


def cpu_seconds(pid: int) -> float:
    """Linux only."""
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")
