"""New listings, rates and currencies, from histories that are stored apart."""

import numpy as np
import pytest

from tests.risk.history.books import DATES, walk
from tests.service.risk_requests import answer, refusal

DAYS = DATES.astype(str).tolist()
INDEX, RATES, EURO = walk(0), 0.03 + np.linspace(0, 0.02, len(DATES)), walk(7, 0.006) / 100
PARTS = [
    {"dates": DAYS, "prices": {"INDEX": INDEX.tolist(), "SAP": walk(1).tolist()}},
    {"dates": DAYS[-63:], "prices": {"NEW": walk(3, beta=1)[-63:].tolist()}},
    {"dates": DAYS[-2:], "prices": {"BRIEF": [10, 11]}},
    {"dates": DAYS, "rates": {"USD": [{"years": 2, "rates": RATES.tolist()}]}},
    {"dates": DAYS, "fx": {"USDEUR": (1 / EURO).tolist()}},
]
UNDERLYINGS = [
    {"id": "INDEX"},
    {"id": "SAP", "currency": "EUR"},
    {"id": "NEW", "proxy": "INDEX"},
    {"id": "BRIEF"},
    {"id": "UNSEEN", "spot": 100},
]


@pytest.fixture
def request_of(client):
    ids = [answer(client, "/v1/histories", part)["id"] for part in PARTS]
    stocks = [{"id": each["id"], "type": "stock", "underlying": each["id"]} for each in UNDERLYINGS]
    return lambda *books, **fields: {
        "market": {"rate": 0.03, "fx": {"EURUSD": 1}, "valuation_date": DAYS[-1], "underlyings": UNDERLYINGS},
        "instruments": [*stocks, {"id": "future", "type": "future", "underlying": "INDEX", "expiry": 2}],
        "history": ids,
        "portfolios": [{"id": str(index), "positions": book} for index, book in enumerate(books)],
        **fields,
    }


def notices(found):
    return {each["code"]: each for each in found["notices"]}


def test_the_answer_says_what_was_filled_and_which_stress_period_was_used(client, request_of):
    request = request_of({"INDEX": 1}, {"NEW": 1, "SAP": 1}, policy={"stress_period": {}}, explain=True)
    found = answer(client, "/v1/margin", request)
    assert notices(found)["proxy_used"]["subjects"] == ["NEW"]
    for result in found["results"]:
        period = result["stress_period"]
        assert np.busday_count(period["start"], period["end"]) == 249 and period["start"] > DAYS[0]
        assert period["start"] in notices(found)["stress_period"]["message"]
        parts = result["margin_contributions"]["positions"]
        assert sum(parts.values()) == pytest.approx(result["initial_margin"])


def test_names_with_no_history_do_not_stop_monte_carlo(client, request_of):
    policy = {"scenarios": {"model": "monte_carlo", "count": 1000}}
    found = answer(client, "/v1/margin", request_of({"INDEX": 1, "SAP": 1}, policy=policy))
    assert notices(found)["volatility_assumed"]["subjects"] == ["BRIEF", "UNSEEN"]
    assert notices(found)["fx_modelled"]["subjects"] == ["EUR"]


def test_a_replay_moves_rates_and_exchange_rates_and_fills_new_listings(client, request_of):
    books = [{"SAP": 1}, {"future": 1}, {"NEW": 1}, {"NEW": -1}, {"UNSEEN": 1, "BRIEF": -1}, {"UNSEEN": -1}]
    replays = [{"id": "then", "start": DAYS[100], "end": DAYS[125]}]
    found = answer(client, "/v1/stress", request_of(*books, replays=replays))
    sap, future, long, short, pair, unseen = (result["losses"]["then"] for result in found["results"])
    assert sap == pytest.approx(100 * (1 - walk(1)[125] / walk(1)[100] * EURO[125] / EURO[100]), rel=1e-5)
    growth = INDEX[125] / INDEX[100] * np.exp(2 * (RATES[125] - RATES[100]))
    assert future == pytest.approx(100 * np.exp(0.06) * (1 - growth), rel=1e-5)
    size = 2.33 * 0.5 * np.sqrt(25 / 252)
    assert unseen == pytest.approx(100 * np.expm1(size), rel=1e-5) and pair > -100 * np.expm1(-size)
    assert long + short > 20 and "replay_filled" in notices(found)


def test_an_unknown_calendar_is_refused_by_name(client, request_of):
    request = request_of({"INDEX": 1})
    request["market"]["calendar"] = "MOON"
    loc, message = refusal(client, "/v1/margin", request)
    assert loc == ["market", "calendar"] and "XNYS" in message
