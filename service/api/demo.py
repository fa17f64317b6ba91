"""/v1/demo."""

from typing import Annotated

from fastapi import Query, Response

from service.api.margin.schemas import DemoAnswer
from service.api.routing import api_router, json_response, offload
from service.demo import NOTICE, demo_request

router = api_router("Margin")


@router.get("/v1/demo", operation_id="get_demo", summary="A synthetic book to try", response_model=DemoAnswer)
async def get_demo(
    previous: Annotated[bool, Query(description="The same book a day earlier.")] = False,
) -> Response:
    """Post its `request` to /v1/margin, /v1/stress or /v1/backtest."""
    return await offload(
        lambda: json_response({"request": demo_request(previous=previous), "warnings": [NOTICE]})
    )
