import threading

import pytest

from pricing.cancellation import Abandoned
from service.pool import SharedPool, on_this_thread, stopping_when


def test_light_work_stays_off_the_shared_threads():
    def threads_used(pool):
        return set(pool.map(lambda _: threading.get_ident(), range(4)))

    with SharedPool(2) as pool:
        with on_this_thread():
            assert threads_used(pool) == {threading.get_ident()}
        assert threading.get_ident() not in threads_used(pool)


def test_work_that_is_no_longer_wanted_starts_no_more_tasks():
    started = []

    with SharedPool(2) as pool, stopping_when(lambda: len(started) >= 3), pytest.raises(Abandoned):
        list(pool.map(started.append, range(100)))

    assert len(started) <= 4
