import dataclasses

import pytest

from pricing.exotic.methods.registry import METHODS
from service.api.exotic.settings import SETTINGS
from tests.service.processes import run_job

ROUTE = "/v1/price/exotic"
PUT = {
    "payoff": {"type": "vanilla", "right": "put", "strike": 100},
    "assets": [{"spot": 100, "volatility": 0.2}],
    "rate": 0.05,
    "expiry": 1,
    "exercise": {"style": "bermudan", "count": 10},
    "accuracy": "fast",
}
PUT_PRICE = 6.0336  # By backward convolution, from reference/exotic_cases.json.
KNOCK_OUT = {"type": "up_and_out", "level": 120}
ALWAYS = {
    "price",
    "standard_error",
    "confidence_interval",
    "method",
    "european",
    "european_standard_error",
    "warnings",
    "notices",
}


@pytest.mark.parametrize("method", METHODS)
def test_a_methods_schema_has_the_librarys_settings_and_defaults(method):
    assert SETTINGS[method]().model_dump() == dataclasses.asdict(METHODS[method].settings())


@pytest.mark.parametrize(
    ("method", "settings", "fields"),
    [
        ("lsm", {"basis": "laguerre", "paths": 10_000, "antithetic": True}, {"lower", "upper", "deltas"}),
        ("regression_later", {"strikes": 8}, {"lower", "upper", "deltas"}),
        ("parametric", {"knots": 2}, {"lower", "upper", "deltas", "boundary"}),
        ("random_tree", {"branches": 4, "trees": 64}, {"lower", "upper"}),
        ("mesh", {"nodes": 100}, {"lower", "upper", "deltas"}),
        ("lattice", {"steps": 400}, {"deltas"}),
        ("pde", {"steps": 400}, {"deltas"}),
    ],
)
def test_every_method_answers_with_its_settings(client, method, settings, fields):
    answer = client.post(
        ROUTE, json=PUT | {"method": method, "settings": settings, "upper_bound": True}
    ).json()
    assert set(answer) == ALWAYS | fields
    assert answer["method"] == method
    assert answer["price"] == pytest.approx(PUT_PRICE, abs=4 * answer["standard_error"] + 0.002)
    if "upper" in answer:
        lower, upper = answer["lower"], answer["upper"]
        ends = [
            lower["value"] - 1.96 * lower["standard_error"],
            upper["value"] + 1.96 * upper["standard_error"],
        ]
        assert answer["confidence_interval"] == pytest.approx(ends)


def test_auto_simulates_when_bounds_are_asked_for(client):
    assert client.post(ROUTE, json=PUT).json()["method"] == "lattice"
    assert client.post(ROUTE, json=PUT | {"upper_bound": True}).json()["method"] == "lsm"


def test_dates_are_years_from_the_valuation_date(client):
    dated = {
        "valuation_date": "2025-01-01",
        "expiry": "2026-01-01",
        "exercise": {"style": "bermudan", "times": ["2025-03-15", "2026-01-01"]},
    }
    in_years = {"exercise": {"style": "bermudan", "times": [0.2, 1]}}
    assert client.post(ROUTE, json=PUT | dated).json() == client.post(ROUTE, json=PUT | in_years).json()


def test_a_job_gives_the_direct_answer_and_another_seed_does_not(make_client):
    client = make_client(worker_in_serve=True)
    request = PUT | {"upper_bound": True, "exercise": {"style": "american"}, "seed": 3}
    answer = client.post(ROUTE, json=request).json()
    assert run_job(client, "exotic", request) == answer
    assert client.post(ROUTE, json=request | {"seed": 4}).json()["price"] != answer["price"]


def test_a_job_on_a_barrier_gives_the_direct_answer(make_client):
    client = make_client(worker_in_serve=True)
    dated = {"valuation_date": "2025-01-01", "barrier": KNOCK_OUT | {"monitoring": ["2025-03-15"]}}
    for more, method in (({}, "pde"), ({"upper_bound": True}, "lsm")):
        answer = client.post(ROUTE, json=PUT | dated | more).json()
        assert answer["method"] == method
        assert answer["price"] < PUT_PRICE
        assert run_job(client, "exotic", PUT | dated | more) == answer


def test_what_was_assumed_is_said(client):
    request = PUT | {
        "payoff": PUT["payoff"] | {"type": "basket", "weights": [50, 50]},
        "assets": PUT["assets"] * 2,
        "exercise": {"style": "bermudan", "times": [0.5]},
    }
    weights, expiry = client.post(ROUTE, json=request).json()["warnings"]
    assert "add up to 100" in weights
    assert "Expiry" in expiry


@pytest.mark.parametrize(
    ("changes", "loc", "words"),
    [
        ({"method": "mesh", "settings": {"branches": 4}}, ["settings", "branches"], ""),
        ({"method": "lsm", "settings": {"paths": 1}}, ["settings", "paths"], "64"),
        ({"settings": {"paths": 1000}}, ["settings"], "Name the method"),
        ({"method": "lsm", "settings": {"dates": 8}}, ["settings", "dates"], "american"),
        ({"method": "random_tree", "settings": {"branches": 5}}, ["settings", "branches"], "pairs"),
        ({"method": "random_tree", "settings": {"branches": 50}}, ["settings", "branches"], "budget"),
        ({"method": "lsm", "settings": {"paths": 2 * 10**8}}, ["settings", "paths"], "CLEARRISK_MAX_PATHS"),
        ({"method": "mesh", "payoff": PUT["payoff"] | {"type": "asian", "fixings": 4}}, ["method"], "lsm"),
        ({"assets": [{"spot": 100, "volatility": 20}]}, ["assets", 0, "volatility"], "decimal"),
        ({"correlation": [[1, 0], [0, 1]]}, ["correlation"], "1 × 1"),
        ({"payoff": PUT["payoff"] | {"strike": 0}}, ["payoff", "strike"], "negative weight"),
        ({"barrier": KNOCK_OUT | {"level": -1}}, ["barrier", "level"], "above zero"),
        ({"barrier": KNOCK_OUT | {"monitoring": [2]}}, ["barrier", "monitoring"], "after the expiry"),
        (
            {"barrier": KNOCK_OUT, "payoff": PUT["payoff"] | {"type": "asian", "fixings": 4}},
            ["barrier"],
            "asian",
        ),
        ({"expiry": "2030-01-01"}, ["expiry"], "valuation_date"),
    ],
)
def test_bad_input_is_located_and_explained(client, changes, loc, words):
    response = client.post(ROUTE, json=PUT | changes)
    assert response.status_code == 422
    (error,) = response.json()["errors"]
    assert error["loc"] == ["body", *loc]
    assert words in error["message"]


def test_heavy_work_is_sent_to_the_jobs(make_client):
    response = make_client(max_direct_seconds=0.5).post(
        ROUTE, json=PUT | {"method": "mesh", "accuracy": "high"}
    )
    assert response.status_code == 422
    assert "/v1/jobs" in response.text
