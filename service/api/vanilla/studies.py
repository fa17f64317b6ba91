"""A close look at one call or put: its exercise boundary, and how the methods compare on it."""

import math
from dataclasses import asdict

from pricing.notices import Notice
from pricing.numerics.work import Work
from pricing.vanilla.exercise import exercise_boundary
from pricing.vanilla.greeks import greeks, greeks_seconds
from pricing.vanilla.methods import pde
from pricing.vanilla.notices import counted, unit_notices
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.selection.comparison import compare, comparison_seconds
from service.api.answers import Answer
from service.api.vanilla.inputs import rows_in, to_batch
from service.api.vanilla.operations import price_rows
from service.api.vanilla.schemas import (
    ComparisonAnswer,
    ComparisonRequest,
    ExerciseBoundaryAnswer,
    ExerciseBoundaryRequest,
)
from service.operation import Context, Immediate, Operation

_NEVER_EXERCISED = Notice(
    "This option is never exercised before its expiry, so it has no exercise boundary.",
    "never_exercised",
    "info",
)


def _option(request: ExerciseBoundaryRequest | ComparisonRequest) -> tuple[Options, tuple[str, ...]]:
    with rows_in("option", is_list=False):
        return to_batch([request.option], request.valuation_date)


def _region(time: float, low: float, high: float) -> Answer:
    if math.isnan(low) or high == 0.0 or low == math.inf:
        return {"time": time, "region": "none"}
    if high == math.inf:
        return {"time": time, "region": "above", "low": low}
    if low == 0.0:
        return {"time": time, "region": "below", "high": high}
    return {"time": time, "region": "between", "low": low, "high": high}


def _plan_boundary(request: ExerciseBoundaryRequest, _context: Context) -> Work[Answer]:
    option, warnings = _option(request)

    def answer() -> Answer:
        boundary = exercise_boundary(option, request.points)
        points = list(map(_region, boundary.times.tolist(), boundary.low.tolist(), boundary.high.tolist()))
        never = [_NEVER_EXERCISED] if all(point["region"] == "none" for point in points) else []
        return {"points": points, "warnings": [*warnings, *counted(unit_notices(option)), *never]}

    # With cash dividends each time takes a solve of its own.
    solves = request.points + len(option.dividends[0]) if option.dividends else 0
    return Immediate(answer, 3.0 * solves * pde.implicit_seconds(option))


def _plan_comparison(request: ComparisonRequest, context: Context) -> Work[Answer]:
    context.settings.check("max_steps", request.steps or 0, "steps", ("steps",))
    option, warnings = _option(request)

    def answer() -> Answer:
        comparison = compare(option, steps=request.steps, tolerance=request.tolerance)
        reference = comparison.reference
        return {
            "reference": price_rows(reference, greeks(option, Pricer(), reference.method))[0],
            "results": [asdict(trial) for trial in comparison.trials],
            "warnings": [*warnings, *reference.warnings],
        }

    seconds = comparison_seconds(option, steps=request.steps, tolerance=request.tolerance)
    return Immediate(answer, seconds + greeks_seconds(option, Pricer()))


EXERCISE_BOUNDARY = Operation(
    "exercise_boundary", ExerciseBoundaryRequest, ExerciseBoundaryAnswer, _plan_boundary
)
COMPARISON = Operation("comparison", ComparisonRequest, ComparisonAnswer, _plan_comparison)
