"""Surface histories from chains, and surfaces in margins, stress tests and rows."""

from datetime import date, timedelta

import numpy as np
import pytest
from scipy.special import ndtr, ndtri

from tests.service.risk_requests import answer, refusal
from tests.shared_files import shared_file

DAYS = [date(2025, 3, 3) + timedelta(days) for days in range(3)]
RATE, FORWARD = 0.04, 103.0


def smile(d1, day):
    return (0.2 + 0.01 * DAYS.index(day)) * np.exp(0.2 * d1 + 0.04 * d1**2)


def quotes(day):
    """Black's prices on a known smile. The forward is not the spot's, so it must come from parity."""
    for days in (20, 60, 100):
        years = days / 365
        for d1 in np.linspace(-2, 2, 17):
            deviation = smile(d1, day) * years**0.5
            strike, discount = FORWARD * np.exp(deviation * (deviation / 2 - d1)), np.exp(-RATE * years)
            call = discount * (FORWARD * ndtr(d1) - strike * ndtr(d1 - deviation))
            for right, price in (("call", call), ("put", call - discount * (FORWARD - strike))):
                yield {"right": right, "strike": strike, "expiry": str(day + timedelta(days)), "price": price}


def chains():
    return [{"underlying": "A", "date": str(day), "spot": 100, "options": [*quotes(day)]} for day in DAYS]


def chain_file():
    rows = (
        f"{day},{each['expiry']},{each['right']},{each['strike']:.3f},"
        f"{each['price'] * 0.99:.4f},{each['price'] * 1.01:.4f}"
        for day in DAYS
        for each in quotes(day)
    )
    return "\n".join(["date,expiry,right,strike,bid,ask", *rows])


@pytest.mark.parametrize("source", ["chains", "files", "a bad quote"])
def test_pivots_are_those_of_the_smile_that_made_the_prices(client, source):
    body = {"files": [{"name": "A.csv", "text": chain_file()}]} if source == "files" else {"chains": chains()}
    if source == "a bad quote":
        body["chains"][0]["options"][34 + 2 * 5]["price"] *= 2
    built = answer(client, "/v1/surfaces", body | {"rate": RATE})
    pivots = built["history"]["surfaces"]["A"]
    assert {pivot["days"] for pivot in pivots} == {30, 91}
    for pivot in pivots:
        expected = [smile(ndtri(pivot["delta"]), day) for day in DAYS]
        assert pivot["volatilities"] == pytest.approx(expected, rel=1e-3)
    assert [notice["code"] for notice in built["notices"]] == ["pivots_not_quoted"]
    assert client.get(f"/v1/histories/{built['id']}").json()["surfaces"] == built["history"]["surfaces"]


def test_a_split_leaves_a_real_surface_much_as_it_was(client):
    file = {
        "name": "chain.csv",
        "underlying": "AAPL",
        "text": shared_file("data/aapl_chain_2014_split.csv").read_text(),
    }
    pivots = answer(client, "/v1/surfaces", {"files": [file]})["history"]["surfaces"]["AAPL"]
    at_the_money = [pivot["volatilities"] for pivot in pivots if pivot["delta"] == 0.5]
    assert len(at_the_money) == 4
    assert np.array(at_the_money) == pytest.approx(0.24, abs=0.04)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda given: given[:1], "at least two dates"),
        (lambda given: given + given[:1], "two chains on 2025-03-03"),
        (lambda given: [each | {"options": each["options"][:2]} for each in given], "reach no pivot"),
        (lambda given: [each | {"options": []} for each in given], "reach no pivot"),
    ],
)
def test_chains_that_make_no_history_are_refused(client, change, words):
    assert words in str(refusal(client, "/v1/surfaces", {"chains": change(chains())}))


def surface_book():
    """Options at a month's 25 deltas, and at the money for a month and a year. Rates are zero."""
    places = {"put": (30, 0.75), "call": (30, 0.25), "month": (30, 0.5), "year": (365, 0.5)}
    instruments = []
    for id, (days, delta) in places.items():
        deviation = 0.2 * (days / 365) ** 0.5
        terms = {"strike": 100 * np.exp(deviation * (deviation / 2 - ndtri(delta))), "expiry": days / 365}
        instruments.append(
            {
                "id": id,
                "type": "option",
                "underlying": "A",
                "right": "call",
                "exercise": "european",
                "volatility": 0.2,
            }
            | terms
        )
    surface = [
        {"days": 30, "delta": 0.5, "volatilities": [0.2, 0.3, 0.2]},
        {"days": 365, "delta": 0.5, "volatilities": [0.2, 0.22, 0.2]},
    ]
    return {
        "market": {"rate": 0, "underlyings": [{"id": "A", "spot": 100, "volatility": 0.5}]},
        "instruments": instruments,
        "history": {"dates": [*map(str, DAYS)], "prices": {"A": [100, 100, 100]}, "surfaces": {"A": surface}},
        "portfolios": [{"id": id, "positions": {id: 1}} for id in places],
    }


def test_skew_term_and_replays_move_each_option_by_its_place(client):
    body = surface_book()
    shocks = [
        {"id": "skew", "skew": 0.21},
        {"id": "term", "term": {"A": 0.1}},
        {"id": "all", "volatility": 0.5},
    ]
    replays = [{"id": "replay", "start": str(DAYS[0]), "end": str(DAYS[1])}]
    results = answer(client, "/v1/stress", body | {"shocks": shocks, "replays": replays})["results"]

    def ratio(id, shock):
        """Of the volatility that the stressed price implies to today's."""
        terms = next(each for each in body["instruments"] if each["id"] == id)
        ratios = np.linspace(0.5, 2, 1501)
        deviation = 0.2 * ratios * terms["expiry"] ** 0.5
        d1 = np.log(100 / terms["strike"]) / deviation + deviation / 2
        prices = 100 * ndtr(d1) - terms["strike"] * ndtr(d1 - deviation)
        loss = next(each for each in results if each["id"] == id)["losses"][shock]
        return np.interp(prices[500] - loss, prices, ratios)

    assert [ratio(id, "skew") for id in ("put", "month", "call")] == pytest.approx(
        [1.1, 1, 1 / 1.1], abs=1e-4
    )
    assert ratio("year", "term") / ratio("month", "term") == pytest.approx(1.1, abs=1e-4)
    assert [ratio(id, "all") for id in ("put", "year")] == pytest.approx([1.5, 1.5], abs=1e-4)
    assert [ratio(id, "replay") for id in ("month", "year")] == pytest.approx([1.5, 1.1], abs=1e-4)
