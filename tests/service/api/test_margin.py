import numpy as np
import pytest

from tests.service.processes import run_job
from tests.service.risk_requests import (
    HISTORY,
    PORTFOLIOS,
    PUT,
    answer,
    book,
    margin_request,
    matrix_request,
    refusal,
)
from tests.shared_files import shared_file

POLICY = {"buffer": 0.25, "offset_cap": 0.8, "stress_period": {}, "short_option_minimum": {"per_contract": 1}}
CALL = PUT | {"id": "call", "right": "call", "underlying": "B", "strike": 50}


def test_every_figure_is_explained(client):
    result = answer(client, "/v1/margin", margin_request(policy=POLICY, explain=True))["results"][0]
    assert sum(result["components"].values()) == pytest.approx(result["initial_margin"])
    assert result["components"]["base"] == result["es"]
    for parts in result["contributions"].values():
        assert sum(parts.values()) == pytest.approx(result["es"])
    assert result["floor_scenario"]["loss"] == result["floor_var"]
    for scenario in [*result["worst_scenarios"], result["floor_scenario"]]:
        assert len(scenario["dates"]) == 2 and max(scenario["dates"]) <= HISTORY["dates"][-1]
        assert list(scenario["volatility_returns"]) == ["A"]


def test_a_policy_may_take_any_scenarios_and_measure(client):
    scenarios = {"model": "historical", "history": HISTORY, "count": 2000}
    policy = {"scenarios": scenarios, "horizon_days": 5, "measure": "var", "confidence": 0.95, "floor": False}
    request = margin_request(policy=policy | {"methodology": 1, "volatility_shocks": {"model": "none"}})
    matrix = matrix_request(scenarios=scenarios | {"horizon_days": 5})
    risks = answer(client, "/v1/risk", {"matrix": matrix, "portfolios": PORTFOLIOS, "confidence": 0.95})[
        "results"
    ]
    for margin, risk in zip(answer(client, "/v1/margin", request)["results"], risks, strict=True):
        assert margin["components"] == {"base": risk["var"]}


def test_an_earlier_answers_matrices_stand_for_the_market(make_client):
    first, client = answer(make_client(), "/v1/margin", margin_request()), make_client()
    by_id = {"matrices_id": first["matrices_id"], "portfolios": PORTFOLIOS}
    again = answer(client, "/v1/margin", by_id)
    assert (again["results"], again["cached"]) == (first["results"], True)
    replaced = answer(client, "/v1/margin", by_id | {"policy": POLICY})
    assert replaced["results"] == answer(client, "/v1/margin", margin_request(policy=POLICY))["results"]
    assert client.delete(f"/v1/margin/matrices/{first['matrices_id']}").status_code == 204
    assert client.post("/v1/margin", json=by_id).status_code == 404


def test_what_if_is_the_margin_with_each_trade_less_that_without(client):
    held = PORTFOLIOS[0]["positions"]
    trades = {
        "new series": {"call": 40},
        "hedge": {"put": 10, "A": 1},
        "close": {k: -v for k, v in held.items()},
    }
    matrices = answer(client, "/v1/margin", margin_request(policy=POLICY))["matrices_id"]
    request = {"matrices_id": matrices, "instruments": [CALL], "portfolio": PORTFOLIOS[0]}
    request["trades"] = [{"id": name, "positions": trade} for name, trade in trades.items()]
    found = answer(client, "/v1/margin/what-if", request)

    after = [
        {"id": name, "positions": {key: held.get(key, 0) + trade.get(key, 0) for key in held | trade}}
        for name, trade in {"before": {}, **trades}.items()
    ]
    whole = margin_request(policy=POLICY, instruments=[*book()["instruments"], CALL], portfolios=after)
    before, *margins = (result["initial_margin"] for result in answer(client, "/v1/margin", whole)["results"])
    assert found["initial_margin"] == pytest.approx(before)
    assert [result["change"] for result in found["results"]] == pytest.approx(
        [each - before for each in margins]
    )
    assert found["results"][2]["initial_margin"] == 0
    # The filtered days, ten years of weekdays, and the 2,520 in which a stress period is sought.
    assert found["cells_priced"] == 999 + 2609 + 2520

    request["instruments"] = [PUT | {"strike": 90}]
    assert "with other terms" in refusal(client, "/v1/margin/what-if", request)[1]


