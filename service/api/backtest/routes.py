"""/v1/backtest."""

from typing import Annotated

from fastapi import Response

from service.api import examples
from service.api.backtest.operations import BACKTEST
from service.api.backtest.schemas import BacktestAnswer, BacktestRequest
from service.api.routing import Caller, answer, api_router, example

router = api_router("Margin")


@router.post(
    "/v1/backtest", operation_id="backtest", summary="Backtest a policy", response_model=BacktestAnswer
)
async def backtest(body: Annotated[BacktestRequest, example(examples.MARGIN)], context: Caller) -> Response:
    """The margin on each past date, from what was known then, against the loss that followed."""
    return await answer(BACKTEST, body, context)
