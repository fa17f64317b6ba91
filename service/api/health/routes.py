"""Liveness and readiness."""

import asyncio
from typing import Literal

from fastapi import APIRouter, Request, Response

from service.api.routing import problems
from service.errors import Overloaded, StoreUnavailable
from service.schema import Schema

router = APIRouter(tags=["Operation"], responses=problems(403))

_OK = b'{"status":"ok"}'


class Health(Schema):
    status: Literal["ok"]


@router.get(
    "/health/live", operation_id="get_liveness", summary="Is the process running?", response_model=Health
)
async def get_liveness() -> Response:
    return Response(_OK, media_type="application/json")


@router.get(
    "/health/ready",
    operation_id="get_readiness",
    summary="Are the kernels compiled, and does the store answer?",
    response_model=Health,
    responses=problems(503),
)
async def get_readiness(request: Request) -> Response:
    runtime = request.state.runtime
    if not runtime.kernels.is_ready:
        raise Overloaded("The kernels are compiling. Requests are accepted, and wait for them.")
    if not (runtime.connection.is_up and await asyncio.to_thread(runtime.connection.answers)):
        raise StoreUnavailable("The store is not answering.")
    return Response(_OK, media_type="application/json")
