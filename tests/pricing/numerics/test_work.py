import threading

import numpy as np
import pytest

from pricing.numerics.work import Pool, Work


class SumOfSquares(Work):
    """Squares 0 to 9 in one stage, and adds them up in the next."""

    def chunk_count(self, done):
        return (10, 1, 0)[len(done)]

    def run_chunk(self, done, index):
        return {"value": np.array(sum(part["value"] for part in done[0]) if done else index**2)}

    def finish(self, done):
        return int(done[1][0]["value"])

    def stage_shares(self):
        return (3.0, 1.0)


@pytest.mark.parametrize("threads", [1, 3])
def test_stages_run_in_turn_and_progress_rises_to_one(threads):
    seen = []
    with Pool(threads) as pool:
        assert SumOfSquares().then(str).run(pool, seen.append) == "285"
    assert seen == sorted(seen)
    assert seen[-2:] == [0.75, 1.0]


def test_results_keep_their_order_when_a_later_task_ends_first():
    second_has_ended = threading.Event()

    def task(index):
        if index:
            second_has_ended.set()
        assert second_has_ended.wait(10)
        return index

    with Pool(2) as pool:
        assert list(pool.map(task, range(20))) == list(range(20))


def test_a_task_that_fails_stops_the_rest():
    started = []

    def task(index):
        started.append(index)
        return 1 / index

    with Pool(2) as pool, pytest.raises(ZeroDivisionError):
        list(pool.map(task, range(1000)))
    assert len(started) < 10
