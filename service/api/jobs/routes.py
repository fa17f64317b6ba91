"""/v1/jobs: heavy requests, run by the workers."""

from typing import Annotated

import orjson
from fastapi import Path, Query, Request, Response

from pricing.errors import inside
from pricing.notices import Notice
from service.api.jobs.envelopes import Job, JobRequest
from service.api.jobs.kinds import operation_of
from service.api.jobs.schemas import JobPage, JobSummary
from service.api.listing import Paging, page
from service.api.routing import Caller, api_router, example, json_response, offload, problems
from service.jobs.broker import Step
from service.jobs.ledger import JobState, Ledger
from service.metrics import JOBS_ENDED
from service.web.gate import public_path

router = api_router("Jobs")

JobId = Annotated[str, Path(description="The id that POST /v1/jobs answered.")]

_NO_WORKER = Notice(
    "No worker is running, so this job waits. Start one with `clearrisk worker`.", "no_worker"
)
_PUT = {"right": "put", "spot": 100, "strike": 105, "expiry": 0.5, "rate": 0.05, "volatility": 0.25}
_EXAMPLE = {"kind": "vanilla", "request": {"options": [_PUT], "method": "binomial", "steps": 10_000}}


@router.post(
    "/v1/jobs",
    operation_id="submit_job",
    summary="Run a heavy request as a job",
    status_code=202,
    response_model=JobSummary,
    responses=problems(429),
)
async def submit_job(
    body: Annotated[JobRequest, example(_EXAMPLE)], context: Caller, http: Request
) -> Response:
    """The request is checked as the direct route checks it. Once answered, the job survives restarts."""
    data = await http.body()

    def submit() -> Response:
        with inside("request"):
            operation = operation_of(body.root.kind)
            operation.plan_within("max_job_seconds", body.root.request, context, ". Split it.")
        state = http.state.ledger.create(body.root.kind, data, context.owner)
        http.state.broker.send(Step(state.id))
        response = _response(state, http.state.ledger, 202)
        response.headers["Location"] = public_path(http.scope, f"/v1/jobs/{state.id}")
        return response

    return await offload(submit)


@router.get("/v1/jobs", operation_id="list_jobs", summary="List the caller's jobs", response_model=JobPage)
async def list_jobs(paging: Annotated[Paging, Query()], context: Caller, http: Request) -> Response:
    """Oldest first."""
    ledger: Ledger = http.state.ledger
    return await offload(
        lambda: page(ledger.entries(context.owner, paging.cursor, paging.limit + 1), paging, http)
    )


@router.get(
    "/v1/jobs/{id}", operation_id="get_job", summary="A job's progress and result", response_model=Job
)
async def get_job(id: JobId, context: Caller, http: Request) -> Response:
    """A job is visible only to the key that made it."""
    ledger: Ledger = http.state.ledger
    return await offload(lambda: _response(ledger.state(id, context.owner, with_outcome=True), ledger))


@router.delete("/v1/jobs/{id}", operation_id="cancel_job", summary="Cancel a job", response_model=JobSummary)
async def cancel_job(
    id: JobId,
    context: Caller,
    http: Request,
    forget: Annotated[bool, Query(description="Also delete the job and its result.")] = False,
) -> Response:
    """A job that has ended keeps its status."""
    ledger: Ledger = http.state.ledger

    def cancel() -> Response:
        ledger.state(id, context.owner)
        if ledger.cancel(id):
            JOBS_ENDED.labels("cancelled").inc()
        response = _response(ledger.state(id, context.owner), ledger)
        if forget:
            ledger.forget(id)
        return response

    return await offload(cancel)


def _response(state: JobState, ledger: Ledger, status: int = 200) -> Response:
    stranded = state.status in ("queued", "running") and not ledger.worker_threads()
    body = {
        "id": state.id,
        "kind": state.kind,
        "status": state.status,
        "progress": state.progress,
        "warnings": [_NO_WORKER] if stranded else [],
    }
    if state.outcome:
        body["result" if state.status == "done" else "error"] = orjson.Fragment(state.outcome)
    return json_response(body, status)
