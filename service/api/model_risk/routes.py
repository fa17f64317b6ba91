"""/v1/model-risk."""

from typing import Annotated

from fastapi import Response

from service.api import examples
from service.api.model_risk.operations import MODEL_RISK
from service.api.model_risk.schemas import ModelRiskAnswer, ModelRiskRequest
from service.api.routing import Caller, answer, api_router, example

router = api_router("Risk")


@router.post(
    "/v1/model-risk",
    operation_id="study_model_risk",
    summary="How far each pricer's errors move VaR and ES",
    response_model=ModelRiskAnswer,
)
async def study_model_risk(
    body: Annotated[ModelRiskRequest, example(examples.MODEL_RISK)], context: Caller
) -> Response:
    """Over random portfolios of the matrix's options, by their share of European options."""
    return await answer(MODEL_RISK, body, context)
