"""Daily option chains, and the surface history that they give."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from risk.scenarios.surface.chains import DAYS, DELTAS
from service.api.books.schemas import Upload
from service.api.histories.schemas import HistoryData
from service.schema import IsoDate, Name, Noticed, Price, Rate, Right, Schema, Volatility

Premium = Annotated[float, Field(ge=0, le=1e15)]
Maturity = Annotated[int, Field(ge=1, le=36_500)]
Delta = Annotated[float, Field(gt=0, lt=1)]


class ChainQuote(Schema):
    """With a `volatility`, a `price`, or a `bid` and an `ask`. One with no bid is passed over."""

    right: Right
    strike: Price
    expiry: IsoDate
    volatility: Volatility | None = None
    price: Premium | None = None
    bid: Premium | None = None
    ask: Premium | None = None

    def mid(self) -> float | None:
        if self.price is None and self.bid and self.ask and self.bid <= self.ask:
            return (self.bid + self.ask) / 2
        return self.price


class DailyChain(Schema):
    underlying: Name
    date: IsoDate
    spot: Price | None = None
    """Gives the forward of an expiry that has no call and put priced at one strike."""
    options: list[ChainQuote]


class SurfaceTerms(Schema):
    days: Annotated[list[Maturity], Field(min_length=1, max_length=20)] = [*DAYS]
    """The pivots' maturities, in calendar days."""
    deltas: Annotated[list[Delta], Field(min_length=1, max_length=20)] = [*DELTAS]
    """The pivots' forward deltas of a call, N(d1)."""
    rate: Rate = 0.0
    dividend_yield: Rate = 0.0
    """Used only with a `spot`."""


class SurfaceRequest(SurfaceTerms):
    chains: list[DailyChain] = []
    """One for each underlying and date."""
    files: Annotated[list[Upload], Field(max_length=20_000)] = []
    """Chains as they were downloaded. A file's date is in its rows, its title or its name."""

    @model_validator(mode="after")
    def _has_chains(self) -> Self:
        if not (self.chains or self.files):
            raise ValueError("Give `chains`, `files` or both")
        return self


class SurfaceAnswer(Noticed):
    id: str
    """Of the stored history. List it beside that of the prices."""
    history: HistoryData
