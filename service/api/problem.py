"""Errors, as RFC 9457 problem details."""

from service.schema import Schema


class Fault(Schema):
    loc: list[str | int]
    """The path to the field: "body", "query" or "path", then names and indexes."""
    message: str
    """What to change."""


class Problem(Schema):
    type: str
    title: str
    status: int
    detail: str
    errors: list[Fault] = []
    """Where the input is at fault."""
    request_id: str = ""
    """Finds the request in the service's log."""
