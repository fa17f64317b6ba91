"""/v1/risk."""

from typing import Annotated

from fastapi import Response

from service.api import examples
from service.api.risk.operations import RISK
from service.api.risk.schemas import PortfolioRiskAnswer, RiskRequest
from service.api.routing import Caller, answer, api_router, example

router = api_router("Risk")


@router.post(
    "/v1/risk",
    operation_id="measure_risk",
    summary="VaR and ES of portfolios",
    response_model=PortfolioRiskAnswer,
)
async def measure_risk(body: Annotated[RiskRequest, example(examples.RISK)], context: Caller) -> Response:
    """Results are in the order of the portfolios. A loss is positive."""
    return await answer(RISK, body, context)
