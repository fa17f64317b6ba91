"""Running the API on uvicorn, as one process or several."""

import multiprocessing
import os
import signal
import socket
import sys
import tempfile
import threading
from contextlib import ExitStack, suppress
from functools import partial
from typing import TYPE_CHECKING

import uvicorn
from uvicorn.supervisors import Multiprocess

from service.errors import StoreUnavailable
from service.logs import configure_logging
from service.metrics import MULTIPROCESS_VARIABLE
from service.runtime import find_store, prepare_process
from service.settings import Settings
from service.warm_up import is_compiled
from service.web.access import ANY_HOST, is_loopback
from service.web.protocol import PlainHttp

if TYPE_CHECKING:
    from fastapi import FastAPI

_BACKLOG = 2048
_FIRST_OPTION = '{"right": "put", "spot": 100, "strike": 100, "expiry": 1, "rate": 0.05, "volatility": 0.2}'


class StartupError(Exception):
    """The service can't start. The message says what to change."""


def run_server(settings: Settings, host: str, port: int, processes: int) -> None:
    """Serve until SIGTERM or Ctrl-C, then finish the requests in progress."""
    settings = settings_for_address(settings, host)
    configure_logging(settings.log_level)
    # uvicorn raises the signal again once it has drained; the default action would skip the clean-up here.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        listener = stack.enter_context(_listen(host, port))
        try:
            stack.enter_context(find_store(settings))
        except StoreUnavailable as error:
            raise StartupError(str(error)) from error
        print(_banner(settings, listener), flush=True)
        config = uvicorn.Config(
            partial(_process_app, settings),
            factory=True,
            workers=processes,
            lifespan="on",
            http=PlainHttp,
            ws="none",
            log_config=None,
            access_log=False,
            server_header=False,
            backlog=_BACKLOG,
            timeout_keep_alive=75,
            timeout_graceful_shutdown=settings.drain_seconds,
            timeout_worker_healthcheck=60,
        )
        if processes == 1:
            uvicorn.Server(config).run([listener])
        else:
            folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="clearrisk-metrics-"))
            os.environ[MULTIPROCESS_VARIABLE] = folder
            Multiprocess(config, sockets=[listener]).run()


def settings_for_address(settings: Settings, host: str) -> Settings:
    """Beyond loopback, callers come under any Host unless the settings list the names."""
    if settings.api_keys or is_loopback(host):
        return settings
    if not settings.allow_unauthenticated:
        raise StartupError(
            f"Refusing to listen on {host!r} without API keys: anyone who reaches it could use it. Set "
            "CLEARRISK_API_KEYS=name:key, or pass --allow-unauthenticated if the address is guarded."
        )
    return settings.model_copy(update={"allowed_hosts": settings.allowed_hosts or (ANY_HOST,)})


def _listen(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except OSError as error:
        raise StartupError(
            f"Can't listen on {host}:{port}: {error}. Choose another --host or --port."
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _banner(settings: Settings, listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    url = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    key = " -H 'Authorization: Bearer YOUR_KEY'" if settings.api_keys else ""
    lines = [
        f"clearrisk is listening on {url} (API docs: {url}/docs). Try:",
        f"  curl {url}/v1/price/vanilla{key} -H 'Content-Type: application/json' \\",
        f"""    -d '{{"options": [{_FIRST_OPTION}]}}'""",
    ]
    if settings.warm_up and not is_compiled():
        lines.append("This first start is compiling the kernels, which happens once. Requests wait for it.")
    return "\n".join(lines)


def _process_app(settings: Settings) -> "FastAPI":
    # Imported here, so that the parent of several API processes stays small.
    from service.app import create_app

    app = create_app(settings)
    prepare_process(settings)
    if parent := multiprocessing.parent_process():
        threading.Thread(target=_stop_after, args=(parent,), daemon=True).start()
    return app


def _stop_after(parent: multiprocessing.process.BaseProcess) -> None:
    """An orphan would keep the port from the next `serve`."""
    parent.join()
    os.kill(os.getpid(), signal.SIGTERM)
