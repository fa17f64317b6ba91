"""/metrics, for Prometheus."""

import asyncio
from contextlib import suppress

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from starlette.datastructures import State

from service.api.routing import problems
from service.errors import StoreUnavailable
from service.metrics import exposition

router = APIRouter(tags=["Operation"], responses=problems(401, 403))


@router.get(
    "/metrics", operation_id="get_metrics", summary="Prometheus metrics", response_class=PlainTextResponse
)
async def get_metrics(request: Request) -> Response:
    text = await asyncio.to_thread(lambda: exposition(_readings(request.state)))
    return Response(text, media_type="text/plain; version=0.0.4")


def _readings(state: State) -> dict[str, tuple[str, float]]:
    readings = {}
    with suppress(StoreUnavailable):
        readings["clearrisk_job_queue_depth"] = (
            "Steps of jobs that wait for a worker.",
            state.broker.waiting(),
        )
        readings["clearrisk_jobs_active"] = "Jobs that are queued or running.", len(state.ledger.active())
        readings["clearrisk_worker_threads"] = "Threads of all live workers.", state.ledger.worker_threads()
    readings["clearrisk_store_up"] = "1 while the store answers.", int(state.runtime.connection.is_up)
    return readings
