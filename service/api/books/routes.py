"""Users' files, read into requests."""

from typing import Annotated

from fastapi import Query, Request, Response

from service.api.books.operations import BOOK, positions_answer
from service.api.books.schemas import PositionsAnswer
from service.api.direct import add_direct_route
from service.api.routing import api_router, json_response, offload
from service.api.uploads import ReadSettings

router = api_router("Files")

_POSITIONS = "account,symbol,quantity\nA1,XYZ,500\nA1,XYZ 04/17/2026 32.00 P,(10)\n"
_PRICES = "Date,Close\n2025-12-30,32.75\n2025-12-31,32.90\n2026-01-02,33.10\n"
_BOOK = {
    "files": [{"name": "positions.csv", "text": _POSITIONS}, {"name": "XYZ.csv", "text": _PRICES}],
    "rate": 0.04,
}
_FILE_BODY = {
    "required": True,
    "content": {
        "text/csv": {"schema": {"type": "string"}, "examples": {"example": {"value": _POSITIONS}}},
        "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
    },
}

add_direct_route(
    router,
    "/v1/books",
    BOOK,
    operation_id="assemble_book",
    summary="Turn files into a margin request",
    description="Reads positions and market data as they were exported. Nothing is stored.\n\n"
    "A refusal lists each faulty file, with the line and, in backticks, the option that settles it.",
    example=_BOOK,
)


@router.post(
    "/v1/positions",
    operation_id="read_positions",
    summary="Read a file of positions",
    response_model=PositionsAnswer,
    openapi_extra={"requestBody": _FILE_BODY},
)
async def read_positions(request: Request, settings: Annotated[ReadSettings, Query()]) -> Response:
    """The body is the file's bytes. The answer shows how each line was read."""
    data = await request.body()
    return await offload(lambda: json_response(positions_answer(data, settings.options())))
