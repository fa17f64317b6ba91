"""/v1/risk."""

from service.api import examples
from service.api.direct import add_direct_route
from service.api.risk.operations import RISK
from service.api.routing import api_router

router = api_router("Risk")

add_direct_route(
    router,
    "/v1/risk",
    RISK,
    operation_id="measure_risk",
    summary="VaR and ES of portfolios",
    description="Results are in the order of the portfolios. A loss is positive.",
    example=examples.RISK,
)
