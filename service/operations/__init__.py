"""What the service computes. Routes, jobs and the command all run these."""

from typing import Any

from service.operations.base import Operation
from service.operations.vanilla import IMPLIED_VOLATILITY, VANILLA
from service.operations.vanilla_study import COMPARISON, EXERCISE_BOUNDARY

OPERATIONS: tuple[Operation[Any, Any], ...] = (
    # The kinds of job, one line each.
    VANILLA,
    IMPLIED_VOLATILITY,
    EXERCISE_BOUNDARY,
    COMPARISON,
)
