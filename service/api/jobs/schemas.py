"""What is said of every job, whatever its kind."""

from typing import Annotated, Literal

from pydantic import Field

from service.schema import Noticed, Page, Schema

Status = Literal["queued", "running", "done", "failed", "cancelled"]


class JobSummary(Noticed):
    id: str
    kind: str
    status: Status
    progress: Annotated[float, Field(ge=0, le=1)]
    """The share of the work that is done."""


class StoredJob(Schema):
    id: str
    kind: str
    status: Status
    bytes: int
    """Of its request, or once it has ended, of its result."""


class JobPage(Page):
    items: list[StoredJob]
