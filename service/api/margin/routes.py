"""Initial margin, and what is asked around it."""

from typing import Annotated

from fastapi import Path, Response

from service.api import examples
from service.api.margin.matrices import MARGIN_RECIPES
from service.api.margin.operations import MARGIN, WHAT_IF
from service.api.margin.schemas import MarginAnswer, MarginRequest, WhatIfAnswer, WhatIfRequest
from service.api.routing import Caller, answer, api_router, example, offload

router = api_router("Margin")


@router.post(
    "/v1/margin",
    operation_id="initial_margin",
    summary="Initial margin of portfolios",
    response_model=MarginAnswer,
)
async def initial_margin(
    body: Annotated[MarginRequest, example(examples.MARGIN)], context: Caller
) -> Response:
    """By default, filtered ES at 99% over two days, weighted toward ten years' and floored by their VaR."""
    return await answer(MARGIN, body, context)


@router.post(
    "/v1/margin/what-if",
    operation_id="what_if",
    summary="The change in margin for each proposed trade",
    response_model=WhatIfAnswer,
)
async def what_if(body: Annotated[WhatIfRequest, example(examples.WHAT_IF)], context: Caller) -> Response:
    """With a `matrices_id`, only series that those matrices don't hold are priced."""
    return await answer(WHAT_IF, body, context)


@router.delete(
    "/v1/margin/matrices/{id}",
    operation_id="delete_margin_matrices",
    summary="Delete a margin's matrices",
    status_code=204,
)
async def delete_margin_matrices(
    id: Annotated[str, Path(description="The `matrices_id` of an answer.")], context: Caller
) -> Response:
    await offload(lambda: MARGIN_RECIPES.delete(id, context))
    return Response(status_code=204)
