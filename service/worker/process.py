"""A process that is only a worker."""

import signal
import sys
import time
from contextlib import closing, suppress

from prometheus_client import start_http_server

from service.runtime import open_runtime, prepare_process
from service.settings import Settings
from service.worker.consumer import Worker


def run_worker(settings: Settings, metrics_address: tuple[str, int] | None) -> None:
    """Take jobs until SIGTERM or Ctrl-C."""
    prepare_process(settings)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    if metrics_address:
        start_http_server(addr=metrics_address[0], port=metrics_address[1])
    with suppress(KeyboardInterrupt), open_runtime(settings) as runtime, closing(Worker(runtime)):
        runtime.kernels.join()
        while True:
            time.sleep(1)
