"""Calls and puts."""

from typing import Annotated

from fastapi import Response

from service.api.routing import Caller, answer, api_router, example
from service.api.vanilla.operations import IMPLIED_VOLATILITY, VANILLA
from service.api.vanilla.schemas import (
    ComparisonAnswer,
    ComparisonRequest,
    ExerciseBoundaryAnswer,
    ExerciseBoundaryRequest,
    ImpliedVolatilityAnswer,
    ImpliedVolatilityRequest,
    VanillaAnswer,
    VanillaRequest,
)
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


@router.post(
    "/v1/price/vanilla",
    operation_id="price_vanilla",
    summary="Price calls and puts",
    response_model=VanillaAnswer,
)
async def price_vanilla(body: Annotated[VanillaRequest, example(_PRICES)], context: Caller) -> Response:
    """American or European, with a yield or cash dividends. Results are in the order of the options."""
    return await answer(VANILLA, body, context)


@router.post(
    "/v1/price/implied-volatility",
    operation_id="implied_volatility",
    summary="Find the volatilities that give quoted prices",
    response_model=ImpliedVolatilityAnswer,
)
async def implied_volatility(
    body: Annotated[ImpliedVolatilityRequest, example(_QUOTES)], context: Caller
) -> Response:
    """A quote with no solution gets a reason in its own row, and the other rows are answered."""
    return await answer(IMPLIED_VOLATILITY, body, context)


@router.post(
    "/v1/price/exercise-boundary",
    operation_id="exercise_boundary",
    summary="Find where an American option is exercised",
    response_model=ExerciseBoundaryAnswer,
)
async def exercise_boundary(
    body: Annotated[ExerciseBoundaryRequest, example({"option": _PUT, "points": 8})], context: Caller
) -> Response:
    """The spots at which to exercise, from today to expiry. Negative rates can give two boundaries."""
    return await answer(EXERCISE_BOUNDARY, body, context)


@router.post(
    "/v1/price/comparison",
    operation_id="compare_methods",
    summary="Compare the methods on one option",
    response_model=ComparisonAnswer,
)
async def compare_methods(
    body: Annotated[ComparisonRequest, example({"option": _PUT})], context: Caller
) -> Response:
    """Each method's price, its error against the most accurate price, and its measured time."""
    return await answer(COMPARISON, body, context)
