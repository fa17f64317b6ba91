"""The commands that run the service."""

import gc
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NoReturn

import typer

if TYPE_CHECKING:
    from service.settings import Settings


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="The port; 0 takes a free one.")] = 8000,
    processes: Annotated[int, typer.Option(min=1, help="How many API processes share the port.")] = 1,
    allow_unauthenticated: Annotated[
        bool, typer.Option("--allow-unauthenticated", help="Listen beyond loopback without API keys.")
    ] = False,
) -> None:
    """Serve the HTTP API."""
    settings = load_settings()
    from service.server import StartupError, run_server

    if allow_unauthenticated:
        settings = settings.model_copy(update={"allow_unauthenticated": True})
    try:
        run_server(settings, host, port, processes)
    except StartupError as error:
        _fail(str(error))


def worker(
    metrics_port: Annotated[
        int | None,
        typer.Option(min=1, max=65535, help="Serve this worker's metrics, with no key, on a port."),
    ] = None,
    metrics_host: Annotated[str, typer.Option(help="The address for --metrics-port.")] = "127.0.0.1",
) -> None:
    """Run jobs. Start any number, on any machine that reaches CLEARRISK_REDIS_URL."""
    settings = load_settings()
    from service.errors import StoreUnavailable
    from service.worker.process import run_worker

    try:
        run_worker(settings, (metrics_host, metrics_port) if metrics_port else None)
    except (StoreUnavailable, OSError) as error:
        _fail(f"The worker can't start: {error}")


def compile_kernels() -> None:
    """Compile the kernels ahead of the first start, as an image's build does."""
    from service.warm_up import Kernels, is_compiled

    if not is_compiled():
        typer.echo("Compiling the kernels for this machine.")
    Kernels().join()
    typer.echo("The kernels are compiled.")


def write_openapi(path: Annotated[Path, typer.Argument(dir_okay=False, help="The file to write.")]) -> None:
    """Write the API's OpenAPI document, from which clients are generated."""
    settings = load_settings()
    from service.app import create_app
    from service.web.specification import specification_text

    try:
        path.write_text(specification_text(create_app(settings)), encoding="utf-8")
    except OSError as error:
        _fail(f"Can't write {path}: {error.strerror}.")


def load_settings() -> "Settings":
    # Before NumPy loads, so that BLAS never starts threads of its own.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    # Imports make many objects and little garbage, so frequent collections only slow the start.
    gc.set_threshold(50_000)
    from pydantic import ValidationError

    from service.settings import ENV_PREFIX, Settings

    try:
        return Settings()
    except ValidationError as error:
        faults = [(str(fault["loc"][0]).upper(), fault["msg"]) for fault in error.errors()]
        _fail("\n".join(f"{ENV_PREFIX}{name}: {text.removeprefix('Value error, ')}" for name, text in faults))


def _fail(message: str) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(2)
