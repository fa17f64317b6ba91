"""/v1/default-fund."""

from typing import Annotated

from fastapi import Response

from service.api import examples
from service.api.default_fund.operations import DEFAULT_FUND
from service.api.default_fund.schemas import DefaultFundAnswer, DefaultFundRequest
from service.api.routing import Caller, answer, api_router, example

router = api_router("Margin")


@router.post(
    "/v1/default-fund",
    operation_id="default_fund",
    summary="Size and share the default fund",
    response_model=DefaultFundAnswer,
)
async def default_fund(
    body: Annotated[DefaultFundRequest, example(examples.DEFAULT_FUND)], context: Caller
) -> Response:
    """Cover 2 over every move of the history, single-name shocks and the caller's own."""
    return await answer(DEFAULT_FUND, body, context)
