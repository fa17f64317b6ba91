"""Times in years, as the valuation date moves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from risk.market.forwards import coming_dividends


def moved(years: Any, days: int) -> Any:
    """Times `days` further off. Whole days stay exact, so that an ex-date on an expiry stays on it."""
    whole = np.round(np.multiply(years, 365))
    return np.where(np.abs(years * 365 - whole) < 1e-9, (whole + days) / 365, years + days / 365)[()]


def moved_dividends(dividends: Sequence[tuple[float, float]], days: int) -> tuple[tuple[float, float], ...]:
    return coming_dividends(tuple((float(moved(time, days)), amount) for time, amount in dividends))
