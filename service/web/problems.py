"""Exceptions as problem+json."""

import json
import logging
from collections.abc import Sequence
from http import HTTPStatus
from typing import Any

from fastapi.exceptions import RequestValidationError
from pydantic import ValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response

from pricing.errors import InputError, Location
from service.errors import InvalidRequest, ServiceError, Unauthorized
from service.logs import request_id
from service.web.encoding import NOT_FINITE

MEDIA_TYPE = "application/problem+json"

log = logging.getLogger(__name__)


def problem(error: Exception) -> dict[str, Any]:
    """The error in the shape of schemas.problem.Problem. One that is not a refusal is logged."""
    if isinstance(error, InputError):
        return _invalid([(("body", *error.loc), error.message)])
    if isinstance(error, InvalidRequest):
        return _invalid(error.faults)
    if isinstance(error, RequestValidationError):
        return _invalid([(fault["loc"], fault["msg"]) for fault in error.errors()])
    if isinstance(error, ServiceError):
        return _problem(error.status, str(error))
    if isinstance(error, HTTPException):
        return _problem(error.status_code, error.detail)
    log.error("A request failed.", exc_info=error)
    if isinstance(error, ValidationError) and any(e["type"] == "finite_number" for e in error.errors()):
        return _invalid([(("body",), NOT_FINITE)])
    return _problem(500, "The service failed. Its log has the cause, under this request_id.")


def problem_response(error: Exception) -> Response:
    headers = dict(error.headers or {}) if isinstance(error, HTTPException) else {}
    body = problem(error)
    if isinstance(error, ServiceError) and error.retry_after and body["status"] == error.status:
        headers["Retry-After"] = str(error.retry_after)
    if isinstance(error, Unauthorized):
        headers["WWW-Authenticate"] = "Bearer"
    # Unlike orjson, this can write any text that a message quotes from the request.
    return Response(json.dumps(body), body["status"], headers, MEDIA_TYPE)


def _problem(status: int, detail: str) -> dict[str, Any]:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": detail}
    return body | {"request_id": current} if (current := request_id.get()) else body


def _invalid(faults: Sequence[tuple[Location, str]]) -> dict[str, Any]:
    loc, message = faults[0]
    path = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in loc[1:]).lstrip(".")
    detail = f"{path}: {message}" if path else message
    if len(faults) > 1:
        detail += " (and more, under `errors`)"
    return _problem(422, detail) | {"errors": [{"loc": list(at), "message": text} for at, text in faults]}
