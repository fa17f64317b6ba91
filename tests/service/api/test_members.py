"""Totals by member, the whole requirement, the wrong-way charge and net Greeks."""

import pytest

from pricing.api import Options, greeks, price
from tests.service.risk_requests import answer, margin_request

PUT = Options.of(is_call=False, spot=100, strike=95, expiry=0.5, rate=0.04, volatility=0.25)


def margins(client, portfolios, **fields):
    return answer(client, "/v1/margin", margin_request(portfolios=portfolios, **fields))


def test_a_members_requirement_takes_no_credit_from_another_account(client):
    held = {"short": {"put": -30}, "long": {"put": 30}}
    portfolios = [{"id": id, "member": "Bank", "positions": positions} for id, positions in held.items()]
    found = margins(client, [*portfolios, {"id": "alone", "positions": {"A": 1}}])
    (short, long, _), (bank, alone) = found["results"], found["members"]
    assert short["requirement"] == pytest.approx(short["initial_margin"] + 30 * price(PUT).price[0], rel=1e-3)
    assert long["requirement"] < 0
    assert bank["accounts"] == ["short", "long"] and alone["id"] == "alone"
    assert bank["initial_margin"] == pytest.approx(short["initial_margin"] + long["initial_margin"])
    assert bank["requirement"] == short["requirement"]


def test_a_member_that_is_long_its_own_stock_is_margined_for_all_of_it(client):
    held = {"stock": {"A": 10}, "puts": {"put": -10}, "short": {"A": -10}, "other": {"B": 10}}
    portfolios = [{"id": id, "member": "Bank", "positions": positions} for id, positions in held.items()]
    portfolios.append({"id": "stranger", "positions": {"A": 10}})
    policy = {"wrong_way": {"issuers": {"Fund": ["B"], "Bank": ["A", "unlisted"]}}}
    found = margins(client, portfolios, policy=policy, explain=True)
    stock, puts, *others = found["results"]
    assert stock["initial_margin"] == pytest.approx(1000)
    assert puts["requirement"] == pytest.approx(950, rel=1e-3)
    assert sum(puts["margin_contributions"]["risk_factors"].values()) == pytest.approx(puts["initial_margin"])
    assert [result["components"]["wrong_way"] for result in others] == [0, 0, 0]
    assert "wrong_way_unknown" in [notice["code"] for notice in found["notices"]]
    trade = {"portfolio": portfolios[0], "trades": [{"id": "more", "positions": {"A": 5}}]}
    what_if = answer(client, "/v1/margin/what-if", {"matrices_id": found["matrices_id"]} | trade)
    assert what_if["results"][0]["change"] == pytest.approx(500)


def test_net_greeks_are_the_sums_of_the_pricers(client):
    (result,) = margins(client, [{"id": "x", "positions": {"A": 10, "B": -20, "put": -30}}], explain=True)[
        "results"
    ]
    unit = greeks(PUT)
    expected = {name: -30 * getattr(unit, name)[0] for name in ("delta", "gamma", "vega", "theta", "rho")}
    assert result["greeks"]["A"] == pytest.approx(expected | {"delta": expected["delta"] + 10}, rel=0.01)
    assert result["greeks"]["B"] == dict.fromkeys(expected, 0) | {"delta": -20}
