"""Record a checkout of the release: `python -m tests.golden.record PATH`.

Run it only on commit 9ddd0f9, after adding a case. It uses the checkout as an outside program would.
"""

import json
import re
import sys
import tempfile
from pathlib import Path

from tests.golden import command_cases, surface
from tests.golden.caller import OTHER, redis_server, refusal, service, specification
from tests.golden.comparison import RECORDINGS
from tests.golden.inputs import DATES, PRICES
from tests.golden.python_cases import PROGRAMS
from tests.golden.route_cases import ANSWERED, JOBS, MARGIN, REFUSED, Case
from tests.golden.store_dump import dump

# The engine, its cache and the clock may change. The released Basel zone was wrong at two days.
_LEFT_OUT = ("engine_version", "cached", "cells_priced", "seconds", "traffic_light", "traffic_light_last_250")
_LATER = {name: closes[1:] for name, closes in PRICES.items()}


def lasting(value):
    """An answer without what may change, and with twelve digits to a number."""
    if isinstance(value, dict):
        return {name: lasting(each) for name, each in value.items() if name not in _LEFT_OUT}
    if isinstance(value, list):
        return [lasting(each) for each in value]
    return float(f"{value:.12g}") if isinstance(value, float) else value


def save(name, entries):
    lines = (
        f"{json.dumps(key)}: {json.dumps(value, separators=(',', ':'), allow_nan=False)}"
        for key, value in entries.items()
    )
    (RECORDINGS / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def record_service(url):
    with service(url, worker=False) as caller:
        responses = {name: caller.send(case) for name, case in ANSWERED.items()}
        assert not (failed := {name: each.text for name, each in responses.items() if each.is_error}), failed
        save(
            "answers",
            {
                name: {"status": each.status_code, "answer": lasting(each.json())}
                for name, each in responses.items()
            },
        )
        save("refusals", {name: refusal(caller.send(case)) for name, case in REFUSED.items()})
        metrics = re.findall(r"^# TYPE (clearrisk\w+)", caller.http.get("/metrics").text, re.MULTILINE)

        # The failing job's history is gone by the time that a worker comes to it.
        lost = caller.answer(Case("/v1/histories", {"dates": DATES[1:], "prices": _LATER}))["id"]
        margins = ANSWERED["margin"], Case("/v1/margin", MARGIN | {"history": lost}), ANSWERED["margin"]
        ended = [caller.submit("margin", case)["id"] for case in margins]
        ended.append(caller.submit("vanilla", ANSWERED["vanilla"])["id"])
        caller.http.delete(f"/v1/histories/{lost}").raise_for_status()
        caller.http.delete(f"/v1/jobs/{ended[2]}").raise_for_status()
    with service(url) as caller:
        ended = [caller.ended(id) for id in ended]
    with service(url, worker=False) as caller:
        queued = {kind: caller.submit(kind, ANSWERED[name])["id"] for kind, name in JOBS.items()}
        caller.http.headers.update(OTHER)
        caller.answer(ANSWERED["upload continental.csv"])
    save("store", {"ended_jobs": ended, "queued_jobs": queued, "redis": dump(url)})
    return sorted(name for name in metrics if not name.endswith("_created"))


def record_commands():
    outcomes = {}
    for line in command_cases.LINES:
        with tempfile.TemporaryDirectory() as folder:
            outcomes[line] = lasting(command_cases.outcome(line, Path(folder)))
    save("commands", outcomes)


def main(checkout):
    checkout = Path(checkout).resolve()
    sys.path.insert(0, str(checkout))
    for package in ("pricing", "risk", "service"):
        assert Path(__import__(package).__file__).is_relative_to(checkout), f"{package} came from elsewhere"
    with redis_server() as url:
        metrics = record_service(url)
    record_commands()
    save("programs", {name: lasting(program()) for name, (program, _) in PROGRAMS.items()})
    save("signatures", {name: surface.parameters(name) for name in surface.public_names()})
    offered, required = surface.promises(specification())
    save("specification", surface.grouped(offered))
    examples = {
        f"{page.name} {number}": code
        for page in sorted((checkout / "docs").glob("*.md"))
        for number, code in enumerate(re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text("utf-8")), 1)
    }
    flags = {name: command_cases.flags(name) for name in command_cases.COMMANDS}
    names = {"flags": flags, "settings": surface.settings(), "metrics": metrics}
    save("names", names | {"required": sorted(required), "examples": examples})


if __name__ == "__main__":
    main(*sys.argv[1:])
