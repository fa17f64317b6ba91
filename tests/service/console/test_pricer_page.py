"""The pricer page. Expected figures are the API's own answers, asked for separately."""

import pytest
from playwright.sync_api import expect

from tests.service.console.reading import datasets, number, rows

PUT = {"right": "put", "spot": 90, "strike": 105, "expiry": 1, "rate": 0.05, "volatility": 0.25}


def test_it_compares_the_methods_draws_the_boundary_and_shows_refusals(make_console, server):
    console = make_console(refusals=True)
    console.open("pricer").enter("Spot", "90")
    console.settle()
    results = server.http.post("/v1/price/comparison", json={"option": PUT}).json()["results"]
    shown = [(row[0].split()[0], number(row[1]), number(row[2])) for row in rows(console.card("Methods"))]
    assert shown == [
        (each["method"], pytest.approx(each["price"], abs=1e-6), pytest.approx(each["error"], rel=0.05))
        for each in results
    ]
    _, upper_edge, _ = datasets(console.card("Exercise boundary"))
    request = {"option": PUT, "points": len(upper_edge)}
    points = server.http.post("/v1/price/exercise-boundary", json=request).json()["points"]
    assert upper_edge == [{"x": point["time"], "y": point["high"]} for point in points]

    console.field("Right").select_option("Call")
    expect(console.card("Exercise boundary")).to_contain_text("never exercised")

    console.enter("Strike", "0")
    expect(console.page.get_by_role("alert").first).to_contain_text("option.strike")
    expect(console.card("Methods")).to_be_hidden()
