import threading

from pricing.numerics import turns
from pricing.numerics.turns import end_turn, in_turn


def take_turn(then):
    def run():
        with in_turn():
            then()

    thread = threading.Thread(target=run)
    thread.start()
    return thread


def test_a_turn_waits_for_the_one_before_to_reach_its_kernel(monkeypatch):
    monkeypatch.setattr(turns, "_LONGEST_SECONDS", 60)
    begun = threading.Event()
    with in_turn():
        second = take_turn(begun.set)
        assert not begun.wait(0.05)
        end_turn()
        assert begun.wait(30)
    second.join()


def test_a_turn_that_is_never_ended_lapses():
    begun = threading.Event()
    with in_turn():
        second = take_turn(begun.set)
        assert begun.wait(30)
    second.join()
