"""Price histories."""

from typing import Annotated

from pydantic import Field

from service.api.uploads import LeftOutRow
from service.schema import IsoDate, Name, Noticed, Price, Schema

Prices = dict[Name, list[Price | None]]


class HistoryData(Schema):
    """Daily series, with a figure for each date. A null marks a date on which that name has none."""

    dates: list[IsoDate]
    prices: Prices
    """What returns are taken from: closes adjusted for splits and dividends."""
    closes: Prices | None = None
    """Plain closes, which give today's spot, for names whose prices are adjusted."""
    volumes: dict[Name, list[Annotated[float, Field(ge=0, le=1e18)] | None]] | None = None
    """Units traded, which give the daily volume for the concentration add-on."""


HistorySource = Annotated[
    Name | Annotated[list[Name], Field(min_length=1, max_length=100_000)] | HistoryData,
    Field(description="The id of a stored history, a list of such ids, or the history itself."),
]


class HistorySummary(Noticed):
    id: str
    """A hash of the content: the same prices get the same id."""
    underlyings: list[str]
    first: IsoDate
    last: IsoDate
    observations: int
    """The number of dates."""
    inferred: list[str]
    """What was inferred about a file's layout."""
    left_out: list[LeftOutRow]
    """A file's rows that gave no price."""


class StoredHistory(HistoryData):
    """Oldest date first."""

    id: str
    warnings: list[str]
