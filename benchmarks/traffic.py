"""A lean HTTP caller and a large book, for the benchmarks of the service under load."""

import http.client
import json
import random
import re
from pathlib import Path
from typing import Any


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


def large_matrix(underlyings: int, scenarios: int, seed: int = 0, **pricer: Any) -> dict[str, Any]:
    """100 American options on each underlying, each with its own volatility."""
    draw = random.Random(0)
    names = [f"U{number}" for number in range(underlyings)]
    instruments = [
        {
            "id": f"{name}-{number}",
            "type": "option",
            "underlying": name,
            "right": draw.choice(("call", "put")),
            "strike": draw.randrange(70, 131),
            "expiry": draw.randrange(7, 730) / 365,
            "volatility": draw.uniform(0.15, 0.6),
        }
        for name in names
        for number in range(100)
    ]
    stocks = [{"id": name, "spot": 100, "volatility": 0.3, "dividend_yield": 0.02} for name in names]
    return {
        "market": {"rate": 0.04, "correlation": 0.4, "underlyings": stocks},
        "instruments": instruments,
        "scenarios": {"model": "monte_carlo", "count": scenarios, "seed": seed},
        "pricer": pricer,
    }


def resident_mebibytes(pid: int) -> float:
    """Linux only."""
    return int(re.findall(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[0]) / 1024
