"""/v1/margin/simulation."""

from typing import Annotated

from fastapi import Response

from service.api import examples
from service.api.routing import Caller, answer, api_router, example
from service.api.simulation.operations import SIMULATION
from service.api.simulation.schemas import SimulationAnswer, SimulationRequest

router = api_router("Margin")


@router.post(
    "/v1/margin/simulation",
    operation_id="margin_simulation",
    summary="A past period, day by day",
    response_model=SimulationAnswer,
)
async def margin_simulation(
    body: Annotated[SimulationRequest, example(examples.SIMULATION)], context: Caller
) -> Response:
    """Each day's margin, loss and call, if today's book went through a past period from tomorrow."""
    return await answer(SIMULATION, body, context)
