"""The price of an exotic option."""

from typing import Annotated

from fastapi import Response

from service.api.exotic.operations import EXOTIC
from service.api.exotic.schemas import ExoticAnswer, ExoticRequest
from service.api.routing import Caller, answer, api_router, example

router = api_router("Pricing")

_MAX_CALL = {
    "payoff": {"type": "max", "right": "call", "strike": 100},
    "assets": [{"spot": 100, "volatility": 0.2, "dividend_yield": 0.1}] * 3,
    "correlation": 0.3,
    "rate": 0.05,
    "expiry": 1,
    "exercise": {"style": "bermudan", "count": 4},
    "accuracy": "fast",
    "upper_bound": True,
}


@router.post(
    "/v1/price/exotic",
    operation_id="price_exotic",
    summary="Price an option with a barrier, on several assets or on an average",
    response_model=ExoticAnswer,
)
async def price_exotic(body: Annotated[ExoticRequest, example(_MAX_CALL)], context: Caller) -> Response:
    """A price with its error: a lower bound from unseen paths and, on request, a dual upper bound."""
    return await answer(EXOTIC, body, context)
