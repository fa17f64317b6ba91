"""Small requests that work as they stand, for the risk routes' documentation. The prices are made up."""

import math
from datetime import date, timedelta
from typing import Any

_DAYS = [day for back in range(56, -1, -1) if (day := date(2026, 1, 2) - timedelta(back)).weekday() < 5]

HISTORY = {
    "dates": [day.isoformat() for day in _DAYS],
    "prices": {"XYZ": [round(100 + 3 * math.sin(day * day), 2) for day in range(len(_DAYS) - 1, -1, -1)]},
}
_PUT = {"id": "XYZ-P95", "type": "option", "underlying": "XYZ", "right": "put", "strike": 95, "expiry": 0.5}
_BOOK: dict[str, Any] = {
    "market": {"rate": 0.04, "underlyings": [{"id": "XYZ", "spot": 100, "volatility": 0.25}]},
    "instruments": [{"id": "XYZ", "type": "stock", "underlying": "XYZ"}, _PUT | {"multiplier": 100}],
}
_PORTFOLIO = {"id": "house", "positions": {"XYZ": 200, "XYZ-P95": -5}}

MATRIX = _BOOK | {"scenarios": {"model": "monte_carlo", "count": 1000}}
RISK = {"matrix": MATRIX, "portfolios": [_PORTFOLIO], "contributions": True}
MARGIN = _BOOK | {"history": HISTORY, "portfolios": [_PORTFOLIO]}
WHAT_IF = _BOOK | {
    "history": HISTORY,
    "portfolio": _PORTFOLIO,
    "trades": [{"id": "buy back", "positions": {"XYZ-P95": 2}}],
}
STRESS = MARGIN | {
    "shocks": [{"id": "crash", "spot": -0.25, "volatility": 1.0}],
    "grid": {"spot": [-0.1, 0, 0.1], "volatility": [0, 0.5]},
    "replays": [{"id": "December", "start": "2025-12-01", "end": "2025-12-31"}],
}
ATTRIBUTION = {
    "before": MARGIN,
    "after": MARGIN | {"portfolios": [{"id": "house", "positions": {"XYZ": 300, "XYZ-P95": -5}}]},
}
DEFAULT_FUND = MARGIN | {"buffer": 0.1, "reverse": {}}
SIMULATION = MARGIN | {"start": "2025-12-01", "end": "2025-12-10"}
MODEL_RISK = {"matrix": MATRIX, "portfolios": 100, "pricers": [{"method": "baw"}, {"method": "bs02"}]}
