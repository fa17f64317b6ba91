"""/v1/surfaces: a surface history from daily option chains."""

from typing import Annotated

from fastapi import Response

from service.api.routing import Caller, answer, api_router, example
from service.api.surfaces.operations import SURFACE
from service.api.surfaces.schemas import SurfaceAnswer, SurfaceRequest

router = api_router("Histories")

_EXAMPLE = {
    "chains": [
        {
            "underlying": "XYZ",
            "date": day,
            "spot": 100,
            "options": [
                {"right": "call", "strike": strike, "expiry": "2026-02-04", "volatility": level + skew}
                for strike, skew in ((90, 0.04), (100, 0.0), (110, -0.01))
            ],
        }
        for day, level in (("2026-01-05", 0.25), ("2026-01-06", 0.26))
    ],
    "days": [30],
    "deltas": [0.25, 0.5, 0.75],
}


@router.post(
    "/v1/surfaces",
    operation_id="build_surfaces",
    summary="Build a surface history from option chains",
    response_model=SurfaceAnswer,
)
async def build_surfaces(body: Annotated[SurfaceRequest, example(_EXAMPLE)], context: Caller) -> Response:
    """Fits each day's pivots of constant maturity and delta, and stores them as a history."""
    return await answer(SURFACE, body, context)
