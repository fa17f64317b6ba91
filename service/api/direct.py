"""The route of an operation that is answered at once, and not as a job."""

from typing import Annotated, Any

from fastapi import APIRouter, Response

from service.api import routing
from service.operation import Operation


def add_direct_route(
    router: APIRouter,
    path: str,
    operation: Operation[Any, Any],
    *,
    operation_id: str,
    summary: str,
    description: str,
    example: dict[str, Any],
) -> None:
    """A POST that takes the operation's request and gives its answer."""
    request: Any = Annotated[operation.request, routing.example(example)]

    @router.post(
        path,
        name=operation_id,
        operation_id=operation_id,
        summary=summary,
        description=description,
        response_model=operation.answer,
    )
    async def endpoint(body: request, context: routing.Caller) -> Response:
        return await routing.answer(operation, body, context)
