"""The default fund. The expected losses are worked out from the prices."""

import numpy as np
import pytest

from risk.portfolio import work
from tests.service.risk_requests import HISTORY, RETURNS, answer, margin_request, refusal

PATH = "/v1/default-fund"
MOVES = {name: np.expm1(returns[1:] + returns[:-1]) for name, returns in RETURNS.items()}
HELD = {"one": (10, -20), "two": (-30, 60), "two's client": (30, 0), "three": (1, 1)}
PORTFOLIOS = [
    {"id": id, "member": id.split("'")[0], "positions": dict(zip("AB", HELD[id], strict=True))}
    for id in ("two", "one", "three", "two's client")
]


def fund(client, **fields):
    return answer(client, PATH, margin_request(portfolios=PORTFOLIOS, **fields))


@pytest.mark.parametrize("cells", [work.BATCH_CELLS, 1])
def test_every_move_of_the_history_is_searched(client, monkeypatch, cells):
    monkeypatch.setattr(work, "BATCH_CELLS", cells)
    policy = {"confidence": 0.9}
    uncovered = {}
    for result in answer(client, "/v1/margin", margin_request(portfolios=PORTFOLIOS, policy=policy))[
        "results"
    ]:
        a, b = HELD[result["id"]]
        beyond = np.maximum(-100 * a * MOVES["A"] - 50 * b * MOVES["B"] - result["initial_margin"], 0)
        uncovered[result["member"]] = uncovered.get(result["member"], 0) + beyond
    found = fund(client, single_name_shock=0, buffer=0.1, policy=policy)
    worst = {member: losses.max() for member, losses in uncovered.items()}
    assert {each["id"]: each["loss_beyond_margin"] for each in found["members"]} == pytest.approx(worst)
    assert found["size"] == pytest.approx(1.1 * (worst["one"] + worst["two"]))
    shares = [each["contribution"] for each in found["members"]]
    assert shares == pytest.approx([found["size"] * loss / sum(worst.values()) for loss in worst.values()])
    day = uncovered["two"].argmax()
    assert found["scenario"] == " to ".join(HISTORY["dates"][day + 1 : day + 3])
    together = np.sort(list(uncovered.values()), axis=0)[-2:].sum(axis=0).max()
    assert found["cover_2_same_scenario"]["amount"] == pytest.approx(together)
    assert found["cover_2_same_scenario"]["members"][0] == "two"


def test_each_name_is_shocked_alone_beside_the_callers_shocks(client):
    two, one, three = fund(client, single_name_shock={"A": 0.5}, shocks=[{"id": "all", "spot": -0.4}])[
        "members"
    ]
    assert (one["scenario"], one["loss"]) == ("A -50%", pytest.approx(500))
    assert (three["scenario"], three["loss"]) == ("all", pytest.approx(60))
    assert two["loss"] == pytest.approx(1500)


def test_an_earlier_day_can_set_the_size_and_the_shares(client):
    days = [{"date": "2012-04-02", "cover_2": 1e6, "losses": {"three": 1e9, "left": 1}}]
    found = fund(client, look_back=[*days, {"date": "2012-04-03", "cover_2": 5}])
    assert (found["size"], found["look_back_date"]) == (1e6, "2012-04-02")
    assert sum(each["contribution"] for each in found["members"]) == pytest.approx(1e6)
    assert found["members"][2]["contribution"] == pytest.approx(1e6, rel=1e-4)


def test_the_reverse_stress_test_finds_the_multiple_that_exhausts_an_amount(client):
    request = margin_request(
        portfolios=[{"id": "long", "positions": {"A": 10}}], shocks=[{"id": "dip", "spot": -0.1}]
    )
    found = answer(client, PATH, request | {"reverse": {"scenario": "dip", "amount": 333}})
    assert found["reverse"]["multiple"] == pytest.approx((333 + found["members"][0]["initial_margin"]) / 100)
    assert "multiple" not in answer(client, PATH, request | {"reverse": {"amount": 1000}})["reverse"]
    assert refusal(client, PATH, request | {"reverse": {"scenario": "?"}})[0] == ["reverse", "scenario"]


@pytest.mark.parametrize("shock", [0, 0.25])
def test_the_driving_scenario_once_exhausts_an_option_books_fund(client, shock):
    request = margin_request(portfolios=[{"id": "x", "positions": {"put": -10}}], policy={"confidence": 0.9})
    found = answer(client, PATH, request | {"reverse": {}, "single_name_shock": shock})
    assert found["reverse"]["multiple"] == pytest.approx(1, abs=1e-3)
