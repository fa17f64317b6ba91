import tracemalloc

import numpy as np
import pytest

from pricing.exotic.payoffs.registry import model_of
from pricing.exotic.simulation.paths import Paths
from pricing.exotic.simulation.sampling import Draws
from tests.pricing.exotic.contracts import CORRELATIONS, UNEQUAL, bermudan, contract

DRAWS = Draws((0,), range(1), range(2**14))
TIMES = [0.1, 0.15, 0.6, 0.7, 1.0]
PAYOFFS = [
    ("max", "call", {}),
    ("min", "put", {}),
    ("min", "call", {}),
    ("basket", "put", {"weights": [0.5, 0.2, 0.3]}),
    ("asian", "call", {"fixings": [0, 0.05, 0.6, 0.9], "elapsed": 0.5, "average_so_far": 97}),
    ("asian", "put", {"fixings": "continuous"}),
]


@pytest.fixture(params=PAYOFFS, ids=lambda case: f"{case[0]} {case[1]}")
def model(request):
    kind, right, payoff = request.param
    return model_of(contract(kind, right, 95, UNEQUAL, bermudan(TIMES), correlation=CORRELATIONS, **payoff))


def forward(model):
    paths = Paths(model, DRAWS)
    return [paths.advance(date) for date in model.timeline.dates]


def test_logarithms_have_the_brownian_covariance(model):
    logs = np.vstack([state.logs for state in forward(model)])
    volatilities = np.array([volatility for _, volatility, _ in UNEQUAL])
    expected = np.kron(np.minimum.outer(TIMES, TIMES), np.outer(volatilities, volatilities) * CORRELATIONS)
    assert np.cov(logs) == pytest.approx(expected, abs=3e-4)


def test_backward_paths_are_the_forward_ones(model):
    for ahead, behind in zip(forward(model)[::-1], Paths(model, DRAWS).backward(), strict=True):
        assert np.array_equal(ahead.spots, behind.spots)
        assert np.allclose(ahead.memory, behind.memory, atol=1e-10)


def test_controls_are_martingales(model):
    today = model.controls(model.today())[:, 0]
    for state in forward(model):
        assert model.controls(state).mean(axis=1) == pytest.approx(today, rel=2e-3, abs=0.01)


def test_the_holding_floor_is_below_what_some_later_date_pays(model):
    best = max(model.payoff(state).mean() for state in forward(model))
    assert model.holding_floor(model.today())[0] <= best + 0.005


def test_the_approximate_european_value_is_near_the_mean_payoff(model):
    # Clark's normal misses the skew of the lowest asset, which is all that a call on it lives on.
    is_lowest_call = (model.contract.payoff.type, model.sign) == ("min", 1)
    mean = model.payoff(forward(model)[-1]).mean()
    assert model.european(model.today())[0] == pytest.approx(mean, rel=0.5 if is_lowest_call else 0.06)


def test_memory_hardly_grows_with_the_dates():
    def peak(dates):
        model = model_of(contract("asian", "put", 100, UNEQUAL, bermudan(dates), fixings=dates))
        tracemalloc.start()
        assert sum(1 for _ in Paths(model, Draws((0,), range(1), range(2048))).backward()) == dates
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(2)
    assert peak(256) < 2 * peak(8)
