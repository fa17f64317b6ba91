"""What routes are written with.

router = api_router("Pricing")

@router.post("/v1/price/vanilla", operation_id="price_vanilla", summary="...", response_model=Answer)
async def price_vanilla(body: Annotated[Request, example({...})], context: Caller) -> Response:
    return await answer(VANILLA, body, context)
"""

from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Body, Depends, Request, Response

from pricing.notices import Notice
from pricing.numerics.work import Work
from service import schema
from service.api.problem import Problem
from service.operation import Context, Operation
from service.pool import on_this_thread
from service.schema import Schema
from service.web.admission import LIGHT_BYTES, LIGHT_SECONDS
from service.web.encoding import encode
from service.web.parsing import parse_json
from service.web.route import AdmittedRoute, serving

Result = TypeVar("Result")
Asked = TypeVar("Asked", bound=Schema)

__all__ = ["Caller", "answer", "api_router", "example", "json_response", "offload", "parse_json", "problems"]

_STORE_IS_DOWN = Notice(
    "The store is not answering, so this was computed without it and nothing was stored.", "store_unavailable"
)
_MEANINGS = {
    401: "The API key is missing or wrong.",
    403: "The Host or Origin is foreign, or another key stored the record.",
    404: "An id names nothing that is stored.",
    413: "The body is past the limit on its size.",
    415: "The Content-Encoding is not gzip.",
    422: "The input is invalid, or past a limit. `errors` says where, and what to change.",
    429: "Too many jobs are waiting. Try again after `Retry-After` seconds.",
    503: "The service is overloaded or its store is down. Try again after `Retry-After` seconds.",
}


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's `responses`: the errors that it can answer beyond those of `api_router`."""
    return {status: {"model": Problem, "description": _MEANINGS[status]} for status in statuses}


def api_router(tag: str) -> APIRouter:
    """A router for /v1 routes. They are admitted, their bodies are limited, and their errors are typed."""
    return APIRouter(
        tags=[tag], route_class=AdmittedRoute, responses=problems(401, 403, 404, 413, 415, 422, 503)
    )


def example(request: dict[str, Any]) -> Any:
    """Annotates a body with a request that works as it stands; a test sends it."""
    return Body(openapi_examples={"example": {"value": request}})


async def _context(request: Request) -> Context:
    return request.state.runtime.context(request.scope["owner"])


Caller = Annotated[Context, Depends(_context)]


def json_response(result: Any, status: int = 200) -> Response:
    """A schema, or dicts, lists and arrays, as JSON. Call it inside `offload` if the result is large."""
    return Response(encode(result), status, media_type="application/json")


async def offload(function: Callable[[], Result]) -> Result:
    """Run a blocking call off the event loop."""
    return await serving.get()[1].run_light(function)


async def answer(operation: Operation[Asked, Any], body: Asked, context: Context) -> Response:
    """Plan, check and run an operation. Light work is done at once; heavy work waits for its turn."""
    runtime, ticket = serving.get()

    def run(work: Work[Any]) -> bytes:
        result = work.run(context.pool)
        if not runtime.connection.is_up:
            result = _with_store_warning(result)
        return encode(result, keep_nulls=operation.keep_nulls)

    def start() -> bytes | Work[Any]:
        job = f'{{"kind": "{operation.kind}", "request": ...}}'
        advice = f" for a direct request. Send it to /v1/jobs as {job}, or ask for less."
        work = operation.plan_within("max_direct_seconds", body, context, advice)
        if work.seconds >= LIGHT_SECONDS or work.memory >= LIGHT_BYTES:
            return work
        with on_this_thread():
            return run(work)

    outcome = await ticket.run_light(start)
    if isinstance(outcome, Work):
        outcome = await ticket.run_heavy(partial(run, outcome), outcome.memory)
    return Response(outcome, media_type="application/json")


def _with_store_warning(result: Any) -> Any:
    warnings = result.get("warnings") if isinstance(result, dict) else getattr(result, "warnings", None)
    if warnings is None or any("store" in warning for warning in warnings):
        return result
    update = {"warnings": [*warnings, _STORE_IS_DOWN]}
    if isinstance(result, dict):
        return result | update
    return result.model_copy(
        update=update | {"notices": [*result.notices, schema.Notice(**_STORE_IS_DOWN.as_dict())]}
    )
