"""/v1/margin/attribution."""

from typing import Annotated

from fastapi import Response

from service.api import examples
from service.api.attribution.operations import ATTRIBUTION
from service.api.attribution.schemas import AttributionAnswer, AttributionRequest
from service.api.routing import Caller, answer, api_router, example

router = api_router("Margin")


@router.post(
    "/v1/margin/attribution",
    operation_id="margin_attribution",
    summary="Why the margin changed",
    response_model=AttributionAnswer,
)
async def margin_attribution(
    body: Annotated[AttributionRequest, example(examples.ATTRIBUTION)], context: Caller
) -> Response:
    """The change between two runs, split into causes that add up to it and don't depend on an order."""
    return await answer(ATTRIBUTION, body, context)
