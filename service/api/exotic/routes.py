"""The price of an exotic option."""

from service.api.direct import add_direct_route
from service.api.exotic.operations import EXOTIC
from service.api.routing import api_router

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

add_direct_route(
    router,
    "/v1/price/exotic",
    EXOTIC,
    operation_id="price_exotic",
    summary="Price an option with a barrier, on several assets or on an average",
    description="A price with its error: a lower bound from unseen paths and, on request, "
    "a dual upper bound.",
    example=_MAX_CALL,
)
