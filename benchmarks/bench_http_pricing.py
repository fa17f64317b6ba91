"""10,000 American options in one HTTP request, beside QuantLib's QdFp accurate scheme in-process."""

import json
import tempfile
from functools import partial

import numpy as np

from benchmarks.harness import best_time, report
from benchmarks.listed import listed_options
from benchmarks.peer import peer_options, peer_prices, qdfp
from pricing.numerics.arrays import Floats
from pricing.vanilla.options import Options
from tests.service.processes import Server

COUNT = 10_000
CHECKED = 500
TARGET = 8
FIELDS = ("spot", "strike", "expiry", "rate", "dividend_yield", "volatility")


def request_for(options: Options) -> dict[str, object]:
    rights = np.where(options.is_call, "call", "put").tolist()
    rows = zip(rights, *(getattr(options, field).tolist() for field in FIELDS), strict=True)
    return {"options": [dict(zip(("right", *FIELDS), row, strict=True)) for row in rows]}


def main() -> None:
    options = listed_options(COUNT)
    request, checked = request_for(options), options.take(slice(CHECKED))
    reference = peer_prices(peer_options(checked, qdfp("highPrecision")))

    def describe(prices: Floats, seconds: float) -> str:
        error = np.max(np.abs(prices[:CHECKED] - reference) / np.maximum(checked.spot, checked.strike))
        return f"{1e3 * seconds:.0f} ms, largest error {error:.1e}"

    theirs = partial(peer_prices, peer_options(options, qdfp("accurate")))
    peer_seconds = best_time(theirs)
    report(f"QdFp accurate, {COUNT:,} options in-process", describe(theirs(), peer_seconds))

    with tempfile.TemporaryDirectory() as folder, Server(data_dir=folder, threads=1, warm_up=False) as server:
        server.wait_until_ready()

        def round_trip(body: bytes | None = None) -> Floats:
            content = body or json.dumps(request).encode()
            answer = server.http.post("/v1/price/vanilla", content=content).raise_for_status().json()
            return np.array([result["price"] for result in answer["results"]])

        prices = round_trip()
        seconds = best_time(round_trip, 10)
        ready_made = best_time(partial(round_trip, json.dumps(request).encode()), 10)
    ratio = peer_seconds / seconds
    measured = f"{describe(prices, seconds)}; {ratio:.1f}×"
    report("One HTTP request, from the client's dicts and back", measured, f"{TARGET}×", ratio >= TARGET)
    report("The same with the body ready", f"{1e3 * ready_made:.0f} ms; {peer_seconds / ready_made:.1f}×")
