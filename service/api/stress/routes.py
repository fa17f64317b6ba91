"""/v1/stress."""

from service.api import examples
from service.api.direct import add_direct_route
from service.api.routing import api_router
from service.api.stress.operations import STRESS

router = api_router("Margin")

add_direct_route(
    router,
    "/v1/stress",
    STRESS,
    operation_id="stress_test",
    summary="Stress tests and cover 2",
    description="Losses under named shocks, a grid and replayed periods, and what the margin leaves "
    "uncovered.",
    example=examples.STRESS,
)
