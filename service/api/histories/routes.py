"""/v1/histories: daily series, stored once and then named by id."""

from typing import Annotated, Any

import orjson
from fastapi import Path, Query, Request, Response

from pricing.errors import InputError
from service.api import examples
from service.api.histories import operations as histories
from service.api.histories.inputs import KIND
from service.api.histories.schemas import HistoryData, HistorySummary, StoredHistory
from service.api.routing import Caller, api_router, json_response, offload, parse_json
from service.api.uploads import ReadSettings
from service.files.history.factors import SeriesKind
from service.schema import Name

router = api_router("Histories")

HistoryId = Annotated[str, Path(description="The id that POST /v1/histories answered.")]

_BODY = {
    "required": True,
    "content": {
        "application/json": {
            "schema": {"$ref": "#/components/schemas/HistoryData"},
            "examples": {"example": {"value": examples.HISTORY}},
        },
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    },
}


class FileQuery(ReadSettings):
    underlying: Name | None = None
    """The name for a file of one name, or the one to take from a file of several."""
    filename: Name | None = None
    """Names a file of one name, if neither `underlying` nor its content does."""
    kind: SeriesKind | None = None
    """If left out, it is told from the names of the series."""


@router.post(
    "/v1/histories",
    operation_id="store_history",
    summary="Store a price history",
    response_model=HistorySummary,
    openapi_extra={"requestBody": _BODY},
)
async def store_history(http: Request, query: Annotated[FileQuery, Query()], context: Caller) -> Response:
    """The body is JSON, or the bytes of a file of prices, rates, exchange rates, volatilities or actions."""
    data = await http.body()
    if http.headers.get("content-type", "").startswith("multipart/"):
        raise InputError("Send the file's bytes as the whole body, not as a form: curl --data-binary @FILE.")

    def store() -> dict[str, Any]:
        if data[:1024].removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{"):
            return histories.store_json(parse_json(HistoryData, data, context.settings), context)
        return histories.store_file(
            data, query.underlying, query.filename, query.kind, query.options(), context
        )

    return json_response(await offload(store))


@router.get(
    "/v1/histories/{id}", operation_id="get_history", summary="Read a history", response_model=StoredHistory
)
async def get_history(id: HistoryId, context: Caller) -> Response:
    def read() -> bytes:
        # Not json_response, which refuses NaN: here it marks a gap, and is written as null.
        return orjson.dumps(histories.stored_history(id, context), option=orjson.OPT_SERIALIZE_NUMPY)

    return Response(await offload(read), media_type="application/json")


@router.delete(
    "/v1/histories/{id}", operation_id="delete_history", summary="Delete a history", status_code=204
)
async def delete_history(id: HistoryId, context: Caller) -> Response:
    """Matrices that were made from it go on working, and its bytes are freed with the last of them."""
    await offload(lambda: context.store.delete(KIND, id, context.owner))
    return Response(status_code=204)
