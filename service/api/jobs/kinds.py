"""What the service computes. Routes, jobs and the command all run these."""

from typing import Any

from pricing.errors import require
from service.api.attribution.operations import ATTRIBUTION
from service.api.backtest.operations import BACKTEST
from service.api.books.operations import BOOK
from service.api.default_fund.operations import DEFAULT_FUND
from service.api.exotic.operations import EXOTIC
from service.api.margin.operations import MARGIN, WHAT_IF
from service.api.matrices.operations import MATRIX
from service.api.model_risk.operations import MODEL_RISK
from service.api.report.operations import REPORT
from service.api.risk.operations import RISK
from service.api.simulation.operations import SIMULATION
from service.api.stress.operations import STRESS
from service.api.surfaces.operations import SURFACE
from service.api.vanilla.operations import IMPLIED_VOLATILITY, VANILLA
from service.api.vanilla.studies import COMPARISON, EXERCISE_BOUNDARY
from service.operation import Operation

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
    REPORT,
    STRESS,
    ATTRIBUTION,
    DEFAULT_FUND,
    BACKTEST,
    SIMULATION,
    MODEL_RISK,
    BOOK,
    SURFACE,
)


def operation_of(kind: str) -> Operation[Any, Any]:
    operations = {operation.kind: operation for operation in OPERATIONS}
    require(kind in operations, f"There is no kind {kind!r}. Give one of {', '.join(operations)}.", "kind")
    return operations[kind]
