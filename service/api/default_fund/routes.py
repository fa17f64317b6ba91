"""/v1/default-fund."""

from service.api import examples
from service.api.default_fund.operations import DEFAULT_FUND
from service.api.direct import add_direct_route
from service.api.routing import api_router

router = api_router("Margin")

add_direct_route(
    router,
    "/v1/default-fund",
    DEFAULT_FUND,
    operation_id="default_fund",
    summary="Size and share the default fund",
    description="Cover 2 over every move of the history, single-name shocks and the caller's own.",
    example=examples.DEFAULT_FUND,
)
