import numpy as np
import pytest

from pricing.errors import InputError, LimitError
from pricing.exotic.contract import Exercise
from pricing.exotic.timeline import needs_extrapolation, timeline_of
from tests.pricing.exotic.contracts import AMERICAN, EUROPEAN, bermudan, contract

ONE = [(100, 0.2, 0)]


def exercise_times(timeline):
    return pytest.approx([0.0] * timeline.exercisable_today + timeline.times[list(timeline.dates)].tolist())


@pytest.mark.parametrize(
    ("exercise", "times"),
    [
        (EUROPEAN, [1]),
        (bermudan(4), [0.25, 0.5, 0.75, 1]),
        (bermudan([0.5, 0, 0.5 + 1e-12]), [0, 0.5, 1]),
        (AMERICAN, [0, 0.25, 0.5, 0.75, 1]),
        (Exercise(style="american", start=0.6), [0.6, 0.7, 0.8, 0.9, 1]),
        (Exercise(style="american", start=1.0), [1]),
    ],
)
def test_exercise_dates(exercise, times):
    assert times == exercise_times(timeline_of(contract("vanilla", "put", 100, ONE, exercise), periods=4))


def test_dates_that_crowd_each_other_still_reach_the_expiry():
    timeline = timeline_of(contract("vanilla", "put", 100, ONE, AMERICAN, expiry=1e-8), periods=64)
    assert timeline.times[-1] == pytest.approx(1e-8, abs=1e-9)


def test_a_coarse_bermudan_has_the_nodes_of_the_fine_one():
    american = contract("vanilla", "put", 100, ONE, AMERICAN)
    coarse = timeline_of(american, periods=4, stride=2)
    assert coarse.times.tolist() == timeline_of(american, periods=4).times.tolist()
    assert exercise_times(coarse) == [0, 0.5, 1]


def test_an_american_on_fixings_is_a_bermudan_that_starts_with_its_average():
    asian = contract("asian", "call", 100, ONE, AMERICAN, fixings=[0.4, 0.8])
    assert not needs_extrapolation(asian)
    assert exercise_times(timeline_of(asian)) == [0.4, 0.8, 1]


def test_each_fixing_weighs_its_share_of_the_expiry_beside_the_elapsed_years():
    asian = contract(
        "asian", "call", 100, ONE, EUROPEAN, expiry=2, fixings=[0, 1.5], elapsed=0.5, average_so_far=90
    )
    assert timeline_of(asian).covered.tolist() == [1.5, 2.5, 2.5]


@pytest.mark.parametrize(
    ("kind", "assets", "exercise", "more", "error", "loc"),
    [
        ("vanilla", ONE * 2, EUROPEAN, {}, InputError, ("payoff", "type")),
        ("max", ONE * 51, EUROPEAN, {}, LimitError, ("assets",)),
        ("basket", ONE * 2, EUROPEAN, {"weights": [1]}, InputError, ("payoff", "weights")),
        ("asian", ONE, EUROPEAN, {}, InputError, ("fixings",)),
        ("asian", ONE, EUROPEAN, {"fixings": 2, "elapsed": 1}, InputError, ("average_so_far",)),
        ("vanilla", ONE, bermudan([2]), {}, InputError, ("exercise", "times")),
        ("min", ONE * 3, EUROPEAN, {"correlation": -0.9}, InputError, ("correlation",)),
    ],
)
def test_terms_that_cannot_hold_are_refused(kind, assets, exercise, more, error, loc):
    with pytest.raises(error) as raised:
        contract(kind, "put", 100, assets, exercise, **more)
    assert raised.value.loc == loc


def test_a_numpy_integer_is_a_count_of_dates():
    exercise = Exercise(style="bermudan", count=np.int64(4))
    assert repr(exercise) == repr(bermudan(4))
    assert exercise_times(timeline_of(contract("vanilla", "put", 100, ONE, exercise))) == [0.25, 0.5, 0.75, 1]
