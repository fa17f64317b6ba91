"""What is said of every job, whatever its kind."""

from typing import Annotated, Literal

from pydantic import Field

from service.schema import Noticed


class JobSummary(Noticed):
    id: str
    kind: str
    status: Literal["queued", "running", "done", "failed", "cancelled"]
    progress: Annotated[float, Field(ge=0, le=1)]
    """The share of the work that is done."""