def test_stress_losses_and_cover_2(client):
    portfolios = [
        {"id": "long", "positions": {"A": 100}, "member": "bank"},
        {"id": "short", "positions": {"A": -100}, "member": "bank"},
        {"id": "fund", "positions": {"B": -400}},
        {"id": "small", "positions": {"A": 1}},
    ]
    request = margin_request(portfolios=portfolios, grid={"spot": [-0.1, 0.1], "volatility": [0, 0.5, 1]})
    request["shocks"] = [{"id": "crash", "spot": -0.4}, {"id": "squeeze", "spot": {"B": 0.5}}]
    request["replays"] = [{"id": "spring", "start": HISTORY["dates"][50], "end": HISTORY["dates"][60]}]
    found = answer(client, "/v1/stress", request)
    long, _, fund, small = found["results"]
    prices = HISTORY["prices"]["A"]
    assert long["losses"] == pytest.approx(
        {"crash": 4000, "squeeze": 0, "spring": 1e4 * (1 - prices[60] / prices[50])}
    )
    assert np.array(long["grid"]) == pytest.approx(np.array([[1000, -1000]] * 3))
    beyond = {"bank": 4000 - long["initial_margin"], "fund": 10_000 - fund["initial_margin"]}
    beyond["small"] = 40 - small["initial_margin"]
    assert {member["id"]: member["loss_beyond_margin"] for member in found["members"]} == pytest.approx(
        beyond
    )
    assert found["cover_2"] == {
        "amount": pytest.approx(beyond["fund"] + beyond["bank"]),
        "members": ["fund", "bank"],
    }
    same = {"amount": pytest.approx(beyond["fund"]), "members": ["fund"], "scenario": "squeeze"}
    assert found["cover_2_same_scenario"] == same


def test_a_volatility_shock_is_relative(client):
    request = margin_request(
        portfolios=[{"id": "p", "positions": {"put": 1}}], shocks=[{"id": "up", "volatility": 0.6}]
    )
    terms = {"right": "put", "spot": 100, "strike": 95, "expiry": 0.5, "rate": 0.04}
    options = [terms | {"volatility": volatility} for volatility in (0.25, 0.4)]
    before, after = answer(client, "/v1/price/vanilla", {"options": options})["results"]
    loss = answer(client, "/v1/stress", request)["results"][0]["losses"]["up"]
    assert loss == pytest.approx(before["price"] - after["price"], abs=3e-4)


def test_the_default_policy_covers_real_stocks_through_2020(client):
    """The whole of 2000 to 2022, on all 20 stocks, is in benchmarks/bench_backtest.py."""
    data = shared_file("data/us20_adjclose_1990_2022.csv").read_bytes()
    names = ("BAC", "XOM")
    request = {
        "market": {"rate": 0},
        "instruments": [{"id": name, "type": "stock", "underlying": name} for name in names],
        "history": client.post("/v1/histories", content=data).json()["id"],
        "portfolios": [
            {"id": f"{name}{size}", "positions": {name: size}} for name in names for size in (1, -1)
        ],
        "start": "2018-01-01",
    }
    found = answer(client, "/v1/backtest", request)
    assert found["observations"] == len(found["dates"]) > 1200
    for result in found["results"]:
        assert result["breaches"] == np.greater(result["losses"], result["margins"]).sum()
        assert result["breach_rate"] < 0.01


@pytest.mark.parametrize(
    ("kind", "path", "fields"),
    [
        ("margin", "/v1/margin", {"policy": POLICY, "explain": True}),
        ("stress", "/v1/stress", {}),
        ("backtest", "/v1/backtest", {"start": HISTORY["dates"][580]}),
    ],
)
def test_a_job_gives_the_direct_answer(make_client, kind, path, fields):
    client, request = make_client(worker_in_serve=True), margin_request(**fields)
    assert run_job(client, kind, request)["results"] == answer(client, path, request)["results"]


def test_the_demo_is_marked_synthetic_and_has_a_margin(client):
    demo = client.get("/v1/demo").json()
    found = answer(client, "/v1/margin", demo["request"])
    assert "synthetic" in demo["warnings"][0]
    assert found["warnings"] == []
    assert all(result["initial_margin"] > 0 for result in found["results"])


@pytest.mark.parametrize(
    ("path", "change", "loc", "words"),
    [
        ("/v1/margin", {"history": None}, ["history"], "needs a history"),
        ("/v1/margin", {"market": None}, ["market"], "or the matrices_id"),
        ("/v1/margin", {"matrices_id": "ms_1"}, ["market"], "one or the other"),
        ("/v1/margin", {"portfolios": PORTFOLIOS * 2}, ["portfolios"], "repeated: mixed, long"),
        ("/v1/margin", {"policy": {"concentration": {}}}, ["market", "underlyings"], "daily_volume of A, B"),
        (
            "/v1/margin",
            {"policy": {"stress_period": {"start": "1999-01-01", "end": "1999-06-01"}}},
            ["policy", "stress_period"],
            "no usable return",
        ),
        ("/v1/stress", {"shocks": [{"id": "x", "spot": {"Z": 0.1}}]}, ["shocks", 0, "spot"], "has no Z"),
        (
            "/v1/stress",
            {"replays": [{"id": "x", "start": "2008-09-12", "end": "2010-06-01"}]},
            ["replays", 0, "start"],
            "no price of A",
        ),
    ],
)
def test_bad_input_is_refused_where_it_is(client, path, change, loc, words):
    found, message = refusal(client, path, margin_request(**change))
    assert found == loc
    assert words in message


