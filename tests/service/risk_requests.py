"""Request bodies for the tests of the risk routes."""

import copy

import numpy as np

from tests.risk.builders import random_returns, weekdays

RETURNS = {"A": random_returns(600), "B": random_returns(600, seed=1)}
HISTORY = {
    "dates": weekdays(601).astype(str).tolist(),
    "prices": {name: (100 * np.exp(np.cumsum([0, *moves]))).tolist() for name, moves in RETURNS.items()},
}
PUT = {"id": "put", "type": "option", "underlying": "A", "right": "put", "strike": 95, "expiry": 0.5}
PORTFOLIOS = [
    {"id": "mixed", "positions": {"A": 10, "B": -20, "put": -30}},
    {"id": "long", "positions": {"B": 5}},
]


def book():
    return copy.deepcopy(
        {
            "market": {
                "rate": 0.04,
                "underlyings": [
                    {"id": "A", "spot": 100, "volatility": 0.25},
                    {"id": "B", "spot": 50, "volatility": 0.3},
                ],
            },
            "instruments": [*({"id": name, "type": "stock", "underlying": name} for name in "AB"), PUT],
        }
    )


def matrix_request(**fields):
    return book() | {"scenarios": {"model": "monte_carlo", "count": 1000}} | fields


def margin_request(**fields):
    return book() | {"history": HISTORY, "portfolios": PORTFOLIOS} | fields


def answer(client, path, body):
    response = client.post(path, json=body)
    assert response.status_code == 200, response.text
    return response.json()


def refusal(client, path, body):
    """The first fault's location inside the body, and its message."""
    response = client.post(path, json=body)
    assert response.status_code == 422, response.text
    fault = response.json()["errors"][0]
    return fault["loc"][1:], fault["message"]
