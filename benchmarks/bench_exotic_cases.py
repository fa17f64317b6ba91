"""Every reference case, under `auto` at standard accuracy."""

import json
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

from benchmarks.harness import report
from pricing.exotic.warm_up import warm_up
from service.api.exotic.operations import EXOTIC
from service.operation import Context

CASES = Path(__file__).resolve().parents[2] / "shared" / "reference" / "exotic_cases.json"


def main() -> None:
    if not CASES.exists():
        report("Exotic reference cases", "skipped: needs ../shared/reference/exotic_cases.json")
        return
    threadpool_limits(1, "blas")
    warm_up()
    cases, context, right, times = json.loads(CASES.read_text()), Context.in_memory(), 0, []
    for case in cases:
        start = time.process_time()
        answer = EXOTIC.plan(EXOTIC.request.model_validate(case["request"]), context).run()
        times.append(time.process_time() - start)
        outside = max(case["low"] - answer.price, answer.price - case["high"], 0.0)
        share = 0.01 if len(case["request"]["assets"]) == 50 else 0.0015
        is_right = outside <= 3 * answer.standard_error + share * answer.price
        is_right &= answer.standard_error <= max(0.001 * answer.price, 0.002)
        right += is_right
        if outside or not is_right:
            measured = f"{answer.price:.4f} ± {answer.standard_error:.4f} by {answer.method}"
            report(case["name"], measured, f"near {case['low']} to {case['high']}", is_right)
    measured = f"{right} of {len(cases)} right, in {sum(times):.1f} s; the slowest took {max(times):.1f} s"
    report(
        "Exotic reference cases (those outside their range are listed)", measured, "all", right == len(cases)
    )
