"""Calls and puts."""

from service.api.direct import add_direct_route
from service.api.routing import api_router
from service.api.vanilla.operations import IMPLIED_VOLATILITY, VANILLA
from service.api.vanilla.studies import COMPARISON, EXERCISE_BOUNDARY

router = api_router("Pricing")

_TERMS = {"right": "put", "spot": 100, "strike": 105, "expiry": 0.5, "rate": 0.05}
_PUT = _TERMS | {"volatility": 0.25}
_PAYING_CALL = _PUT | {
    "right": "call",
    "expiry": "2026-06-19",
    "dividends": [{"time": "2026-03-20", "amount": 1.5}],
}
_PRICES = {"options": [_PUT, _PAYING_CALL], "greeks": True, "valuation_date": "2026-01-02"}
_QUOTES = {"options": [_TERMS | {"price": 8.9}, _TERMS | {"price": 4.0}]}

add_direct_route(
    router,
    "/v1/price/vanilla",
    VANILLA,
    operation_id="price_vanilla",
    summary="Price calls and puts",
    description="American or European, with a yield or cash dividends. Results are in the order of the "
    "options.",
    example=_PRICES,
)

add_direct_route(
    router,
    "/v1/price/implied-volatility",
    IMPLIED_VOLATILITY,
    operation_id="implied_volatility",
    summary="Find the volatilities that give quoted prices",
    description="A quote with no solution gets a reason in its own row, and the other rows are answered.",
    example=_QUOTES,
)

add_direct_route(
    router,
    "/v1/price/exercise-boundary",
    EXERCISE_BOUNDARY,
    operation_id="exercise_boundary",
    summary="Find where an American option is exercised",
    description="The spots at which to exercise, from today to expiry. Negative rates can give two "
    "boundaries.",
    example={"option": _PUT, "points": 8},
)

add_direct_route(
    router,
    "/v1/price/comparison",
    COMPARISON,
    operation_id="compare_methods",
    summary="Compare the methods on one option",
    description="Each method's price, its error against the most accurate price, and its measured time.",
    example={"option": _PUT},
)
