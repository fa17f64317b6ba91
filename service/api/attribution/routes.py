"""/v1/margin/attribution."""

from service.api import examples
from service.api.attribution.operations import ATTRIBUTION
from service.api.direct import add_direct_route
from service.api.routing import api_router

router = api_router("Margin")

add_direct_route(
    router,
    "/v1/margin/attribution",
    ATTRIBUTION,
    operation_id="margin_attribution",
    summary="Why the margin changed",
    description="The change between two runs, split into causes that add up to it and don't depend on "
    "an order.",
    example=examples.ATTRIBUTION,
)
