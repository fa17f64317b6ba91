"""The choices that settle what a file leaves open.

A message names one as `date_order=day_first`, in backticks, which the command respells as its own flag.
"""

from dataclasses import dataclass
from typing import Literal

DateOrder = Literal["day_first", "month_first", "year_first"]
DecimalMark = Literal["point", "comma"]
Delimiter = Literal["comma", "semicolon", "tab", "pipe", "space"]
RateType = Literal["par", "zero"]


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Whatever is None is inferred. A column is given by its heading, or by its number counted from 1."""

    encoding: str | None = None
    delimiter: Delimiter | None = None
    sheet: str | None = None
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    date_column: str | None = None
    name_column: str | None = None
    price_column: str | None = None
    account_column: str | None = None
    symbol_column: str | None = None
    quantity_column: str | None = None
    mark_column: str | None = None
    currency: str | None = None
    """Of a file's prices or its curve, or the one that its exchange rates are quoted against."""
    rate_type: RateType | None = None


INFER = ReadOptions()
