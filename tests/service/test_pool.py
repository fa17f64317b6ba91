import threading

from service.pool import SharedPool, on_this_thread


def test_light_work_stays_off_the_shared_threads():
    def threads_used(pool):
        return set(pool.map(lambda _: threading.get_ident(), range(4)))

    with SharedPool(2) as pool:
        with on_this_thread():
            assert threads_used(pool) == {threading.get_ident()}
        assert threading.get_ident() not in threads_used(pool)
