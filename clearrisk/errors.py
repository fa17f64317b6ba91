"""What goes wrong, alike in this process and on a server."""

from collections.abc import Mapping
from typing import Any

from pricing.errors import InputError


class ServiceError(Exception):
    """A refusal that is not about the input: an unknown id, a wrong key, or a server that is busy or down."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


class RiskWarning(UserWarning):
    """A serious notice: a figure may be wrong. A frame would not show it."""


def error_of(problem: Mapping[str, Any]) -> Exception:
    """From the API's problem details."""
    if problem["status"] != 422:
        return ServiceError(problem["detail"], problem["status"])
    first, *others = problem.get("errors") or [{"loc": []}]
    more = (f"\n{'.'.join(map(str, fault['loc'][1:]))}: {fault['message']}" for fault in others)
    message = problem["detail"].removesuffix(" (and more, under `errors`)") + "".join(more)
    return InputError(message, tuple(first["loc"][1:]))
