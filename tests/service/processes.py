"""Real Redis, `serve` and `worker` processes on loopback, for tests and benchmarks."""

import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from service.store.embedded import server_command

ROOT = Path(__file__).resolve().parents[2]
COMMAND = (sys.executable, "-m", "service")
PATIENCE = 240
UNHURRIED = {"warm_up": False, "store_timeout_seconds": 60, "worker_timeout_seconds": 120}
"""Settings under which a loaded machine is not taken for a fault, and only the kernels in use are loaded."""


def wait_until(condition, seconds=PATIENCE, every=0.05):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(every)
    return value


def submit_job(http, kind, request, **options):
    response = http.post("/v1/jobs", json={"kind": kind, "request": request}, **options)
    assert response.status_code == 202, response.text
    return response.json()["id"]


def wait_for_job(http, id, every=0.05, **options):
    """The job once it has ended. The store may be away for a time."""

    def ended():
        response = http.get(f"/v1/jobs/{id}", **options)
        assert response.status_code in (200, 503), response.text
        return response.json()["status"] in ("done", "failed", "cancelled") and response.json()

    return wait_until(ended, every=every)


def run_job(http, kind, request):
    """The result of a job that must succeed."""
    job = wait_for_job(http, submit_job(http, kind, request))
    assert job["status"] == "done", job
    return job["result"]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def clean_environment(**settings):
    """This process's environment, with these settings (`max_batch=3`) in place of any that it has."""
    kept = {
        k: v for k, v in os.environ.items() if not k.startswith("CLEARRISK_") or k == "CLEARRISK_CACHE_DIR"
    }
    return kept | {f"CLEARRISK_{name.upper()}": str(value) for name, value in settings.items()}


class Process:
    """A child process whose output is kept. Leaving a `with` block ends it."""

    def __init__(self, command, env=None, cwd=ROOT):
        self._launch = {"args": [str(word) for word in command], "env": env, "cwd": cwd}
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        self.start()

    def start(self):
        self.popen = subprocess.Popen(
            **self._launch, stdin=subprocess.DEVNULL, stdout=self._log, stderr=self._log
        )
        self.pid = self.popen.pid

    @property
    def output(self):
        return os.pread(self._log.fileno(), os.fstat(self._log.fileno()).st_size, 0).decode()

    @property
    def running(self):
        return self.popen.poll() is None

    def wait_for_output(self, pattern):
        def found():
            running, match = self.running, re.search(pattern, self.output)
            assert match or running, self.output
            return match

        return wait_until(found)

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def stop(self):
        """Send SIGTERM, and return the exit code."""
        self.popen.terminate()
        self.popen.send_signal(signal.SIGCONT)
        try:
            return self.popen.wait(60)
        finally:
            self.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_exception):
        self.stop()
        self._log.close()


class RedisServer(Process):
    """A server with the persistence settings that the service asks for."""

    def __init__(self, folder, *options):
        Path(folder).mkdir(parents=True, exist_ok=True)
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"
        self.client = redis.Redis.from_url(self.url, socket_timeout=30, retry=Retry(NoBackoff(), 0))
        super().__init__(server_command(folder, "--bind", "127.0.0.1", "--port", str(self.port), *options))

    def start(self):
        super().start()
        wait_until(self._answers, every=0.01)

    def _answers(self):
        assert self.running, self.output
        try:
            return self.client.ping()
        except redis.ConnectionError:
            return False

    def hang(self):
        self.popen.send_signal(signal.SIGSTOP)

    def resume(self):
        self.popen.send_signal(signal.SIGCONT)


class Server(Process):
    """`clearrisk serve` on a free port, with an httpx client in `http`. Give `redis_url` or `data_dir`."""

    def __init__(self, *arguments, command=COMMAND, cwd=ROOT, **settings):
        assert "redis_url" in settings or "data_dir" in settings, "would use the real user's data folder"
        super().__init__([*command, "serve", "--port", "0", *arguments], clean_environment(**settings), cwd)
        self.url = self.wait_for_output(r"listening on (\S+) ")[1]
        self.http = httpx.Client(base_url=self.url, timeout=PATIENCE, trust_env=False)

    def wait_until_ready(self):
        wait_until(lambda: self.http.get("/health/ready").status_code == 200)
        return self

    def __exit__(self, *exception):
        self.http.close()
        super().__exit__(*exception)


class Worker(Process):
    """`clearrisk worker` with one thread, unless the settings say otherwise."""

    def __init__(self, *arguments, command=COMMAND, **settings):
        assert "redis_url" in settings or "data_dir" in settings, "would use the real user's data folder"
        super().__init__([*command, "worker", *arguments], clean_environment(**{"threads": 1} | settings))

    def wait_until_ready(self):
        self.wait_for_output("taking jobs")
        return self
