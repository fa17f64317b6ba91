"""Trading days."""

from datetime import date

import numpy as np

from risk.history.series import Dates


def next_trading_days(today: date, count: int, calendar: str | None) -> Dates:
    return np.busday_offset(np.datetime64(today), np.arange(1, count + 1), roll="backward")
