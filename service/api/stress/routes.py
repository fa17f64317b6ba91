"""/v1/stress."""

from typing import Annotated

from fastapi import Response

from service.api import examples
from service.api.routing import Caller, answer, api_router, example
from service.api.stress.operations import STRESS
from service.api.stress.schemas import StressAnswer, StressRequest

router = api_router("Margin")


@router.post(
    "/v1/stress", operation_id="stress_test", summary="Stress tests and cover 2", response_model=StressAnswer
)
async def stress_test(body: Annotated[StressRequest, example(examples.STRESS)], context: Caller) -> Response:
    """Losses under named shocks, a grid and replayed periods, and what the margin leaves uncovered."""
    return await answer(STRESS, body, context)
