"""/v1/matrices."""

from typing import Annotated

from fastapi import Path, Query, Response

from service.api import examples
from service.api.matrices.operations import MATRIX, MATRIX_RECIPES, MATRIX_ROWS, describe_matrix
from service.api.matrices.schemas import MatrixAnswer, MatrixRequest, RowsAnswer, RowsRequest
from service.api.routing import Caller, answer, api_router, example, json_response, offload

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
