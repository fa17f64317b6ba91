"""/v1/model-risk."""

from service.api import examples
from service.api.direct import add_direct_route
from service.api.model_risk.operations import MODEL_RISK
from service.api.routing import api_router

router = api_router("Risk")

add_direct_route(
    router,
    "/v1/model-risk",
    MODEL_RISK,
    operation_id="study_model_risk",
    summary="How far each pricer's errors move VaR and ES",
    description="Over random portfolios of the matrix's options, by their share of European options.",
    example=examples.MODEL_RISK,
)
