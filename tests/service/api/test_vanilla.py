import math

import pytest

from tests.pricing.vanilla.references import FIELDS, reference_rows

# Longstaff and Schwartz's first put. The price is QuantLib's, by its high-precision scheme.
PUT = {"right": "put", "spot": 36, "strike": 40, "expiry": 1, "rate": 0.06, "volatility": 0.2}
PUT_PRICE = 4.486674
METHODS = ["bsm", "baw", "jz", "bs02", "bs02_haug", "binomial", "alo", "pde"]
TODAY = "2026-01-02"


@pytest.fixture
def post(client):
    def send(route, **body):
        response = client.post(f"/v1/price/{route}", json=body)
        assert response.status_code == 200, response.text
        return response.json()

    return send


def quoted(price, **terms):
    return {name: value for name, value in (PUT | terms).items() if name != "volatility"} | {"price": price}


def test_a_price(post):
    answer = post("vanilla", options=[PUT, PUT | {"exercise": "european"}])
    american, european = pytest.approx(PUT_PRICE, abs=4e-5), pytest.approx(3.844, abs=5e-4)
    results = [{"price": american, "method": "alo"}, {"price": european, "method": "bsm"}]
    assert answer == {"results": results, "warnings": [], "notices": []}


def test_no_options_give_no_results(post):
    assert post("vanilla", options=[], greeks=True) == {"results": [], "warnings": [], "notices": []}
    assert post("implied-volatility", options=[]) == {"results": [], "warnings": [], "notices": []}


def test_the_thesis_tables(post):
    rows = reference_rows("thesis_vanilla.csv")
    options = [{"right": row["right"]} | {field: float(row[field]) for field in FIELDS} for row in rows]
    for name, settings in {
        "binomial_100": {"method": "binomial", "steps": 100},
        "bs02": {"method": "bs02_haug"},
        **{method: {"method": method} for method in ("jz", "baw", "bsm")},
    }.items():
        prices = [result["price"] for result in post("vanilla", options=options, **settings)["results"]]
        assert prices == pytest.approx([float(row[name]) for row in rows], abs=2e-4)


@pytest.mark.parametrize("method", METHODS)
def test_each_method_applies_or_hands_over_with_greeks(post, method):
    others = [{"dividends": [{"time": 0.5, "amount": 1}]}, {"rate": -0.01, "dividend_yield": -0.03}]
    others += [{"volatility": 0}, {"expiry": 0}, {"exercise": "european"}]
    answer = post("vanilla", options=[PUT, *(PUT | terms for terms in others)], method=method, greeks=True)
    assert [result["method"] for result in answer["results"][:2]] == [method, "pde"]
    for result in answer["results"]:
        assert list(result["greeks"]) == ["delta", "gamma", "vega", "theta", "rho"]
        assert -1.04 < result["greeks"]["delta"] < -0.4
        if result["method"] != method:
            assert any(text.startswith(f"{result['method']} was used") for text in answer["warnings"])


def test_candidates_and_tolerance(post):
    loose, tight = (
        post("vanilla", options=[PUT], candidates=["baw", "jz"], tolerance=tolerance)
        for tolerance in (1e-2, 1e-7)
    )
    assert loose["results"][0]["price"] == pytest.approx(PUT_PRICE, abs=0.4)
    assert loose["warnings"] == []
    assert "may not be kept" in tight["warnings"][0]


def test_dates_are_actual_over_365(post):
    dated = PUT | {"expiry": "2026-07-01", "dividends": [{"time": "2026-03-03", "amount": 1}]}
    timed = PUT | {"expiry": 180 / 365, "dividends": [{"time": 60 / 365, "amount": 1}]}
    first, second = post("vanilla", options=[dated, timed], valuation_date=TODAY)["results"]
    assert first == second
    (result,) = post("implied-volatility", options=[quoted(first["price"], **dated)], valuation_date=TODAY)[
        "results"
    ]
    assert result == {"volatility": pytest.approx(0.2, abs=1e-5)}


@pytest.mark.parametrize(
    ("terms", "words"),
    [
        ({"volatility": 20}, "0.2 means 20%"),
        ({"rate": 5}, "0.05 means 5%"),
        ({"expiry": 90}, "in years"),
        ({"dividends": [{"time": "2025-12-19", "amount": 1}]}, "today or earlier"),
        ({"dividends": [{"time": 0, "amount": 1}]}, "today or earlier"),
        ({"dividends": [{"time": 0.5, "amount": 50}]}, "add up to the spot"),
    ],
)
def test_slips_are_warned_of(post, terms, words):
    (warning,) = post("vanilla", options=[PUT, PUT | terms], valuation_date=TODAY)["warnings"]
    assert words in warning
    assert "option 1" in warning


def second(**terms):
    return {"options": [PUT, PUT | terms]}


