"""Today's market."""

from typing import Annotated, Literal

from pydantic import Field

from service.schema import Dividend, IsoDate, Name, Price, Rate, Schema, Time, Volatility

Correlation = Annotated[float, Field(ge=-1.000001, le=1.000001)]
Currency = Annotated[str, Field(min_length=3, max_length=3)]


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
    currency: Currency | None = None
    """Of its prices and its instruments'. If left out, the market's. `GBp` and `GBX` are pence."""
    proxy: Name | None = None
    """A name in the history, whose moves stand in where this one has none."""


class CurvePoint(Schema):
    time: Time
    rate: Rate


Curve = Rate | Annotated[list[CurvePoint], Field(min_length=1, max_length=10_000)]
Curves = Annotated[dict[Currency, Curve], Field(max_length=500)]
ExchangeRates = Annotated[dict[Name, Price], Field(max_length=500)]


class Market(Schema):
    rate: Curve
    """One rate, or a zero curve. Each instrument takes the zero rate to its expiry."""
    valuation_date: IsoDate | None = None
    """Lets times be dates. History after it is never used."""
    correlation: Correlation | list[list[Correlation]] | None = None
    """One number for all pairs, or a matrix in the underlyings' order, for Monte Carlo scenarios and exotics.
    If left out, it is estimated from the history; with no history, it is zero."""
    underlyings: list[Underlying] | None = None
    """If left out, those that the instruments name, with all their figures from the history."""
    currency: Currency | None = None
    """That of `rate` and of every answer. If left out, USD."""
    fx: ExchangeRates | None = None
    """By pair: `EURUSD` is dollars per euro. Inverses and crosses are derived."""
    rates: Curves | None = None
    """Those of the other currencies."""
    calendar: Name | None = None
    """An exchange's code, such as `XNYS`. If left out, every weekday is a trading day."""


class Updates(Schema):
    """New figures for stored matrices. The answer has a new id, and the old one stays as it was."""

    spots: dict[Name, Price] | None = None
    volatilities: dict[Name, Volatility] | None = None
    """By option."""
    prices: dict[Name, Annotated[float, Field(ge=0, le=1e12)]] | None = None
    """By instrument. An option keeps the volatility that its price implies, and a future its basis."""
    rate: Curve | None = None
    rates: Curves | None = None
    fx: ExchangeRates | None = None
    valuation_date: IsoDate | None = None
    """Series that expire before it are left out."""
