import math
import threading

import numpy as np
import pytest

from pricing.numerics.work import Pool, Work, cpu_quota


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


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        ({}, math.inf),
        ({"cpu.max": "max 100000"}, math.inf),
        ({"cpu.max": "150000 100000"}, 1.5),
        ({"pod/cpu.max": "200000 100000", "pod/app/cpu.max": "max 100000"}, 2.0),
        ({"cpu/cpu.cfs_quota_us": "50000", "cpu/cpu.cfs_period_us": "100000"}, 0.5),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, math.inf),
    ],
)
def test_a_containers_quota_is_read_in_cores(tmp_path, files, cores):
    for name, text in (files | {"membership": "0::/pod/app\n"}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert cpu_quota(tmp_path, tmp_path / "membership") == cores
