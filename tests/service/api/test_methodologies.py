"""Methodologies as defaults, and what the second adds to an answer."""

import pytest

from tests.service.risk_requests import PORTFOLIOS, PUT, answer, margin_request, refusal

EVERYTHING = {
    "buffer": 0.25,
    "offset_cap": 0.8,
    "stress_period": {},
    "short_option_minimum": {"per_contract": 9},
    "concentration": {},
}


def whole_market(**fields):
    request = margin_request(**fields)
    request["market"] |= {"fx": {"GBPUSD": 1.25}}
    first, second = request["market"]["underlyings"]
    first["daily_volume"], second["daily_volume"], second["currency"] = 3, 1e6, "GBp"
    request["instruments"][2] |= {"bid_ask": 0.2, "multiplier": 2, "volatility": 0.3}
    return request


@pytest.mark.parametrize(("asked", "other"), [(1, 2), (2, 1)])
def test_the_filled_in_policy_gives_the_same_figures_under_either_methodology(client, asked, other):
    found = answer(client, "/v1/margin", whole_market(policy={"methodology": asked}))
    assert found["methodology"] == found["policy"]["methodology"] == asked
    again = answer(client, "/v1/margin", whole_market(policy=found["policy"] | {"methodology": other}))
    assert again["results"] == found["results"]


@pytest.mark.parametrize("policy", [{}, {"methodology": 1}, {"measure": "var"}, EVERYTHING])
def test_contributions_add_up_to_the_margin(client, policy):
    portfolios = [*PORTFOLIOS, {"id": "far", "positions": {"put": -1}}, {"id": "empty", "positions": {}}]
    found = answer(client, "/v1/margin", whole_market(policy=policy, explain=True, portfolios=portfolios))
    for result in found["results"]:
        for parts in result["margin_contributions"].values():
            assert sum(parts.values()) == pytest.approx(result["initial_margin"], abs=1e-9)
    shares = found["results"][1]["margin_contributions"]["risk_factors"]
    assert shares["spot"] > 0 == shares["volatility"] == shares["time"] == shares["rate"]


def test_liquidation_is_half_the_spread(client):
    components = answer(client, "/v1/margin", whole_market())["results"][0]["components"]
    assert components["liquidation"] == pytest.approx(30 * 2 * 0.2 / 2)


def test_pence_are_converted_in_value_and_in_loss(client):
    request = whole_market(shocks=[{"id": "both", "spot": -0.1, "fx": {"GBPUSD": -0.2}}])
    assert answer(client, "/v1/stress", request)["results"][1]["losses"]["both"] == pytest.approx(
        5 * 0.5 * 1.25 * (1 - 0.9 * 0.8)
    )
    del request["market"]["fx"]
    assert "GBPUSD" in refusal(client, "/v1/stress", request)[1]
    answer(client, "/v1/stress", request | {"portfolios": [{"id": "dollars", "positions": {"A": 1}}]})


def test_a_box_and_a_futures_calendar_lose_on_rates(client):
    legs = {"a": ("call", 50, 1), "b": ("put", 50, -1), "c": ("call", 150, -1), "d": ("put", 150, 1)}
    european = PUT | {"exercise": "european", "expiry": 5}
    instruments = [
        european | {"id": id, "right": right, "strike": strike} for id, (right, strike, _) in legs.items()
    ]
    instruments.append({"id": "F", "type": "future", "underlying": "A", "expiry": 2})
    portfolios = [
        {"id": "box", "positions": {id: size for id, (*_, size) in legs.items()}},
        {"id": "future", "positions": {"F": -1}},
    ]
    request = margin_request(
        instruments=instruments, portfolios=portfolios, shocks=[{"id": "up", "rate": 0.0025}]
    )
    box, future = (row["losses"]["up"] for row in answer(client, "/v1/stress", request)["results"])
    # By hand: 100·(e^−0.2 − e^−0.2125), and 100·(e^0.085 − e^0.08).
    assert (box, future) == pytest.approx((1.017044, 0.543000), rel=1e-4)


def test_only_the_account_that_holds_what_cannot_be_priced_is_refused(client):
    request = whole_market(portfolios=[*PORTFOLIOS, {"id": "stuck", "positions": {"A": 1, "F": 1}}])
    request["instruments"].append({"id": "F", "type": "future", "underlying": "B", "expiry": 1})
    found = answer(client, "/v1/margin", request)
    assert [row["id"] for row in found["results"]] == ["mixed", "long"]
    assert [row["id"] for row in found["refused"]] == ["stuck"]
    assert "curve" in found["refused"][0]["reason"]
    assert {"code": "account_refused", "severity": "serious", "subjects": ["stuck"]}.items() <= next(
        notice for notice in found["notices"] if notice["code"] == "account_refused"
    ).items()
    assert refusal(client, "/v1/stress", request)[0] == ["portfolios", 2]
    assert "curve" in refusal(client, "/v1/margin", request | {"policy": {"bad_prices": "refuse"}})[1]


def test_an_added_option_takes_its_volatility_from_the_listed_series(client):
    id = answer(client, "/v1/margin", whole_market())["matrices_id"]
    trades = [{"id": name, "positions": {name: -10}} for name in ("put", "new")]
    request = {"matrices_id": id, "portfolio": PORTFOLIOS[1], "trades": trades}
    added = PUT | {"id": "new", "strike": 95.01, "multiplier": 2, "bid_ask": 0.2}
    found = answer(client, "/v1/margin/what-if", request | {"instruments": [added]})
    assert found["volatilities"] == {"new": 0.3}
    assert found["results"][1]["change"] == pytest.approx(found["results"][0]["change"], rel=2e-3)
