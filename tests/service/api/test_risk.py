import json
import tracemalloc

import numpy as np
import pytest

from service.store.connection import BLOCK_PREFIX
from tests.risk.builders import plain_var_and_es
from tests.service.risk_requests import (
    HISTORY,
    PORTFOLIOS,
    PUT,
    RETURNS,
    answer,
    book,
    matrix_request,
    refusal,
)
from tests.shared_files import shared_file


def risk(client, matrix, **fields):
    return answer(client, "/v1/risk", {"matrix": matrix, "portfolios": PORTFOLIOS} | fields)


@pytest.mark.parametrize("index", range(3))
def test_the_reference_cases(client, index):
    case = json.loads(shared_file("reference/risk_cases.json").read_text())[index]
    for result in answer(client, "/v1/risk", case["request"])["results"]:
        found = {"var": result["var"], "es": result["es"]}
        assert found == pytest.approx(case["expected"][result["id"]], rel=case["relative_tolerance"])


def test_a_matrix_is_found_again_by_another_process_until_it_is_deleted(make_client):
    first, second = make_client(), make_client()
    built, found = (answer(client, "/v1/matrices", matrix_request()) for client in (first, second))
    assert (built["cached"], built["instruments"], built["scenarios"]) == (False, 3, 1000)
    assert (found["id"], found["cached"]) == (built["id"], True)
    path = f"/v1/matrices/{built['id']}"
    assert second.get(path).json() == found
    assert second.delete(path).status_code == 204
    assert [first.get(path).status_code, first.delete(path).status_code] == [404, 404]
    assert first.post("/v1/risk", json={"matrix": built["id"], "portfolios": PORTFOLIOS}).status_code == 404


def test_evicted_blocks_are_rebuilt_to_the_same_numbers(make_client, redis_server):
    scenarios = {"model": "historical", "history": HISTORY, "count": 900}
    before = risk(
        make_client(), matrix_request(scenarios=scenarios, volatility_shocks={"model": "spot_linked"})
    )
    redis_server.client.delete(*redis_server.client.keys(f"{BLOCK_PREFIX}*"))
    client = make_client()
    assert not client.get(f"/v1/matrices/{before['matrix_id']}").json()["cached"]
    assert risk(client, before["matrix_id"]) == before


def test_a_cache_smaller_than_the_work_gives_the_same_answers(make_client):
    requests = [
        matrix_request(scenarios={"model": "monte_carlo", "count": 1000, "seed": seed}) for seed in (1, 2)
    ]
    roomy, cramped = make_client(), make_client(cache_bytes=25_000)
    answers = [risk(roomy, request) for request in requests]
    for first in answers * 2:
        for _ in range(2):
            assert risk(cramped, first["matrix_id"])["results"] == first["results"]


def test_a_pricers_warning_is_given_from_the_cache_too(client):
    first = risk(client, matrix_request(instruments=[*book()["instruments"][:2], PUT | {"volatility": 25}]))
    assert first["warnings"][-1].endswith("0.2 means 20%. This concerns A 95 put.")
    assert risk(client, first["matrix_id"])["warnings"] == first["warnings"]


def test_a_moved_spot_reprices_only_its_underlying(client):
    request = matrix_request()
    answer(client, "/v1/matrices", request)
    request["market"]["underlyings"][1]["spot"] = 51
    assert answer(client, "/v1/matrices", request)["cells_priced"] == 1000


def test_explanations_agree_with_the_rows(client):
    request = matrix_request(scenarios={"model": "unfiltered_historical", "history": HISTORY, "window": 501})
    asked = dict.fromkeys(("contributions", "worst_scenarios", "distribution", "sampling_error"), True)
    found = risk(client, request, **asked)
    result, positions = found["results"][0], PORTFOLIOS[0]["positions"]
    rows = client.get(
        f"/v1/matrices/{found['matrix_id']}/rows", params={"instrument": list(positions)}
    ).json()
    parts = np.array([positions[row["instrument"]] * np.array(row["losses"]) for row in rows["rows"]])
    losses = parts.sum(axis=0)
    tail = np.argsort(-losses)[:5]
    assert result["distribution"] == pytest.approx(losses)
    assert (result["var"], result["es"]) == pytest.approx(plain_var_and_es(losses, 5))
    mean = dict(zip(positions, parts[:, tail].mean(axis=1), strict=True))
    assert result["contributions"]["positions"] == pytest.approx(mean)
    assert result["contributions"]["underlyings"] == pytest.approx(
        {"A": mean["A"] + mean["put"], "B": mean["B"]}
    )
    worst = result["worst_scenarios"][0]
    assert (worst["scenario"], worst["dates"]) == (tail[0], HISTORY["dates"][100 + tail[0] :][:2])
    assert 0 < result["sampling_error"]["var"] < result["var"]


