"""What a caller has stored, in pages."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from fastapi import Query, Request, Response
from pydantic import BaseModel, Field

from service.api.routing import api_router, json_response, offload
from service.schema import Page, Schema

router = api_router("Storage")


class Paging(BaseModel, extra="forbid"):
    limit: int = Field(100, ge=1, le=1000, description="The most items in the page.")
    cursor: str = Field("", max_length=200, description="The `next_cursor` of the page before.")


class StoredRecord(Schema):
    id: str
    bytes: int
    keep: Literal["stored", "incidental", "update"]
    """It was stored on request, as a by-product that makes way once it is idle, or as an update."""
    last_used: str
    """An ISO time, from which the retention counts."""


class RecordPage(Page):
    items: list[StoredRecord]


def page(items: Sequence[dict[str, Any]], paging: Paging, http: Request) -> Response:
    """`items` has one more than the limit if there is another page."""
    more = {"next_cursor": items[paging.limit - 1]["id"]} if len(items) > paging.limit else {}
    usage = {
        "stored_bytes": http.state.records.usage().get(http.scope["owner"], 0),
        "max_stored_bytes": http.state.runtime.settings.max_stored_bytes,
    }
    return json_response({"items": items[: paging.limit]} | more | usage)


def _list_records(path: str, kind: str, operation_id: str, what: str) -> None:
    @router.get(
        path, operation_id=operation_id, summary=f"List the caller's {what}", response_model=RecordPage
    )
    async def list_records(paging: Annotated[Paging, Query()], http: Request) -> Response:
        def read() -> Response:
            entries = http.state.records.entries(kind, http.scope["owner"], paging.cursor, paging.limit + 1)
            items = [
                entry._asdict() | {"last_used": datetime.fromtimestamp(int(entry.last_used), UTC)}
                for entry in entries
            ]
            return page(items, paging, http)

        return await offload(read)


_list_records("/v1/histories", "history", "list_histories", "histories")
_list_records("/v1/matrices", "matrix", "list_matrices", "matrices")
_list_records("/v1/margin/matrices", "matrix-set", "list_margin_matrices", "margin matrices")
