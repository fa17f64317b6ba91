"""What the service computes. Routes, jobs and the command all run these."""

from typing import Any

from service.operations.backtest import BACKTEST
from service.operations.base import Operation
from service.operations.books import BOOK
from service.operations.exotic import EXOTIC
from service.operations.margin import MARGIN, WHAT_IF
from service.operations.matrices import MATRIX
from service.operations.model_risk import MODEL_RISK
from service.operations.risk import RISK
from service.operations.stress import STRESS
from service.operations.vanilla import IMPLIED_VOLATILITY, VANILLA
from service.operations.vanilla_study import COMPARISON, EXERCISE_BOUNDARY

OPERATIONS: tuple[Operation[Any, Any], ...] = (
    # The kinds of job, one line each.
    VANILLA,
    IMPLIED_VOLATILITY,
    EXERCISE_BOUNDARY,
    COMPARISON,
    EXOTIC,
    MATRIX,
    RISK,
    MARGIN,
    WHAT_IF,
    STRESS,
    BACKTEST,
    MODEL_RISK,
    BOOK,
)
