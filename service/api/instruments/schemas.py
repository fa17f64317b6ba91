"""What a book can hold."""

from typing import Annotated, Literal

from pydantic import Field

from pricing.exotic.contract import MAX_ASSETS
from risk.instruments.terms import Settlement
from service.api.exotic.terms import Barrier, Exercise, Payoff
from service.schema import Name, Price, Right, Schema, Time, Volatility

Multiplier = Annotated[float, Field(ge=1e-8, le=1e12, description="Units of the underlying in one contract.")]
BidAsk = Annotated[float, Field(ge=0, le=1e12, description="The full spread, per unit.")]


class StockInstrument(Schema):
    id: Name
    type: Literal["stock"]
    underlying: Name
    multiplier: Multiplier = 1.0
    bid_ask: BidAsk | None = None


class FutureInstrument(Schema):
    """Settled daily: its value is zero, and its loss is the fall in the futures price."""

    id: Name
    type: Literal["future"]
    underlying: Name
    expiry: Time
    multiplier: Multiplier = 1.0
    price: Price | None = None
    """Today's futures price. If left out, the spot carried to expiry."""
    bid_ask: BidAsk | None = None


class OptionInstrument(Schema):
    id: Name
    type: Literal["option"]
    underlying: Name
    """An underlying of the market, or the id of a future among the instruments."""
    right: Right
    exercise: Literal["american", "european"] = "american"
    strike: Price
    expiry: Time
    multiplier: Multiplier = 1.0
    volatility: Volatility | None = None
    """If left out, the one that `price` implies, or else the underlying's."""
    price: Annotated[float, Field(ge=0, le=1e12)] | None = None
    """The market price of one unit, to imply the volatility from."""
    settlement: Settlement | None = None
    """What exercise leaves. If left out, physical for an American option and cash for a European one."""
    expiry_time: Literal["open", "close"] | None = None
    """`open` takes 6.5 hours off the expiry. If left out, the close."""
    bid_ask: BidAsk | None = None


class ExoticInstrument(Schema):
    """A contract of /v1/price/exotic, on underlyings of the market."""

    id: Name
    type: Literal["exotic"]
    underlyings: Annotated[list[Name], Field(min_length=1, max_length=MAX_ASSETS)]
    payoff: Payoff
    exercise: Exercise
    expiry: Time
    multiplier: Multiplier = 1.0
    barrier: Barrier | None = None
    settlement: Settlement | None = None
    """By default `physical` for an American `vanilla`, and else `cash`."""
    bid_ask: BidAsk | None = None


Instrument = Annotated[
    OptionInstrument | StockInstrument | FutureInstrument | ExoticInstrument, Field(discriminator="type")
]
