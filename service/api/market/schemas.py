"""Today's market."""

from typing import Annotated, Literal

from pydantic import Field

from service.schema import Dividend, IsoDate, Name, Price, Rate, Schema, Time, Volatility

Correlation = Annotated[float, Field(ge=-1.000001, le=1.000001)]


class Underlying(Schema):
    id: Name
    spot: Price | None = None
    """If left out, the history's last plain close."""
    volatility: Volatility | None = None
    """If left out, that of the history's last 1,000 daily returns."""
    dividend_yield: Rate = 0.0
    """For a currency, the foreign interest rate."""
    dividends: list[Dividend] = []
    kind: Literal["spot", "future"] = "spot"
    """`future` if the spot and its history are a futures price, which costs nothing to carry."""
    daily_volume: Annotated[float, Field(gt=0, le=1e18)] | None = None
    """Units traded in a day. If left out, the median of the history's last 60 volumes, if it has any."""


class CurvePoint(Schema):
    time: Time
    rate: Rate


class Market(Schema):
    rate: Rate | Annotated[list[CurvePoint], Field(min_length=1, max_length=10_000)]
    """One rate, or a zero curve. Each instrument takes the zero rate to its expiry."""
    valuation_date: IsoDate | None = None
    """Lets times be dates. History after it is never used."""
    correlation: Correlation | list[list[Correlation]] | None = None
    """One number for all pairs, or a matrix in the underlyings' order, for Monte Carlo scenarios and exotics.
    If left out, it is estimated from the history; with no history, it is zero."""
    underlyings: list[Underlying] | None = None
    """If left out, those that the instruments name, with all their figures from the history."""
