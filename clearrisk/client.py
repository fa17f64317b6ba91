"""The same questions, put to a server."""

import gzip
import json
import math
import random
import time
import warnings
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from clearrisk.errors import ServiceError, error_of
from clearrisk.inputs import encoded
from clearrisk.questions import Questions
from clearrisk.results import Result
from pricing.errors import InputError

_PATHS = {
    "attribution": "margin/attribution",
    "backtest": "backtest",
    "book": "books",
    "default_fund": "default-fund",
    "exotic": "price/exotic",
    "implied_volatility": "price/implied-volatility",
    "margin": "margin",
    "risk": "risk",
    "simulation": "margin/simulation",
    "stress": "stress",
    "surface": "surfaces",
    "vanilla": "price/vanilla",
    "what_if": "margin/what-if",
}
"""Any other kind is run as a job."""
_LARGE_BODY = 2**16
_LONGEST_PAUSE, _LONGEST_POLL = 60.0, 1.0


class Client(Questions):
    """Work that is too heavy for a direct route becomes a job, and with `jobs` all work does.

    A 429 or a 503 is tried again up to `retries` times, after the pause that the server asks for.
    `timeout` is the seconds to wait for one request, and `job_timeout` for a job, which then runs on.
    The progress bar shows on a terminal or in a notebook.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        key: str | None = None,
        *,
        jobs: bool = False,
        retries: int = 5,
        timeout: float = 300.0,
        job_timeout: float = math.inf,
        progress: bool = True,
    ) -> None:
        if not url.startswith(("http://", "https://")):
            raise InputError(f"The url must start with http:// or https://, and {url} doesn't.", ("url",))
        self._url, self._key, self._jobs = url.rstrip("/"), key, jobs
        self._retries, self._timeout, self._progress = retries, timeout, progress
        self._job_timeout = job_timeout

    def submit(self, kind: str, request: Mapping[str, Any]) -> str:
        """Start a job, and give its id."""
        return self._submit(kind, encoded(request))

    def wait(self, job: str) -> Result:
        """A job's result, once it has ended."""
        return Result(self._wait(job), {})

    def cancel(self, job: str) -> None:
        self._send("DELETE", f"jobs/{job}")

    def _answer(self, kind: str, body: bytes) -> dict[str, Any]:
        if kind in _PATHS and not self._jobs:
            try:
                return self._send("POST", _PATHS[kind], body)
            except InputError as error:
                if "Send it to /v1/jobs" not in error.message:
                    raise
        job = self._submit(kind, body)
        try:
            return self._wait(job)
        except KeyboardInterrupt:
            with suppress(ServiceError):
                self.cancel(job)
            raise

    def _submit(self, kind: str, body: bytes) -> str:
        envelope = b'{"kind":%b,"request":%b}' % (json.dumps(kind).encode(), body)
        try:
            return str(self._send("POST", "jobs", envelope)["id"])
        except InputError as error:
            inside = error.loc[1:] if error.loc[:1] == ("request",) else error.loc
            raise InputError(error.message.removeprefix("request."), inside) from None

    def _wait(self, job: str) -> dict[str, Any]:
        from service.progress import progress_bar

        pause, told, deadline = 0.02, set[str](), time.monotonic() + self._job_timeout
        state = self._send("GET", f"jobs/{job}")
        with progress_bar(state["kind"].replace("_", " ").capitalize(), hidden=not self._progress) as advance:
            while state["status"] in ("queued", "running"):
                if time.monotonic() > deadline:
                    raise ServiceError(f"The job {job} has not ended yet. Wait for it again, or cancel it.")
                advance(state["progress"])
                for text in set(state["warnings"]) - told:
                    warnings.warn(text, stacklevel=2)
                    told.add(text)
                time.sleep(pause := min(1.5 * pause, _LONGEST_POLL))
                state = self._send("GET", f"jobs/{job}")
        if state["status"] == "done":
            return dict(state["result"])
        raise error_of(state["error"]) if "error" in state else ServiceError(f"The job {job} was cancelled.")

    def _send(self, method: str, path: str, body: bytes | None = None) -> dict[str, Any]:
        # Imported here, since they take longer than the rest of the package.
        from http.client import HTTPException
        from urllib.error import HTTPError
        from urllib.request import Request, urlopen

        headers = {"Content-Type": "application/json"}
        if body and len(body) > _LARGE_BODY:
            body, headers["Content-Encoding"] = gzip.compress(body, 1), "gzip"
        request = Request(f"{self._url}/v1/{path}", body, headers, method=method)
        if self._key:
            request.add_unredirected_header("Authorization", f"Bearer {self._key}")
        attempt = 0
        while True:
            pause, is_last = 0.5 * 2**attempt, attempt >= self._retries
            try:
                with urlopen(request, timeout=self._timeout) as response:
                    return dict(json.load(response))
            except HTTPError as refusal:
                with refusal:
                    if is_last or refusal.code not in (429, 503):
                        raise error_of(_problem(refusal.code, refusal.read())) from None
                with suppress(ValueError):
                    pause = max(float(refusal.headers.get("Retry-After", "")), 0.0)
            except (OSError, HTTPException, json.JSONDecodeError) as error:
                # A job outlives a restart, so its wait does. Another request may have been taken already.
                if is_last or method != "GET":
                    raise ServiceError(f"There is no answer from {self._url}: {error}") from error
            # Clients that were refused together come back apart.
            time.sleep(min(pause, _LONGEST_PAUSE) * random.uniform(1, 1.25))
            attempt += 1


def _problem(status: int, body: bytes) -> dict[str, Any]:
    """A proxy may answer in the service's place."""
    with suppress(ValueError):
        if isinstance(problem := json.loads(body), dict) and "detail" in problem:
            return problem | {"status": status}
    start = body[:200].decode(errors="replace")
    return {"status": status, "detail": f"The server answered {status}: {start}"}
