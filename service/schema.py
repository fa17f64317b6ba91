"""Field types and conventions that every schema shares."""

import re
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from pricing.errors import InputError, Location
from pricing.notices import Severity

DAYS_PER_YEAR = 365.0
MAX_YEARS = 100.0
_ISO_DATE = re.compile(r"\d{4}-\d{2}-\d{2}")


class Schema(BaseModel):
    """Refuses unknown fields, NaN and infinities, and text or booleans where a number belongs."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, strict=True, use_attribute_docstrings=True)


def _iso_date(value: Any) -> Any:
    # pydantic would also take a number, or digits in a string, for a Unix time.
    if isinstance(value, str) and _ISO_DATE.fullmatch(value):
        return date.fromisoformat(value)
    return value


IsoDate = Annotated[date, BeforeValidator(_iso_date)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Right = Literal["call", "put"]
Price = Annotated[float, Field(ge=1e-8, le=1e12)]
Rate = Annotated[float, Field(ge=-1, le=10, description="Decimal per year, continuously compounded.")]
Volatility = Annotated[float, Field(ge=0, le=100, description="Decimal per year: 0.2 is 20%.")]
Seed = Annotated[int, Field(ge=0, le=2**53)]
Time = Annotated[
    Annotated[float, Field(ge=0, le=MAX_YEARS)] | IsoDate,
    Field(description="Years from today, or an ISO date where there is a valuation_date (actual/365)."),
]


class Notice(Schema):
    code: str
    """Stable, whereas the message may be reworded."""
    severity: Severity
    message: str
    subjects: list[str]
    """The ids that it is about."""


class Noticed(Schema):
    warnings: list[str]
    notices: list[Notice] = []
    """The same warnings, in a form that a program can act on."""


class Dividend(Schema):
    time: Time
    """The ex-date, when the spot drops by the amount."""
    amount: Annotated[float, Field(ge=0, le=1e12)]


class Page(Schema):
    next_cursor: str | None = None
    """Absent from the last page."""
    stored_bytes: int
    """All that the caller has stored, of every kind."""
    max_stored_bytes: int


def years(time: float | date, valuation_date: date | None, loc: Location, *, past: bool = False) -> float:
    """A time in years from the valuation date. A date before it is refused unless `past` allows it."""
    if not isinstance(time, date):
        return time
    if valuation_date is None:
        raise InputError(f"{time} is a date, so give a valuation_date too, or give the time in years.", loc)
    result = (time - valuation_date).days / DAYS_PER_YEAR
    if result < 0 and not past:
        raise InputError(f"{time} is before the valuation_date {valuation_date}.", loc)
    if result > MAX_YEARS:
        raise InputError(f"{time} is more than {MAX_YEARS:g} years after the valuation_date.", loc)
    return result
