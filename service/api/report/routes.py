"""/v1/margin/report."""

from service.api import examples
from service.api.direct import add_direct_route
from service.api.report.operations import REPORT
from service.api.routing import api_router

router = api_router("Margin")

add_direct_route(
    router,
    "/v1/margin/report",
    REPORT,
    operation_id="margin_report",
    summary="The margin of a book, as a page to read or print",
    description="The twenty largest accounts are explained, and put through the stress grid.",
    example=examples.MARGIN,
)
