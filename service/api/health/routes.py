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


@router.head("/health/live", include_in_schema=False)
@router.get(
    "/health/live", operation_id="get_liveness", summary="Is the process running?", response_model=Health
)
async def get_liveness() -> Response:
    return Response(_OK, media_type="application/json")


@router.head("/health/ready", include_in_schema=False)
@router.get(
    "/health/ready",
    operation_id="get_readiness",
    summary="Are the kernels compiled, and does the store take writes?",
    response_model=Health,
    responses=problems(503),
)
async def get_readiness(request: Request) -> Response:
    runtime = request.state.runtime
    if not runtime.kernels.is_ready:
        raise Overloaded("The kernels are compiling. Requests are accepted, and wait for them.")
    if runtime.connection.is_up:
        await asyncio.to_thread(runtime.connection.probe)
    if fault := runtime.connection.fault:
        raise StoreUnavailable(fault)
    return Response(_OK, media_type="application/json")
