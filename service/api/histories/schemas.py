"""Daily histories."""

from typing import Annotated

from pydantic import Field

from service.api.uploads import LeftOutRow
from service.schema import IsoDate, Name, Noticed, Price, Schema

Prices = dict[Name, list[Price | None]]


class SurfacePivot(Schema):
    days: Annotated[float, Field(gt=0, le=36_500)]
    """A constant maturity, in calendar days."""
    delta: Annotated[float, Field(gt=0, lt=1)]
    """A call's forward delta, N(d1)."""
    volatilities: list[float | None]
    """Decimals: 0.2 is 20%."""


class CurvePivot(Schema):
    years: Annotated[float, Field(gt=0, le=100)]
    rates: list[float | None]
    """Continuously compounded zero rates, in decimals."""


class CorporateAction(Schema):
    """Something that the underlying's `prices` are not adjusted for."""

    underlying: Name
    date: IsoDate
    """The ex-date."""
    split: Annotated[float, Field(ge=1e-6, le=1e6)] | None = None
    """New shares for one old."""
    dividend: Annotated[float, Field(ge=0, le=1e12)] | None = None
    """Cash for each share, after any split of the same date."""


class HistoryData(Schema):
    """Daily series, with a figure for each date. A null marks a date on which that series has none."""

    dates: list[IsoDate]
    prices: Prices | None = None
    """What returns are taken from: closes adjusted for every split and dividend that `actions` leaves out."""
    closes: Prices | None = None
    """Plain closes, which give today's spot, for names whose prices are adjusted."""
    volumes: dict[Name, list[Annotated[float, Field(ge=0, le=1e18)] | None]] | None = None
    """Units traded, which give the daily volume for the concentration add-on."""
    surfaces: dict[Name, list[SurfacePivot]] | None = None
    """Implied volatilities, by underlying."""
    rates: dict[Name, list[CurvePivot]] | None = None
    """By currency."""
    fx: Prices | None = None
    """By pair: `EURUSD` is dollars per euro. Inverses and crosses are derived."""
    actions: list[CorporateAction] | None = None


HistorySource = Annotated[
    Name | Annotated[list[Name], Field(min_length=1, max_length=100_000)] | HistoryData,
    Field(description="The id of a stored history, a list of such ids, or the history itself."),
]


class HistorySummary(Noticed):
    id: str
    """A hash of the content: the same prices get the same id."""
    underlyings: list[str]
    """Those that have prices."""
    surfaces: list[str] = []
    rates: list[str] = []
    fx: list[str] = []
    actions: list[str] = []
    """These four name the underlyings, currencies or pairs that have each, if any do."""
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
