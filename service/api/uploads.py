"""What any reader of a file is told, and what it tells."""

from typing import Annotated

from pydantic import AfterValidator, Field

from service.files.currencies import currency_code
from service.files.options import DateOrder, DecimalMark, Delimiter, RateType, ReadOptions
from service.schema import Name, Schema

Currency = Annotated[
    str,
    Field(pattern="^(?:[A-Z]{3}|GBp)$", description="An ISO code, or GBX for pence."),
    AfterValidator(currency_code),
]
Column = Annotated[Name, Field(description="A heading, or a column's number counted from 1.")]


class ReadSettings(Schema):
    """Whatever is left out is inferred. A refusal names the one that would settle it."""

    encoding: Name | None = None
    """By default the byte-order mark decides, then UTF-8 is tried, then cp1252."""
    delimiter: Delimiter | None = None
    sheet: Name | None = None
    """By default, the workbook's one sheet that holds such a table."""
    date_order: DateOrder | None = None
    decimal: DecimalMark | None = None
    date_column: Column | None = None
    name_column: Column | None = None
    price_column: Column | None = None
    account_column: Column | None = None
    symbol_column: Column | None = None
    quantity_column: Column | None = None
    mark_column: Column | None = None
    currency: Currency | None = None
    """Of the file's prices or its curve, or the one that its exchange rates are quoted against."""
    rate_type: RateType | None = None
    """By default, rates in percent are par yields, and rates in decimals are zero rates."""

    def options(self) -> ReadOptions:
        return ReadOptions(**{name: getattr(self, name) for name in ReadSettings.model_fields})


class LeftOutRow(Schema):
    line: int
    text: str
    """The start of the row."""
    reason: str
