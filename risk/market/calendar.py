"""Trading days: an exchange's, or Monday to Friday."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from pricing.errors import InputError

_YEARS = range(1970, 2101)
_DAYS = np.arange("1800-01-01", "2200-01-01", dtype="datetime64[D]")


@dataclass(frozen=True, eq=False)
class TradingCalendar:
    days: NDArray[np.datetime64]

    def until(self, last: date, count: int) -> NDArray[np.datetime64]:
        """`count` dates, oldest first: the trading days before `last`, then `last` even if it is closed."""
        day = np.datetime64(last, "D")
        end = self._place(day)
        return np.append(self.days[max(end + 1 - count, 0) : end], day)

    def after(self, day: date, count: int) -> NDArray[np.datetime64]:
        """The next `count` trading days."""
        first = self._place(np.datetime64(day, "D") + 1)
        return self.days[first : first + count]

    def between(self, first: date, last: date) -> int:
        """How many dates `until(last, ...)` needs to reach back to `first`."""
        return (
            self._place(np.datetime64(last, "D")) - int(self.days.searchsorted(np.datetime64(first, "D"))) + 1
        )

    def _place(self, day: np.datetime64) -> int:
        if not _DAYS[36_524] <= day <= _DAYS[-18_263]:
            raise InputError(
                f"The calendar runs from 1900 to 2149, so it has no {day}.", ("market", "valuation_date")
            )
        return int(self.days.searchsorted(day))


@lru_cache(maxsize=16)
def trading_calendar(code: str | None) -> TradingCalendar:
    """The calendar of an exchange's code, such as XNYS. With None, every weekday trades."""
    if code is None:
        return TradingCalendar(_DAYS[np.is_busday(_DAYS)])
    # Imported here, since it takes a tenth of a second and most requests name no calendar.
    import holidays

    if code not in holidays.list_supported_financial():
        known = ", ".join(name for name in sorted(holidays.list_supported_financial(False)))
        raise InputError(
            f"There is no calendar {code!r}. Give an exchange's code, such as one of {known}.", ("calendar",)
        )
    closed = holidays.financial_holidays(code, years=_YEARS)
    week = [day not in closed.weekend for day in range(7)]
    return TradingCalendar(_DAYS[np.is_busday(_DAYS, weekmask=week, holidays=list(closed))])
