"""A past period, day by day. Expected figures come from the prices, /v1/margin and /v1/stress."""

import numpy as np
import pytest

from tests.risk.builders import weekdays
from tests.service.processes import run_job
from tests.service.risk_requests import HISTORY, PUT, answer, margin_request, refusal

PATH = "/v1/margin/simulation"
FIRST, DAYS = 300, 6
PERIOD = {"start": HISTORY["dates"][FIRST], "end": HISTORY["dates"][FIRST + DAYS]}
GROWTH = {
    name: np.array(prices[FIRST : FIRST + DAYS + 1]) / prices[FIRST]
    for name, prices in HISTORY["prices"].items()
}
CALENDAR = weekdays(601 + DAYS).astype(str).tolist()


def dated(**fields):
    request = margin_request(**fields)
    request["market"]["valuation_date"] = CALENDAR[600]
    return request


@pytest.mark.parametrize("methodology", [1, 2])
def test_each_day_is_the_margin_of_a_history_that_went_on_that_way(client, methodology):
    portfolios = [{"id": "x", "member": "Bank", "positions": {"A": 10, "B": -30}}]
    request = dated(portfolios=portfolios, policy={"methodology": methodology})
    found = answer(client, PATH, request | PERIOD)
    (result,), (bank,) = found["results"], found["members"]
    assert found["dates"] == HISTORY["dates"][FIRST : FIRST + DAYS + 1]
    assert result["margins"][0] == answer(client, "/v1/margin", request)["results"][0]["initial_margin"]
    values = 1000 * GROWTH["A"] - 1500 * GROWTH["B"]
    assert result["losses"] == pytest.approx(-np.diff(values, prepend=values[0]), abs=1e-4)
    needed = values[0] - values + result["margins"] - result["margins"][0]
    assert np.cumsum(result["calls"]) == pytest.approx(needed, abs=1e-4)
    assert result["peak_cash"] == bank["peak_cash"] == pytest.approx(needed.max(), abs=1e-4)

    prices = {name: [*past, *(past[-1] * GROWTH[name][1:])] for name, past in HISTORY["prices"].items()}
    request["history"], request["market"]["valuation_date"] = (
        {"dates": CALENDAR, "prices": prices},
        CALENDAR[-1],
    )
    for underlying in request["market"]["underlyings"]:
        underlying["spot"] *= GROWTH[underlying["id"]][-1]
    last = answer(client, "/v1/margin", request)["results"][0]["initial_margin"]
    assert result["margins"][-1] == pytest.approx(last)


def test_options_and_futures_lose_over_the_days_what_the_replay_gives_at_once(client):
    request = dated(portfolios=[{"id": name, "positions": {name: -10}} for name in ("put", "future")])
    request["instruments"].append(
        {"id": "future", "type": "future", "underlying": "A", "expiry": 0.3, "price": 103}
    )
    request["market"]["underlyings"][0] |= {
        "currency": "EUR",
        "dividends": [{"time": CALENDAR[603], "amount": 2}],
    }
    request["market"] |= {"fx": {"USDEUR": 0.8}, "rates": {"EUR": 0.02}}
    results = answer(client, PATH, request | PERIOD)["results"]
    stressed = answer(
        client, "/v1/stress", request | {"replays": [PERIOD | {"id": "all"}], "horizon_days": DAYS}
    )
    expected = [each["losses"]["all"] for each in stressed["results"]]
    assert [sum(each["losses"]) for each in results] == pytest.approx(expected, rel=0.03)


def test_an_option_that_expires_leaves_cash_or_its_shares(client):
    held = {"physical": {"physical": -1}, "cash": {"cash": -1}, "shares": {"A": 1}}
    request = dated(portfolios=[{"id": id, "positions": positions} for id, positions in held.items()])
    request["instruments"] += [
        PUT | {"id": name, "settlement": name, "strike": 150, "expiry": CALENDAR[602]}
        for name in ("physical", "cash")
    ]
    physical, cash, shares = answer(client, PATH, request | PERIOD)["results"]
    assert physical["margins"][2:] == pytest.approx(shares["margins"][2:])
    assert physical["losses"] == pytest.approx(shares["losses"], abs=0.01)
    assert cash["margins"][1] > 0 and not any(cash["margins"][2:] + cash["losses"][3:])


def test_the_clearing_days_jobs_give_the_direct_routes_figures(make_client):
    client, request = make_client(worker_in_serve=True), dated()
    for kind, path, body in (
        ("simulation", PATH, request | PERIOD),
        ("default_fund", "/v1/default-fund", request | {"reverse": {}}),
        (
            "attribution",
            "/v1/margin/attribution",
            {"before": request, "after": dated(policy={"buffer": 0.1})},
        ),
    ):
        direct, by_job = answer(client, path, body), run_job(client, kind, body)
        for field in ("results", "members", "reverse", "notices"):
            assert by_job.get(field) == direct.get(field)


def test_a_period_that_the_history_lacks_is_refused(client):
    assert refusal(client, PATH, dated(start="2001-01-01", end="2001-02-01"))[0] == ["start"]
    assert refusal(client, PATH, dated(start="2011-01-01", end="2031-02-01"))[0] == ["end"]
