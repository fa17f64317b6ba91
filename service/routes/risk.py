"""Unit loss matrices, and the VaR and ES that are read from them."""

from typing import Annotated

from fastapi import Path, Query, Response

from service.operations.matrices import MATRIX, MATRIX_RECIPES, MATRIX_ROWS, describe_matrix
from service.operations.model_risk import MODEL_RISK
from service.operations.risk import RISK
from service.routes import risk_examples as examples
from service.routes.support import Caller, answer, api_router, example, json_response, offload
from service.schemas.matrices import MatrixAnswer, MatrixRequest, RowsAnswer, RowsRequest
from service.schemas.model_risk import ModelRiskAnswer, ModelRiskRequest
from service.schemas.risk import PortfolioRiskAnswer, RiskRequest

router = api_router("Risk")

MatrixId = Annotated[str, Path(description="The id that POST /v1/matrices or /v1/risk answered.")]


@router.post(
    "/v1/matrices", operation_id="build_matrix", summary="Build or find a matrix", response_model=MatrixAnswer
)
async def build_matrix(body: Annotated[MatrixRequest, example(examples.MATRIX)], context: Caller) -> Response:
    """A cell is today's value less the value in a scenario, of one long contract."""
    return await answer(MATRIX, body, context)


@router.get(
    "/v1/matrices/{id}", operation_id="get_matrix", summary="Describe a matrix", response_model=MatrixAnswer
)
async def get_matrix(id: MatrixId, context: Caller) -> Response:
    """`cached` is false if some of its blocks have been evicted. They are rebuilt when they are needed."""
    return json_response(await offload(lambda: describe_matrix(id, context)))


@router.get(
    "/v1/matrices/{id}/rows",
    operation_id="get_matrix_rows",
    summary="Read rows of a matrix",
    response_model=RowsAnswer,
)
async def get_matrix_rows(
    id: MatrixId,
    instrument: Annotated[list[str], Query(description="Repeat it for each row.")],
    context: Caller,
) -> Response:
    """The cells and the moves behind them, for checking against another pricer."""
    return await answer(MATRIX_ROWS, RowsRequest(id=id, instruments=instrument), context)


@router.delete("/v1/matrices/{id}", operation_id="delete_matrix", summary="Delete a matrix", status_code=204)
async def delete_matrix(id: MatrixId, context: Caller) -> Response:
    """It stays for any other key that has stored it too."""
    await offload(lambda: MATRIX_RECIPES.delete(id, context))
    return Response(status_code=204)


@router.post(
    "/v1/risk",
    operation_id="measure_risk",
    summary="VaR and ES of portfolios",
    response_model=PortfolioRiskAnswer,
)
async def measure_risk(body: Annotated[RiskRequest, example(examples.RISK)], context: Caller) -> Response:
    """Results are in the order of the portfolios. A loss is positive."""
    return await answer(RISK, body, context)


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
