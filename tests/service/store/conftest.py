from contextlib import closing

import pytest

from service.store.connection import Connection


@pytest.fixture
def connection(redis_server):
    with closing(Connection(redis_server.url, timeout=60)) as opened:
        yield opened
