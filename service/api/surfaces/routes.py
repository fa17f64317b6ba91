"""/v1/surfaces: a surface history from daily option chains."""

from service.api.direct import add_direct_route
from service.api.routing import api_router
from service.api.surfaces.operations import SURFACE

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

add_direct_route(
    router,
    "/v1/surfaces",
    SURFACE,
    operation_id="build_surfaces",
    summary="Build a surface history from option chains",
    description="Fits each day's pivots of constant maturity and delta, and stores them as a history.",
    example=_EXAMPLE,
)