@pytest.mark.parametrize(
    ("route", "body", "loc"),
    [
        ("vanilla", second(spot=-1), ["options", 1, "spot"]),
        ("vanilla", second(spot="NaN"), ["options", 1, "spot"]),
        ("vanilla", second(volatility=True), ["options", 1, "volatility"]),
        ("vanilla", second(right="Put"), ["options", 1, "right"]),
        ("vanilla", second(vol=0.2), ["options", 1, "vol"]),
        ("vanilla", second(expiry=-1), ["options", 1, "expiry"]),
        ("vanilla", second(expiry="2026-07-01"), ["options", 1, "expiry"]),
        ("vanilla", second(expiry="2026-02-30") | {"valuation_date": TODAY}, ["options", 1, "expiry"]),
        ("vanilla", second(expiry="2026-01-01") | {"valuation_date": TODAY}, ["options", 1, "expiry"]),
        ("vanilla", second(dividends=[{"time": TODAY, "amount": 1}]), ["options", 1, "dividends", 0, "time"]),
        ("vanilla", second(dividends=[{"time": 1, "amount": -1}]), ["options", 1, "dividends", 0, "amount"]),
        (
            "vanilla",
            second(rate=9, expiry=90, dividends=[{"time": 1, "amount": 1}]),
            ["options", 1, "expiry"],
        ),
        ("vanilla", second() | {"steps": 100}, ["steps"]),
        ("vanilla", second() | {"method": "binomial", "steps": 10**7}, ["steps"]),
        ("vanilla", second() | {"method": "jz", "candidates": ["baw"]}, ["candidates"]),
        ("vanilla", second() | {"tolerance": 0}, ["tolerance"]),
        ("implied-volatility", {"options": [quoted(5) | {"volatility": 0.2}]}, ["options", 0, "volatility"]),
        ("implied-volatility", {"options": [quoted(5, expiry=TODAY)]}, ["options", 0, "expiry"]),
        ("exercise-boundary", {"option": PUT | {"expiry": TODAY}}, ["option", "expiry"]),
        ("comparison", {"option": PUT | {"expiry": TODAY}}, ["option", "expiry"]),
        ("comparison", {"option": PUT, "steps": 10**7}, ["steps"]),
    ],
)
def test_a_fault_is_located(client, route, body, loc):
    response = client.post(f"/v1/price/{route}", json=body)
    assert response.status_code == 422
    assert [error["loc"] for error in response.json()["errors"]] == [["body", *loc]]


def test_limits_are_named(make_client):
    client = make_client(max_batch=2, max_direct_seconds=0.01)
    for route, option in (("vanilla", PUT), ("implied-volatility", quoted(5))):
        assert "CLEARRISK_MAX_BATCH" in client.post(f"/v1/price/{route}", json={"options": [option] * 3}).text
    heavy = client.post("/v1/price/vanilla", json={"options": [PUT], "method": "binomial", "steps": 100_000})
    assert (heavy.status_code, "/v1/jobs" in heavy.text) == (422, True)


def test_each_quote_gets_a_volatility_or_a_reason(post):
    quotes = [quoted(value) for value in (PUT_PRICE, 3.9, 4, 41)]
    solved, *others = post("implied-volatility", options=quotes)["results"]
    assert solved == {"volatility": pytest.approx(0.2, abs=1e-6)}
    for result, words in zip(others, ("below", "exercise region", "above"), strict=True):
        assert result["volatility"] is None
        assert words in result["reason"]


def test_a_puts_boundary_rises_from_above_the_perpetual_one_to_the_strike(post):
    points = post("exercise-boundary", option=PUT, points=10)["points"]
    levels = [point["high"] for point in points]
    assert {point["region"] for point in points} == {"below"}
    assert (points[0]["time"], points[-1]["time"]) == (0, pytest.approx(1))
    # The perpetual boundary is K·2r/(2r + σ²) = 30.
    assert sorted([30, *levels, 40]) == [30, *levels, 40]
    spots = [levels[0] * 0.999, levels[0] * 1.01]
    inside, outside = post("vanilla", options=[PUT | {"spot": spot} for spot in spots])["results"]
    assert inside["price"] == pytest.approx(40 - spots[0], abs=4e-5)
    assert outside["price"] > 40 - spots[1] + 1e-3


@pytest.mark.parametrize(
    ("terms", "regions"),
    [
        ({"right": "call", "dividend_yield": 0.08}, {"above"}),
        ({"right": "call", "dividends": [{"time": 0.9, "amount": 2}]}, {"none", "above"}),
        ({"rate": -0.01, "dividend_yield": -0.05, "volatility": 0.1}, {"between"}),
        ({"right": "call"}, {"none"}),
        ({"exercise": "european"}, {"none"}),
    ],
)
def test_the_shapes_of_a_boundary(post, terms, regions):
    answer = post("exercise-boundary", option=PUT | terms, points=5)
    assert {point["region"] for point in answer["points"]} == regions
    assert bool(answer["warnings"]) == (regions == {"none"})


def test_a_comparison(post):
    answer = post("comparison", option=PUT, steps=200)
    assert answer["reference"]["price"] == pytest.approx(PUT_PRICE, abs=1e-6)
    trials = {trial["method"]: trial for trial in answer["results"]}
    assert set(trials) == {"auto", *METHODS}
    for method, trial in trials.items():
        steps = {"steps": 200} if method == "binomial" else {}
        (direct,) = post("vanilla", options=[PUT], method=method, **steps)["results"]
        assert (trial["price"], trial["priced_by"]) == (direct["price"], direct["method"])
        assert trial["error"] == trial["price"] - answer["reference"]["price"]
        assert 0 <= trial["seconds"] < math.inf
