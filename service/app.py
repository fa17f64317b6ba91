"""The application factory."""

from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager, closing
from functools import partial
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi_offline import FastAPIOffline
from starlette.exceptions import HTTPException

from service.api.routers import ROUTERS
from service.console import mount_console
from service.jobs.broker import Broker
from service.jobs.ledger import Ledger
from service.runtime import open_runtime
from service.settings import Settings
from service.web.admission import Admission
from service.web.gate import Gate
from service.web.problems import problem_response
from service.web.specification import complete_specification, mount_docs
from service.worker.consumer import Worker

_DESCRIPTION = """American and exotic option pricing, VaR, expected shortfall and initial margin.

Rates, yields and volatilities are decimals per year, continuously compounded. A time is a number of years,
or an ISO date where the request has a `valuation_date`. A loss is positive. The same request always gives
the same numbers. Errors are `application/problem+json`, and say what to change.
"""


def create_app(settings: Settings | None = None) -> FastAPI:
    settings = settings or Settings()
    app = FastAPIOffline(
        title="clearrisk",
        version=version("clearrisk"),
        description=_DESCRIPTION,
        lifespan=partial(_lifespan, settings),
        docs_url=None,
        redoc_url=None,
        separate_input_output_schemas=False,
        exception_handlers={HTTPException: _refuse, RequestValidationError: _refuse},
    )
    app.add_middleware(Gate, settings=settings)
    for router in ROUTERS:
        app.include_router(router)
    mount_console(app)
    mount_docs(app)
    app.openapi = partial(complete_specification, app)
    return app


@asynccontextmanager
async def _lifespan(settings: Settings, _app: FastAPI) -> AsyncIterator[dict[str, Any]]:
    with ExitStack() as stack:
        runtime = stack.enter_context(open_runtime(settings))
        admission = stack.enter_context(closing(Admission(settings)))
        if settings.serve_runs_jobs:
            stack.enter_context(closing(Worker(runtime)))
        yield {
            "runtime": runtime,
            "admission": admission,
            "records": runtime.store.records,
            "ledger": Ledger(runtime.connection, settings),
            "broker": Broker(runtime.connection, settings),
        }


async def _refuse(_request: Request, error: Exception) -> Response:
    return problem_response(error)
