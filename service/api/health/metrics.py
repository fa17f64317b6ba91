"""/metrics, for Prometheus."""

import asyncio
from contextlib import suppress

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client.core import GaugeMetricFamily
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


def _readings(state: State) -> list[GaugeMetricFamily]:
    connection, settings = state.runtime.connection, state.runtime.settings
    stored = GaugeMetricFamily("clearrisk_stored_bytes", "Bytes of records and jobs.", labels=["key"])
    readings = [stored]

    def read(name: str, about: str, value: float) -> None:
        readings.append(GaugeMetricFamily(f"clearrisk_{name}", about, value))

    with suppress(StoreUnavailable):
        read("job_queue_depth", "Steps of jobs that wait for a worker.", state.broker.waiting())
        read("jobs_active", "Jobs that are queued or running.", len(state.ledger.active()))
        read("worker_threads", "Threads of all live workers.", state.ledger.worker_threads())
        for owner, size in (dict.fromkeys(settings.api_keys or [""], 0) | state.records.usage()).items():
            stored.add_metric([owner], size)
    read("max_stored_bytes", "Each key's allowance.", settings.max_stored_bytes)
    read("store_up", "1 while the store answers.", connection.is_up)
    read("store_writable", "1 while the store takes writes.", not connection.fault)
    return readings