def test_an_exotic_in_a_book_is_margined_like_the_vanilla_that_it_equals(client):
    payoff = {"type": "basket", "right": "put", "strike": 95, "weights": [1, 0]}
    basket = {"id": "basket", "type": "exotic", "underlyings": ["A", "B"], "payoff": payoff, "expiry": 0.5}
    request = margin_request(
        instruments=[PUT | {"exercise": "european"}, basket | {"exercise": {"style": "european"}}],
        portfolios=[{"id": name, "positions": {name: -1}} for name in ("put", "basket")],
        policy={"floor": False},
    )
    found = answer(client, "/v1/margin", request)
    vanilla, exotic = (result["initial_margin"] for result in found["results"])
    assert exotic == pytest.approx(vanilla, rel=0.01)
    assert "correlation was estimated" in found["warnings"][0]


def test_a_split_in_the_history_is_warned_of_wherever_it_is_used(client):
    prices = HISTORY["prices"]["A"]
    history = HISTORY | {"prices": HISTORY["prices"] | {"A": [*prices[:500], *(p / 4 for p in prices[500:])]}}
    matrix = matrix_request(scenarios={"model": "filtered_historical", "history": history})
    for path, request in (
        ("/v1/margin", margin_request(history=history)),
        ("/v1/backtest", margin_request(history=history, start=HISTORY["dates"][-4])),
        ("/v1/matrices", matrix),
    ):
        assert any("4-for-1 split" in text for text in answer(client, path, request)["warnings"])
    matrix["market"]["valuation_date"] = HISTORY["dates"][499]
    assert not any("split" in text for text in answer(client, "/v1/matrices", matrix)["warnings"])


@pytest.mark.parametrize(
    ("policy", "loc"),
    [
        ({"floor_days": 1}, ["floor_days"]),
        (
            {"scenarios": {"model": "filtered_historical", "window": 5, "horizon_days": 9}},
            ["scenarios", "window"],
        ),
        (
            {
                "scenarios": {
                    "model": "explicit",
                    "returns": {"A": [0], "B": [0]},
                    "volatility_returns": {"A": [0]},
                },
                "volatility_shocks": {"model": "explicit", "returns": {"A": [1]}},
            },
            ["volatility_shocks"],
        ),
    ],
)
def test_a_policy_that_contradicts_itself_is_refused_at_the_cause(client, policy, loc):
    assert refusal(client, "/v1/margin", margin_request(policy=policy))[0] == ["policy", *loc]


def test_a_backtest_needs_no_history_of_what_nobody_holds(client):
    request = margin_request(start=HISTORY["dates"][-4])
    plain = answer(client, "/v1/backtest", request)
    request["market"]["underlyings"].insert(0, {"id": "new", "spot": 10, "volatility": 0.5})
    assert answer(client, "/v1/backtest", request) == plain


def test_a_backtest_says_that_it_leaves_out_cash_dividends(client):
    request = margin_request(start=HISTORY["dates"][-4])
    for underlying in request["market"]["underlyings"]:
        underlying["dividends"] = [{"time": 0.1, "amount": 1}]
    warnings = answer(client, "/v1/backtest", request)["warnings"]
    assert any("cash dividends of A were left out" in text for text in warnings)


def test_an_option_quoted_at_its_exercise_value_keeps_that_value(client):
    # At the underlying's volatility this put would be worth over 13.
    put = PUT | {"strike": 110, "expiry": 1, "price": 10}
    request = margin_request(instruments=[put], portfolios=[{"id": "long", "positions": {"put": 1}}])
    assert answer(client, "/v1/margin", request)["results"][0]["value"] == pytest.approx(10, abs=1e-3)


def test_a_backtest_at_a_confidence_that_rounds_to_zero_expects_every_day_to_breach(client):
    policy = {"confidence": 1e-17, "methodology": 1}
    backtest = answer(client, "/v1/backtest", margin_request(policy=policy, start=HISTORY["dates"][-10]))

    assert backtest["expected_breach_rate"] == 1
    assert backtest["results"][0]["kupiec"]["p_value"] < 1e-6
