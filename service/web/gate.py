"""The one middleware: request ids, access, errors, the log line and the latency metric."""

import logging
import os
import re
import time

from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from pricing.cancellation import Abandoned
from service.logs import request_id
from service.metrics import REQUEST_SECONDS
from service.settings import Settings
from service.web.access import Access
from service.web.problems import problem_response

_CLIENT_GONE = 499
_METHODS = frozenset({"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"})
_USABLE_ID = re.compile(r"[\w.:-]{1,64}", re.ASCII)
_USABLE_PREFIX = re.compile(r"(/[\w.~%-]+)+", re.ASCII)

log = logging.getLogger(__name__)


class Gate:
    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app = app
        self._access = Access(settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        started = time.perf_counter()
        headers = Headers(scope=scope)
        offered = headers.get("x-request-id", "")
        identifier = offered if _USABLE_ID.fullmatch(offered) else os.urandom(8).hex()
        request_id.set(identifier)
        status = _CLIENT_GONE

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message.get("headers", ()), (b"x-request-id", identifier.encode())]
            await send(message)

        try:
            scope["owner"] = self._access.caller(
                scope["path"].removeprefix(scope.get("root_path", "")), headers
            )
            await self._app(scope, receive, send_with_id)
        except (ClientDisconnect, Abandoned):
            pass
        except Exception as error:
            if status != _CLIENT_GONE:
                raise
            await problem_response(error)(scope, receive, send_with_id)
        finally:
            _record(scope, status, time.perf_counter() - started)


def public_path(scope: Scope, path: str) -> str:
    """A path of the service as its callers reach it, through a proxy that may add a prefix."""
    announced = Headers(scope=scope).get("x-forwarded-prefix", "").rstrip("/")
    return (announced if _USABLE_PREFIX.fullmatch(announced) else scope.get("root_path", "")) + path


def _record(scope: Scope, status: int, seconds: float) -> None:
    # Only the route's pattern is kept: a caller can put anything, even a key, in a path or a query.
    route = getattr(scope.get("route"), "path", "other")
    method = scope["method"] if scope["method"] in _METHODS else "other"
    REQUEST_SECONDS.labels(method, route, status).observe(seconds)
    fields = {"method": method, "route": route, "status": status, "ms": round(1000 * seconds, 2)}
    if owner := scope.get("owner"):
        fields["caller"] = owner
    log.info("request", extra={"fields": fields})
