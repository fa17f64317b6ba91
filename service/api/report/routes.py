"""/v1/margin/report."""

from typing import Annotated

from fastapi import Response

from service.api import examples
from service.api.report.operations import REPORT
from service.api.report.schemas import ReportAnswer, ReportRequest
from service.api.routing import Caller, answer, api_router, example

router = api_router("Margin")


@router.post(
    "/v1/margin/report",
    operation_id="margin_report",
    summary="The margin of a book, as a page to read or print",
    response_model=ReportAnswer,
)
async def margin_report(
    body: Annotated[ReportRequest, example(examples.MARGIN)], context: Caller
) -> Response:
    """The twenty largest accounts are explained, and put through the stress grid."""
    return await answer(REPORT, body, context)
