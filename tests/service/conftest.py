import os
from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from service.app import create_app
from service.settings import Settings
from tests.service.processes import UNHURRIED, RedisServer, Server, clean_environment
from tests.service.rig import Probe


@pytest.fixture(scope="session", autouse=True)
def _no_settings_from_outside():
    with pytest.MonkeyPatch.context() as patch:
        for name in os.environ.keys() - clean_environment().keys():
            patch.delenv(name)
        yield


@pytest.fixture(scope="session")
def shared_redis(tmp_path_factory):
    with RedisServer(tmp_path_factory.mktemp("redis"), "--appendonly", "no") as server:
        yield server


@pytest.fixture
def redis_server(shared_redis):
    """An empty Redis, with `url` and `client`. Tests that stop one start their own."""
    shared_redis.client.flushall()
    return shared_redis


@pytest.fixture
def stack():
    """Ends, with the test, whatever is given to its `enter_context`."""
    with ExitStack() as exit_stack:
        yield exit_stack


@pytest.fixture
def make_client(redis_server, stack):
    """Makes clients of in-process apps that share the test's Redis: `make_client(max_batch=3)`.

    With `worker_in_serve=True` one also runs jobs; see `run_job` in processes.py.
    """

    def make(**settings):
        app = create_app(Settings(**UNHURRIED | {"redis_url": redis_server.url} | settings))
        return stack.enter_context(TestClient(app, base_url="http://127.0.0.1"))

    return make


@pytest.fixture
def client(make_client):
    return make_client()


@pytest.fixture
def start_server(tmp_path, stack):
    """Starts real `clearrisk serve` processes, on the embedded store unless given a `redis_url`."""

    def start(*arguments, **settings):
        defaults = UNHURRIED | {"data_dir": tmp_path / "data"}
        return stack.enter_context(Server(*arguments, **defaults | settings)).wait_until_ready()

    return start


@pytest.fixture
def probe(tmp_path):
    """Makes requests for the rigged operation: `probe(held=3)`. See rig.py."""
    probes = []

    def make(**order):
        probes.append(Probe(tmp_path / f"probe-{len(probes)}", **order))
        return probes[-1]

    yield make
    for each in probes:
        each.release()
