"""Initial margin, and what is asked around it."""

from typing import Annotated

from fastapi import Path, Response

from service.api import examples
from service.api.direct import add_direct_route
from service.api.margin.matrices import MARGIN_RECIPES
from service.api.margin.operations import MARGIN, WHAT_IF
from service.api.routing import Caller, api_router, offload

router = api_router("Margin")

add_direct_route(
    router,
    "/v1/margin",
    MARGIN,
    operation_id="initial_margin",
    summary="Initial margin of portfolios",
    description=(
        "By default, filtered ES at 99% over two days, weighted toward ten years' and floored by their VaR."
    ),
    example=examples.MARGIN,
)
add_direct_route(
    router,
    "/v1/margin/what-if",
    WHAT_IF,
    operation_id="what_if",
    summary="The change in margin for each proposed trade",
    description="With a `matrices_id`, only series that those matrices don't hold are priced.",
    example=examples.WHAT_IF,
)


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
