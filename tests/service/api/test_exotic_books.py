import pytest

from tests.service.risk_requests import HISTORY, PUT, answer, book, margin_request, refusal

EUROPEAN, AMERICAN = {"style": "european"}, {"style": "american"}
SHARES = {"id": "A", "type": "stock", "underlying": "A"}


def exotic(name, right, strike, expiry, exercise=EUROPEAN, underlyings=("A",), kind="vanilla", **more):
    payoff = {"type": kind, "right": right, "strike": strike} | ({"fixings": 4} if kind == "asian" else {})
    terms = {"payoff": payoff, "exercise": exercise, "expiry": expiry}
    return {"id": name, "type": "exotic", "underlyings": list(underlyings)} | terms | more


def base_margins(client, instruments, positions, methodology, dividends=()):
    request = margin_request(
        instruments=[SHARES, *instruments],
        portfolios=[{"id": str(place), "positions": held} for place, held in enumerate(positions)],
        policy={"methodology": methodology, "floor": False},
    )
    request["market"]["underlyings"][0]["dividends"] = list(dividends)
    return [result["components"]["base"] for result in answer(client, "/v1/margin", request)["results"]]


@pytest.mark.parametrize("methodology", [1, 2])
@pytest.mark.parametrize("expiry", [0, 1e-12])
def test_an_exotic_with_no_time_left_is_decided_at_todays_spots(client, methodology, expiry):
    knock_in = {"type": "down_and_in", "level": 50, "rebate": 2}
    cash = [
        exotic("asian", "put", 110, expiry, AMERICAN, kind="asian"),
        exotic("basket", "put", 110, expiry, AMERICAN, "AB", "basket", barrier=knock_in),
        exotic("max", "put", 110, expiry, AMERICAN, "AB", "max"),
        exotic("lapsed", "put", 99.9, expiry, AMERICAN),
        exotic("by default", "put", 110, expiry),
    ]
    delivered = [
        exotic("american", "put", 110, expiry, AMERICAN),
        exotic("on request", "put", 110, expiry, EUROPEAN, "AB", "max", settlement="physical"),
    ]
    hedged = [{"A": 100, each["id"]: 100} for each in cash + delivered]
    alone, *found = base_margins(client, cash + delivered, [{"A": 100}, *hedged], methodology)
    assert found[:5] == pytest.approx([alone] * 5, rel=1e-4)
    assert found[5:] == pytest.approx([0, 0], abs=1e-4 * alone)


@pytest.mark.parametrize("methodology", [1, 2])
@pytest.mark.parametrize(
    ("right", "strike", "expiry", "settlement"),
    [
        ("call", 70, 0.1, "physical"),
        ("call", 70, 0.1, "cash"),
        ("put", 100, 1 / 365, "cash"),
        ("put", 100, 0.4, "cash"),
    ],
)
def test_an_exotic_is_margined_like_the_option_that_it_equals(
    client, methodology, right, strike, expiry, settlement
):
    """With a large dividend tomorrow, which a call in the money is exercised for."""
    option = PUT | {"right": right, "strike": strike, "expiry": expiry, "settlement": settlement}
    twin = exotic("twin", right, strike, expiry, AMERICAN, settlement=settlement)
    dividends = [{"time": 1 / 365, "amount": 10}, {"time": 0.3, "amount": 5}]
    positions = [{name: -100, "A": shares} for shares in (0, 100) for name in ("put", "twin")]
    found = base_margins(client, [option, twin], positions, methodology, dividends)
    assert found[1::2] == pytest.approx(found[::2], rel=0.01, abs=0.5)


def test_a_touch_on_the_first_day_of_a_historical_scenario_counts(client):
    prices = [100.0, 100.0, 97.0] * 200 + [100.0]
    history = {"dates": HISTORY["dates"], "prices": {"A": prices}}
    call = exotic("call", "call", 100, 0.5, barrier={"type": "down_and_out", "level": 98})
    scenarios = {"model": "unfiltered_historical", "history": history, "horizon_days": 3}
    matrix = book() | {"instruments": [call], "scenarios": scenarios}
    request = {"matrix": matrix, "portfolios": [{"id": "long", "positions": {"call": 1}}]}
    (result,) = answer(client, "/v1/risk", request)["results"]
    # Every three days end where they began.
    assert result["var"] == pytest.approx(result["value"], rel=1e-4)


def test_a_backtest_rolls_an_exotic_on_one_underlying_like_an_option(client):
    twin = exotic("twin", "put", 95, 0.5, AMERICAN, barrier={"type": "up_and_out", "level": 400})
    request = margin_request(
        instruments=[PUT, twin],
        portfolios=[{"id": name, "positions": {name: -100}} for name in ("put", "twin")],
        start=HISTORY["dates"][-5],
    )
    option, rolled = answer(client, "/v1/backtest", request)["results"]
    assert rolled["margins"] == pytest.approx(option["margins"], rel=0.01)
    assert rolled["losses"] == pytest.approx(option["losses"], abs=0.1)
    request["instruments"][1] = exotic("twin", "put", 95, 0.5, underlyings="AB", kind="min")
    assert "one underlying only" in refusal(client, "/v1/backtest", request)[1]


def test_what_cannot_be_margined_is_refused_by_name(client):
    request = margin_request(portfolios=[{"id": "held", "positions": {"odd": 1}}])
    asian = exotic("odd", "put", 95, 0.5, kind="asian", settlement="physical")
    assert "odd is on an average" in refusal(client, "/v1/margin", request | {"instruments": [asian]})[1]
    request["market"] |= {"fx": {"EURUSD": 1.1}, "rates": {"EUR": 0.02}}
    request["market"]["underlyings"][1]["currency"] = "EUR"
    mixed = exotic("odd", "put", 95, 0.5, underlyings="AB", kind="min")
    assert (
        "odd must share one currency" in refusal(client, "/v1/margin", request | {"instruments": [mixed]})[1]
    )


def test_a_later_valuation_date_drops_the_dates_that_have_passed(client):
    def request(today, dates):
        barrier = {"type": "up_and_out", "level": 105, "monitoring": dates}
        put = exotic("put", "put", 100, "2031-06-02", {"style": "bermudan", "times": dates}, barrier=barrier)
        asked = margin_request(instruments=[put], portfolios=[{"id": "short", "positions": {"put": -1}}])
        asked["market"]["valuation_date"] = today
        return asked

    first = answer(client, "/v1/margin", asked := request("2031-01-06", ["2031-01-07", "2031-03-03"]))
    update = {"matrices_id": first["matrices_id"], "updates": {"valuation_date": "2031-01-08"}}
    updated = answer(client, "/v1/margin", update | {"portfolios": asked["portfolios"]})
    assert (
        updated["results"] == answer(client, "/v1/margin", request("2031-01-08", ["2031-03-03"]))["results"]
    )
