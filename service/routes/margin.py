"""Initial margin, and what is asked around it."""

from typing import Annotated

from fastapi import Path, Response

from service.demo import NOTICE, demo_request
from service.operations.backtest import BACKTEST
from service.operations.margin import MARGIN, WHAT_IF
from service.operations.margin_matrices import MARGIN_RECIPES
from service.operations.stress import STRESS
from service.routes import risk_examples as examples
from service.routes.support import Caller, answer, api_router, example, json_response, offload
from service.schemas.backtest import BacktestAnswer, BacktestRequest
from service.schemas.margin import DemoAnswer, MarginAnswer, MarginRequest, WhatIfAnswer, WhatIfRequest
from service.schemas.stress import StressAnswer, StressRequest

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
    """By default, filtered ES at 99% over two days, floored by unfiltered ten-year VaR."""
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


@router.post(
    "/v1/stress", operation_id="stress_test", summary="Stress tests and cover 2", response_model=StressAnswer
)
async def stress_test(body: Annotated[StressRequest, example(examples.STRESS)], context: Caller) -> Response:
    """Losses under named shocks, a grid and replayed periods, and what the margin leaves uncovered."""
    return await answer(STRESS, body, context)


@router.post(
    "/v1/backtest", operation_id="backtest", summary="Backtest a policy", response_model=BacktestAnswer
)
async def backtest(body: Annotated[BacktestRequest, example(examples.MARGIN)], context: Caller) -> Response:
    """The margin on each past date, from what was known then, against the loss that followed."""
    return await answer(BACKTEST, body, context)


@router.get("/v1/demo", operation_id="get_demo", summary="A synthetic book to try", response_model=DemoAnswer)
async def get_demo() -> Response:
    """Post its `request` to /v1/margin, /v1/stress or /v1/backtest."""
    return await offload(lambda: json_response({"request": demo_request(), "warnings": [NOTICE]}))
