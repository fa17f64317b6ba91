"""An update must give the figures of the whole updated request, which is the reference here."""

import copy

import numpy as np
import pytest

from service.api.matrices.updates import UpdateRecord
from tests.service.processes import run_job
from tests.service.risk_requests import HISTORY, PUT, answer, matrix_request, refusal

TODAY, NEXT_DAY = "2012-04-19", "2012-04-20"
REQUEST = {
    "market": {
        "rate": 0.04,
        "valuation_date": TODAY,
        "fx": {"EURUSD": 1.1},
        "rates": {"EUR": 0.02},
        "underlyings": [
            {"id": "A", "spot": 100, "volatility": 0.25},
            {"id": "B", "spot": 50, "volatility": 0.3, "currency": "EUR"},
        ],
    },
    "instruments": [
        {"id": "A", "type": "stock", "underlying": "A"},
        PUT | {"expiry": "2012-09-21", "volatility": 0.3},
        PUT | {"id": "quoted", "expiry": "2012-09-21", "strike": 100, "price": 7.0},
        PUT | {"id": "last day", "expiry": TODAY, "volatility": 0.3},
        PUT | {"id": "call", "right": "call", "underlying": "B", "strike": 50, "exercise": "european"},
        {"id": "F", "type": "future", "underlying": "B", "expiry": "2012-12-21"},
    ],
    "history": HISTORY,
}
HELD = [{"id": "mixed", "positions": {"A": 10, "put": -30, "call": -20, "F": 7}}]
QUOTED = [{"id": "quoted", "positions": {"quoted": -10}}]


@pytest.fixture
def first(client):
    return answer(client, "/v1/margin", REQUEST | {"portfolios": HELD})["matrices_id"]


def updated(client, id, updates, portfolios=HELD, **fields):
    return answer(
        client, "/v1/margin", {"matrices_id": id, "updates": updates, "portfolios": portfolios} | fields
    )


def whole(client, *all_updates, portfolios=HELD, **fields):
    request = copy.deepcopy(REQUEST)
    market = request["market"]
    named = {
        "spots": market["underlyings"],
        "volatilities": request["instruments"],
        "prices": request["instruments"],
    }
    for updates in all_updates:
        market |= {name: updates[name] for name in updates.keys() - named.keys()}
        for (name, items), field in zip(named.items(), ("spot", "volatility", "price"), strict=True):
            for item in (item for item in items if item["id"] in updates.get(name, ())):
                item |= {"volatility": None, "price": None} if "strike" in item else {}
                item[field] = updates[name][item["id"]]
    if market["valuation_date"] != TODAY:
        del request["instruments"][3]
    return answer(client, "/v1/margin", request | {"portfolios": portfolios} | fields)


def figures(found):
    return [row[name] for row in found["results"] for name in ("initial_margin", "value")]


def like(found):
    return pytest.approx(figures(found), rel=1e-9)


UPDATES = [
    {"spots": {"A": 91.0}},
    {"volatilities": {"put": 0.45, "call": 0.2}},
    {"rate": [{"time": "2012-06-01", "rate": 0.01}, {"time": 2, "rate": 0.06}]},
    {"rates": {"EUR": 0.05}, "fx": {"EURUSD": 1.3}},
    {"valuation_date": NEXT_DAY, "spots": {"B": 47.0}},
    {"spots": {"A": 97.0}, "prices": {"put": 6.5, "F": 48.0}},
]


def test_each_step_of_a_chain_gives_the_whole_requests_figures_in_any_process(make_client, client, first):
    id = first
    for count, updates in enumerate(UPDATES, 1):
        found = updated(client, id, updates)
        assert found["matrices_id"] != id
        id, expected = found["matrices_id"], like(whole(client, *UPDATES[:count]))
        elsewhere = answer(make_client(), "/v1/margin", {"matrices_id": id, "portfolios": HELD})
        assert figures(found) == expected
        assert elsewhere["results"] == found["results"]
    policy = {"policy": {"buffer": 0.5, "methodology": 1}}
    again = answer(client, "/v1/margin", {"matrices_id": id, "portfolios": HELD} | policy)
    assert figures(again) == like(whole(client, *UPDATES, **policy))
    assert ["last day"] in [notice["subjects"] for notice in again["notices"] if notice["code"] == "expired"]


@pytest.mark.parametrize("updates", [UPDATES[0], UPDATES[4] | UPDATES[0]])
def test_an_option_keeps_the_volatility_that_its_price_implied(client, first, updates):
    terms = {"right": "put", "spot": 100, "strike": 100, "expiry": 155 / 365, "rate": 0.04, "price": 7.0}
    implied = answer(client, "/v1/price/implied-volatility", {"options": [terms]})["results"][0]["volatility"]
    expected = whole(client, updates, {"volatilities": {"quoted": implied}}, portfolios=QUOTED)
    assert figures(updated(client, first, updates, QUOTED)) == like(expected)


