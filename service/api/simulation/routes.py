"""/v1/margin/simulation."""

from service.api import examples
from service.api.direct import add_direct_route
from service.api.routing import api_router
from service.api.simulation.operations import SIMULATION

router = api_router("Margin")

add_direct_route(
    router,
    "/v1/margin/simulation",
    SIMULATION,
    operation_id="margin_simulation",
    summary="A past period, day by day",
    description="Each day's margin, loss and call, if today's book went through a past period from tomorrow.",
    example=examples.SIMULATION,
)
