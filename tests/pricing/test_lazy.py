import threading
from dataclasses import dataclass

from pricing.lazy import cached_property
from pricing.numerics.work import Pool


@dataclass(frozen=True)
class Meeting:
    both: threading.Barrier

    @cached_property
    def arrival(self):
        return self.both.wait(30)


def test_two_instances_work_out_an_attribute_at_the_same_time_and_keep_it():
    both = threading.Barrier(2)
    meetings = [Meeting(both), Meeting(both)]
    with Pool(2) as pool:
        arrivals = list(pool.map(lambda each: each.arrival, meetings))

    assert sorted(arrivals) == [0, 1]
    assert [each.arrival for each in meetings] == arrivals