def test_only_the_moved_underlying_is_priced_again(client, first):
    scenarios = updated(client, first, {"spots": {"A": 99.0}}, [{"id": "a", "positions": {"A": 1}}])[
        "cells_priced"
    ]
    assert updated(client, first, {"spots": {"B": 51.0}})["cells_priced"] == 2 * scenarios
    assert updated(client, first, {"fx": {"USDEUR": 0.8}})["cached"]


def test_an_updated_exchange_rate_reaches_the_filter(client):
    """Today's move is one of the scenarios, and the volatility that it leaves rescales the others."""
    levels = 1.1 * np.exp(np.random.default_rng(0).normal(0, 0.002, len(HISTORY["dates"])))
    inputs = {
        "history": HISTORY | {"fx": {"EURUSD": [*levels[:-6], *[None] * 6]}},
        "instruments": [{"id": "B", "type": "stock", "underlying": "B"}],
    }
    held, fall = [{"id": "euros", "positions": {"B": 100}}], {"fx": {"EURUSD": 0.9}}
    first = answer(client, "/v1/margin", REQUEST | inputs | {"portfolios": held})

    found = updated(client, first["matrices_id"], fall, held)

    assert figures(found) == like(whole(client, fall, portfolios=held, **inputs))


def test_a_long_chain_stays_small_and_can_be_read_from_its_end(make_client, client, first):
    random, id, chain = np.random.default_rng(0), first, []
    for _ in range(40):
        chain.append({"spots": {random.choice(["A", "B"]).item(): random.uniform(45, 110)}})
        id = updated(client, id, chain[-1], [{"id": "a", "positions": {"A": 1}}])["matrices_id"]
    found = answer(make_client(), "/v1/margin", {"matrices_id": id, "portfolios": HELD})
    assert figures(found) == like(whole(client, *chain))


@pytest.mark.parametrize(
    ("updates", "loc"),
    [
        ({"spots": {"A": 90, "Z": 1}}, ["spots", "Z"]),
        ({"volatilities": {"A": 0.2}}, ["volatilities", "A"]),
        ({"prices": {"Z": 1}}, ["prices", "Z"]),
        ({"prices": {"put": 5}, "volatilities": {"put": 0.2}}, ["prices", "put"]),
        ({"fx": {"GBPUSD": 1.3}}, ["fx", "GBPUSD"]),
        ({"rates": {"JPY": 0.0}}, ["rates", "JPY"]),
    ],
)
def test_an_unknown_name_is_refused_and_changes_nothing(client, redis_server, first, updates, loc):
    by_id = {"matrices_id": first, "portfolios": HELD}
    before, records = answer(client, "/v1/margin", by_id), set(redis_server.client.scan_iter("*:record:*"))
    assert refusal(client, "/v1/margin", by_id | {"updates": updates})[0] == ["updates", *loc]
    assert answer(client, "/v1/margin", by_id) == before
    assert set(redis_server.client.scan_iter("*:record:*")) == records


def test_every_route_that_takes_an_id_takes_updates(make_client, first):
    client, moved = make_client(worker_in_serve=True), {"matrices_id": first, "updates": UPDATES[0]}
    margin = whole(client, UPDATES[0])["results"][0]["initial_margin"]
    trade = {"portfolio": HELD[0], "trades": [{"id": "none", "positions": {}}]}
    assert answer(client, "/v1/margin/what-if", moved | trade)["initial_margin"] == pytest.approx(margin)
    stress = run_job(client, "stress", moved | {"portfolios": HELD})
    assert stress["results"][0]["initial_margin"] == pytest.approx(margin)

    request, held = matrix_request(), {"portfolios": [{"id": "put", "positions": {"put": -1}}]}
    id = answer(client, "/v1/matrices", request)["id"]
    found = answer(client, "/v1/risk", {"matrix": id, "updates": UPDATES[0]} | held)
    request["market"]["underlyings"][0]["spot"] = 91.0
    assert found["results"] == answer(client, "/v1/risk", {"matrix": request} | held)["results"]
    assert answer(client, "/v1/risk", {"matrix": found["matrix_id"]} | held)["results"] == found["results"]


def test_deleting_one_id_leaves_the_blocks_that_another_shares(client, first):
    second = updated(client, first, UPDATES[0])["matrices_id"]
    assert client.delete(f"/v1/margin/matrices/{first}").status_code == 204
    assert answer(client, "/v1/margin", {"matrices_id": second, "portfolios": HELD})["cached"]


def test_ten_thousand_updates_take_few_bytes_each_and_lose_nothing():
    expected = {"volatilities": {f"option {number}": 0.2 for number in range(2000)}, "spots": {}}
    record, sizes = UpdateRecord("recipe").followed_by("recipe", copy.deepcopy(expected), None), []
    for step, name in enumerate(np.random.default_rng(0).integers(200, size=10_000).astype(str).tolist()):
        record = record.followed_by(str(step), {"spots": {name: step}}, None)
        expected["spots"][name] = step
        sizes.append(len(record.payload))
    assert record.all_changes == expected
    assert np.mean(sizes[-2000:]) < min(1500, 1.2 * np.mean(sizes[:2000]))
