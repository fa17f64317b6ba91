import pytest

from tests.service.risk_requests import HISTORY, PORTFOLIOS, answer, margin_request, matrix_request, refusal

SMALL = {
    "dates": ["2025-01-03", "2025-01-02", "2025-01-06"],
    "prices": {"A": [11, 10, 12], "B": [5, None, 6]},
}


def test_a_history_is_kept_oldest_first_until_it_is_deleted(client):
    summary = answer(client, "/v1/histories", SMALL)
    facts = [summary[field] for field in ("underlyings", "first", "last", "observations")]
    assert facts == [["A", "B"], "2025-01-02", "2025-01-06", 3]
    path = f"/v1/histories/{summary['id']}"
    stored = client.get(path).json()
    assert stored["dates"] == sorted(SMALL["dates"])
    assert stored["prices"] == {"A": [10, 11, 12], "B": [None, 5, 6]}
    assert [client.delete(path).status_code, client.get(path).status_code] == [204, 404]


def test_a_file_gets_the_id_of_the_same_json(client):
    text = "date,A,B\n2025-01-02,10,\n2025-01-03,11,5\n2025-01-06,12,6\n"
    assert (
        client.post("/v1/histories", content=text).json()["id"]
        == answer(client, "/v1/histories", SMALL)["id"]
    )


def test_parameters_name_a_file_and_settle_its_dates(client):
    text = "Date,Close\n01/02/2025,10\n01/03/2025,11\n"
    summary = client.post("/v1/histories?underlying=XYZ&date_order=month_first", content=text).json()
    assert (summary["underlyings"], summary["last"]) == (["XYZ"], "2025-01-03")


@pytest.mark.parametrize(
    ("change", "loc", "words"),
    [
        ({"prices": {"A": [1, 2]}}, ["prices", "A"], "2 prices for 3 dates"),
        ({"prices": {"A": [1, -2, 3]}}, ["prices", "A", 1], "greater than"),
        ({"prices": {"A": [None] * 3}}, ["prices", "A"], "no price on any date"),
        ({"dates": ["2025-01-02"] * 3}, ["dates"], "repeated: 2025-01-02"),
    ],
)
def test_a_broken_history_is_refused(client, change, loc, words):
    found, message = refusal(client, "/v1/histories", SMALL | change)
    assert found == loc
    assert words in message


def test_an_id_a_list_of_ids_and_the_json_give_the_same_risk(client):
    whole = answer(client, "/v1/histories", HISTORY)["id"]
    parts = [
        answer(client, "/v1/histories", HISTORY | {"prices": {name: prices}})["id"]
        for name, prices in HISTORY["prices"].items()
    ]
    answers = [
        answer(client, "/v1/risk", {"matrix": matrix_request(scenarios=scenarios), "portfolios": PORTFOLIOS})
        for scenarios in (
            {"model": "filtered_historical", "history": source} for source in (whole, parts, HISTORY)
        )
    ]
    assert answers[0]["results"] == answers[1]["results"] == answers[2]["results"]
    assert [each["cached"] for each in answers] == [False, True, True]


def test_an_unknown_history_is_named(client):
    response = client.post("/v1/matrices", json=matrix_request(history="hi_missing"))
    assert response.status_code == 404
    assert "hi_missing" in response.json()["detail"]


DATES = sorted(SMALL["dates"])
SURFACES = {"A": [{"days": 30, "delta": 0.5, "volatilities": [0.2, None, 0.22]}]}
RATES = {"USD": [{"years": 1, "rates": [-0.001, 0, 0.002]}, {"years": 5, "rates": [0.01, None, 0.02]}]}
OTHER_SERIES = {"surfaces": SURFACES, "rates": RATES, "fx": {"EURUSD": [1.1, 1.2, None]}}
SPLIT = {"underlying": "A", "date": "2025-01-03", "split": 2}


@pytest.mark.parametrize(
    "part", [*({kind: each} for kind, each in OTHER_SERIES.items()), {"actions": [SPLIT]}]
)
def test_each_kind_of_series_is_stored_alone_or_beside_prices(client, part):
    for data in ({"dates": DATES} | part, {"dates": DATES, "prices": {"A": [10, 5, 6]}} | part):
        summary = answer(client, "/v1/histories", data)
        stored = client.get(f"/v1/histories/{summary['id']}").json()
        assert {field: stored[field] for field in data} == data
        assert len(summary[next(iter(part))]) == 1


def test_actions_need_no_dates(client):
    summary = answer(client, "/v1/histories", {"dates": [], "actions": [SPLIT]})
    assert (summary["first"], summary["observations"], summary["underlyings"]) == ("2025-01-03", 0, [])


@pytest.mark.parametrize(
    ("part", "loc", "words"),
    [
        ({}, ["prices"], "or surfaces, rates, fx or actions"),
        ({"surfaces": {"A": SURFACES["A"] * 2}}, ["surfaces", "A"], "pivot twice"),
        ({"surfaces": {"A": [SURFACES["A"][0] | {"volatilities": [18] * 3}]}}, ["surfaces", "A"], "decimals"),
        ({"rates": {"USD": [{"years": 1, "rates": [4.5] * 3}]}}, ["rates", "USD"], "decimals"),
        ({"rates": {"USD": [{"years": 1, "rates": [0.04]}]}}, ["rates", "USD"], "1 rates for 3 dates"),
        ({"rates": {"dollar": RATES["USD"]}}, ["rates", "dollar"], "currency's code"),
        ({"fx": {"EUR": [1, 1, 1]}}, ["fx", "EUR"], "two currencies"),
        ({"actions": [SPLIT | {"split": None}]}, ["actions", 0], "a split, a dividend"),
        ({"actions": [SPLIT, SPLIT | {"split": 3}]}, ["actions"], "both 2 and 3"),
        ({"prices": {"A": [10, 5, 6]}, "actions": [SPLIT | {"dividend": 5}]}, ["actions"], "not below"),
    ],
)
def test_faults_in_other_series_are_named(client, part, loc, words):
    found, message = refusal(client, "/v1/histories", {"dates": DATES} | part)
    assert found == loc and words in message


def test_deleting_a_history_or_a_matrix_breaks_nothing_that_was_built_on_it(make_client):
    def open_as(key):
        client = make_client(api_keys="alice:alice,bob:bob")
        client.headers["Authorization"] = f"Bearer {key}"
        return client

    alice, bob = open_as("alice"), open_as("bob")
    history = answer(alice, "/v1/histories", HISTORY)["id"]
    own, others = (
        answer(client, "/v1/margin", margin_request(history=history, policy={"buffer": buffer}))
        for client, buffer in ((alice, 0.1), (bob, 0.2))
    )
    by_id = {"matrices_id": others["matrices_id"], "portfolios": PORTFOLIOS}
    moved = answer(bob, "/v1/margin", by_id | {"updates": {"spots": {"B": 51}}})

    assert alice.delete(f"/v1/histories/{history}").status_code == 204
    assert alice.delete(f"/v1/margin/matrices/{own['matrices_id']}").status_code == 204
    again = answer(open_as("bob"), "/v1/margin", by_id)
    assert (again["results"], again["cached"]) == (others["results"], True)
    assert bob.delete(f"/v1/margin/matrices/{others['matrices_id']}").status_code == 204
    later = answer(open_as("bob"), "/v1/margin", by_id | {"matrices_id": moved["matrices_id"]})
    assert later["results"] == moved["results"]
