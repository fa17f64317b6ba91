"""What the service computes. Routes, jobs and the command all run these."""

from typing import Any

from service.operations.base import Operation

OPERATIONS: tuple[Operation[Any, Any], ...] = (
    # The kinds of job, one line each.
)
