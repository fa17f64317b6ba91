"""Every reference case, under `auto` at standard accuracy."""

import json
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.harness import report
from pricing.exotic.warm_up import warm_up
from service.api.exotic.operations import EXOTIC
from service.operation import Context

REFERENCE = Path(__file__).resolve().parents[2] / "shared" / "reference"


def main() -> None:
    threadpool_limits(1, "blas")
    warm_up()
    check("exotic_cases.json", share=0.0015, slack=0.0)
    check("barrier_and_spread_cases.json", share=0.0, slack=0.002)


def check(name: str, share: float, slack: float) -> None:
    """A price may be outside its range by three standard errors, this share of itself, and the slack."""
    if not (REFERENCE / name).exists():
        report(name, f"skipped: needs ../shared/reference/{name}")
        return
    cases, context, right, times = json.loads((REFERENCE / name).read_text()), Context.in_memory(), 0, []
    for case in cases:
        start = time.process_time()
        answer = EXOTIC.plan(EXOTIC.request.model_validate(case["request"]), context).run()
        times.append(time.process_time() - start)
        outside = max(case["low"] - answer.price, answer.price - case["high"], 0.0)
        allowed = slack + answer.price * (0.01 if len(case["request"]["assets"]) == 50 else share)
        is_right = outside <= 3 * answer.standard_error + allowed
        is_right &= answer.standard_error <= max(0.001 * answer.price, 0.002)
        right += is_right
        if outside or not is_right:
            measured = f"{answer.price:.4f} ± {answer.standard_error:.4f} by {answer.method}"
            report(case["name"], measured, f"near {case['low']} to {case['high']}", is_right)
    measured = f"{right} of {len(cases)} right, in {sum(times):.1f} s; the slowest took {max(times):.1f} s"
    report(f"{name} (cases outside their range are listed)", measured, "all", right == len(cases))