def test_what_is_left_out_is_estimated_from_the_history(client):
    returns = np.array(list(RETURNS.values()))
    underlyings = [
        {"id": name, "spot": HISTORY["prices"][name][-1], "volatility": moves.std(ddof=1) * 252**0.5}
        for name, moves in RETURNS.items()
    ]
    given = {"rate": 0.04, "underlyings": underlyings, "correlation": np.corrcoef(returns)[0, 1]}
    estimated = risk(client, matrix_request(market={"rate": 0.04}, history=HISTORY))
    assert estimated["results"][0] == pytest.approx(risk(client, matrix_request(market=given))["results"][0])
    assert len(estimated["warnings"]) == 3


def test_dates_are_actual_over_365(client):
    def request(expiry, ex_date, **market):
        body = matrix_request()
        body["market"] |= market | {"rate": [{"time": ex_date, "rate": 0.03}, {"time": expiry, "rate": 0.05}]}
        body["market"]["underlyings"][0]["dividends"] = [{"time": ex_date, "amount": 1}]
        body["instruments"][2]["expiry"] = expiry
        return body

    dated = request("2026-01-01", "2025-03-15", valuation_date="2025-01-01")
    assert risk(client, dated)["results"] == risk(client, request(1.0, 0.2))["results"]


def test_a_percentage_and_a_thin_tail_are_warned_of(client):
    request = matrix_request(scenarios={"model": "explicit", "returns": {"A": [0.1, -0.1], "B": [0, 0]}})
    request["market"]["underlyings"][0]["volatility"] = 20
    warnings = " ".join(risk(client, request)["warnings"])
    assert "looks like a percentage" in warnings
    assert "Too few scenarios" in warnings


@pytest.mark.parametrize(
    ("change", "loc", "words"),
    [
        ({"instruments": [PUT]}, ["portfolios", 0, "positions", "A"], "Unknown instrument: A, B"),
        (
            {"instruments": [PUT | {"expiry": "2026-01-01"}]},
            ["matrix", "instruments", 0, "expiry"],
            "valuation_date",
        ),
        (
            {"market": {"rate": 0, "underlyings": [{"id": "A"}]}},
            ["matrix", "market", "underlyings", 0, "spot"],
            "spot of A",
        ),
        (
            {"market": book()["market"] | {"correlation": [[1, 0.5]]}},
            ["matrix", "market", "correlation"],
            "square",
        ),
        ({"scenarios": {"model": "explicit", "returns": {"A": [0.1]}}}, ["matrix"], "no moves of B"),
        ({"scenarios": {"model": "filtered_historical"}}, ["matrix", "history"], "needs a history"),
        (
            {"scenarios": {"model": "monte_carlo", "count": 10**9}},
            ["matrix", "scenarios", "count"],
            "MAX_SCENARIOS",
        ),
        (
            {"pricer": {"method": "baw", "candidates": ["jz"]}},
            ["matrix", "pricer", "candidates"],
            "Leave it out",
        ),
    ],
)
def test_bad_input_is_refused_where_it_is(client, change, loc, words):
    found, message = refusal(
        client, "/v1/risk", {"matrix": matrix_request(**change), "portfolios": PORTFOLIOS}
    )
    assert found == loc
    assert words in message


def test_scenarios_that_would_not_fit_in_memory_are_refused_before_they_are_made(make_client):
    client = make_client(max_work_bytes=10**8)
    request = matrix_request(scenarios={"model": "monte_carlo", "count": 5_000_000})
    tracemalloc.start()
    try:
        message, peak = refusal(client, "/v1/matrices", request)[1], tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()

    assert "CLEARRISK_MAX_WORK_BYTES" in message
    assert peak < 8 * 5_000_000
