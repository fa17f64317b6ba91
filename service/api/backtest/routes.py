"""/v1/backtest."""

from service.api import examples
from service.api.backtest.operations import BACKTEST
from service.api.direct import add_direct_route
from service.api.routing import api_router

router = api_router("Margin")

add_direct_route(
    router,
    "/v1/backtest",
    BACKTEST,
    operation_id="backtest",
    summary="Backtest a policy",
    description="The margin on each past date, from what was known then, against the loss that followed.",
    example=examples.MARGIN,
)
