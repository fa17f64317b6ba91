import json
from pathlib import Path

import pytest

# Hull, Options, Futures and Other Derivatives: the Black-Scholes example, whose call is worth 4.76.
HULL = "--right call --exercise european --spot 42 --strike 40 --expiry 0.5 --rate 0.1"


def test_a_price_from_flags_and_back_to_its_volatility(command):
    price = command.json(f"price {HULL} --volatility 0.2")["results"][0]["price"]
    assert price == pytest.approx(4.76, abs=0.005)
    assert command.json(f"price {HULL} --market-price {price}")["results"][0]["volatility"] == pytest.approx(
        0.2
    )
    assert "below" in command.run(f"price {HULL} --market-price 1").stdout


def test_a_table_flags_and_json_give_the_routes_price(command, client):
    option = {
        "right": "put",
        "spot": 100,
        "strike": 105.5,
        "expiry": "2026-06-19",
        "rate": 0.05,
        "volatility": 0.25,
    }
    request = {
        "options": [option | {"dividends": [{"time": "2026-03-20", "amount": 1.5}]}],
        "valuation_date": "2026-01-02",
    }
    expected = client.post("/v1/price/vanilla", json=request).json()["results"]
    Path("table.csv").write_text("Put/Call;Spot;Strike;Expiry;Vol (%)\nP;100;105,50;19.06.2026;25\n")
    rest = "--rate 0.05 --dividend 2026-03-20:1.5 --valuation-date 2026-01-02"
    flags = "--right put --spot 100 --strike 105.5 --expiry 2026-06-19 --volatility 0.25"
    assert command.json(f"price table.csv {rest}")["results"] == expected
    assert command.json(f"price {flags} {rest}")["results"] == expected
    assert command.json("price -", stdin=json.dumps(request))["results"] == expected


def test_an_exotic_request(command):
    request = {
        "payoff": {"type": "vanilla", "right": "call", "strike": 40},
        "assets": [{"spot": 42, "volatility": 0.2}],
        "rate": 0.1,
        "expiry": 0.5,
        "exercise": {"style": "european"},
    }
    assert "4.759" in command.run("price -", stdin=json.dumps(request)).stdout


def test_refusals_name_the_flag_or_the_line(command):
    assert "--strike" in command.run("price --right put --spot 1", code=2).stderr
    table = "right,spot,strike,expiry,rate,volatility\nput,100,100,1,0,0.2\nput,-5,100,1,0,0.2\n"
    assert "Line 3 > spot" in command.run("price -", stdin=table, code=3).stderr
    assert "Line 1" in command.run("price -", stdin='{"options": [}', code=3).stderr
