"""The class of every /v1 route: it admits the request, then reads and validates its body."""

from collections.abc import Awaitable, Callable, Coroutine
from contextvars import ContextVar
from functools import partial
from typing import Any

from fastapi import Request, Response
from fastapi.routing import APIRoute

from service.runtime import Runtime, return_freed_memory
from service.web.admission import Ticket
from service.web.bodies import read_body
from service.web.parsing import parse_json

_LARGEST_PARSED_ON_THE_LOOP = 16_384
_LARGE_BODY = 2**24
_JSON_HEADER = (b"content-type", b"application/json")

serving: ContextVar[tuple[Runtime, Ticket]] = ContextVar("serving")
"""What serves the current request."""


class _ReadRequest(Request):
    """A request whose body is at hand. FastAPI takes a schema that is already validated as it is."""

    def __init__(self, original: Request, data: bytes, parsed: Any = None) -> None:
        if parsed is not None:
            # JSON is the only form a schema comes in, so `curl -d` works without its Content-Type too.
            original.scope["headers"] = [_JSON_HEADER, *original.scope["headers"]]
        super().__init__(original.scope, original.receive)
        self._data = data
        self._parsed = parsed

    async def body(self) -> bytes:
        return self._data

    async def json(self) -> Any:
        return self._parsed


class AdmittedRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        return partial(self._admit, super().get_route_handler())

    async def _admit(self, handler: Callable[[Request], Awaitable[Response]], request: Request) -> Response:
        runtime = request.state.runtime
        with Ticket(request.state.admission, request.scope["owner"], request.receive) as ticket:
            serving.set((runtime, ticket))
            data = await read_body(request, runtime.settings, ticket) if request.method == "POST" else b""
            await runtime.kernels.wait()
            if self.body_field is None:
                return await handler(_ReadRequest(request, data))
            schema: Any = self.body_field.field_info.annotation
            if len(data) <= _LARGEST_PARSED_ON_THE_LOOP:
                parsed = parse_json(schema, data, runtime.settings)
            else:
                parsed = await ticket.run_light(partial(parse_json, schema, data, runtime.settings))
            # Only a job needs its body as it came, and a large one shouldn't be held for the whole work.
            data = data if self.operation_id == "submit_job" else b"{}"
            if ticket.held_bytes > _LARGE_BODY:
                await ticket.run_light(return_freed_memory)
            return await handler(_ReadRequest(request, data, parsed))
