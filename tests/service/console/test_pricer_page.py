"""The pricer page. Expected figures are the API's own answers, asked for separately."""

import pytest
from playwright.sync_api import expect

from tests.service.console.reading import csv_rows, datasets, figure, number, rows

PUT = {"right": "put", "spot": 90, "strike": 105, "expiry": 1, "rate": 0.05, "volatility": 0.25}


def test_it_compares_the_methods_draws_the_boundary_and_shows_refusals(open_demo, server):
    console = open_demo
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

    console.enter("Volatility", "350")
    expect(console.message("Volatility")).to_contain_text("350% is a very high volatility")
    assert "0.2 means" not in console.settle().page.inner_text("main")

    console.enter("Strike", "0")
    expect(console.message("Strike")).to_contain_text("It should be")
    expect(console.page.get_by_role("alert")).to_contain_text("Strike: ")
    expect(console.card("Methods")).to_be_hidden()


def test_a_barrier_is_priced_by_each_method_that_fits(open_demo, server):
    console = open_demo.open("pricer?pricer.exercise=bermudan&pricer.dates=2&pricer.barrier=down_and_out")
    request = {
        "payoff": {"type": "vanilla", "right": "put", "strike": 105},
        "barrier": {"type": "down_and_out", "level": 75},
        "assets": [{"spot": 100, "volatility": 0.25}],
        "exercise": {"style": "bermudan", "count": 2},
    } | {"rate": 0.05, "expiry": 1, "accuracy": "fast"}
    grid = server.http.post("/v1/price/exotic", json=request).json()
    assert number(figure(console, "Price").inner_text()) == pytest.approx(grid["price"], abs=1e-4)
    lsm = server.http.post("/v1/price/exotic", json=request | {"method": "lsm", "upper_bound": True}).json()
    saved = {row[0]: row for row in csv_rows(console.save("CSV: Prices by method"))}
    assert list(saved) == ["pde", "lsm", "random_tree"]
    assert [float(cell) for cell in saved["lsm"][3:5]] == [lsm["lower"]["value"], lsm["upper"]["value"]]
    assert len(rows(console.card("Methods that don't fit"))) == 4


def test_every_payoff_starts_from_terms_that_can_be_priced(open_demo):
    console = open_demo.open("pricer?pricer.exercise=european")
    for payoff in ("asian", "basket", "spread", "max", "min", "asian_basket"):
        console.field("Payoff").select_option(payoff)
        expect(console.page.get_by_role("heading", level=1)).to_contain_text(
            payoff.replace("_", " "), ignore_case=True
        )
        console.page.locator(".slot > [aria-busy=false]", has=figure(console, "Price")).wait_for()
        assert number(figure(console, "Price").inner_text()) > 0
    console.enter("Volatilities", "20, 30, 40")
    expect(console.message("Volatilities")).to_contain_text("or 2 with commas")
    expect(figure(console, "Price")).to_have_count(0)
