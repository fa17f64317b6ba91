"""Requests and answers for calls and puts.

An option is a typed dict, not a model: a large batch of them is validated much faster.
"""

from typing import Annotated, Literal, NotRequired

from pydantic import Field, with_config
from typing_extensions import TypedDict

from service.api.vanilla.pricer_schemas import Method, PricerSettings, Steps, Tolerance
from service.schema import Dividend, IsoDate, Noticed, Price, Rate, Right, Schema, Time, Volatility

MOST_DIVIDENDS = 1200
_YIELD = "Decimal per year. For an option on a future, the rate; for one on a currency, the foreign rate."


@with_config(Schema.model_config)
class OptionTerms(TypedDict):
    right: Right
    exercise: NotRequired[Annotated[Literal["american", "european"], Field(default="american")]]
    spot: Price
    strike: Price
    expiry: Time
    rate: Rate
    dividend_yield: NotRequired[Annotated[Rate, Field(default=0.0, description=_YIELD)]]
    dividends: NotRequired[Annotated[list[Dividend], Field(max_length=MOST_DIVIDENDS)] | None]
    """Cash dividends. Those that go ex after today, up to and including the expiry, count."""


class VanillaOption(OptionTerms):
    volatility: Volatility


class QuotedOption(OptionTerms):
    price: float


class VanillaRequest(PricerSettings):
    options: list[VanillaOption]
    greeks: bool = False
    valuation_date: IsoDate | None = None


class VanillaGreeks(Schema):
    delta: float
    gamma: float
    vega: float
    """Per 1.00 of volatility."""
    theta: float
    """Per year that passes."""
    rho: float
    """Per 1.00 of the rate, with the dividend yield held."""


class VanillaResult(Schema):
    price: float
    method: Method
    """What priced this option."""
    greeks: VanillaGreeks | None = None
    """Present if asked for."""


class VanillaAnswer(Noticed):
    results: list[VanillaResult]


class ImpliedVolatilityRequest(Schema):
    options: list[QuotedOption]
    valuation_date: IsoDate | None = None


class ImpliedVolatilityResult(Schema):
    volatility: float | None
    """Null where no volatility gives the price, or many do."""
    reason: str | None = None
    """Present where the volatility is null: below the bound, above the bound, or in the exercise region."""


class ImpliedVolatilityAnswer(Noticed):
    results: list[ImpliedVolatilityResult]


class ExerciseBoundaryRequest(Schema):
    option: VanillaOption
    points: Annotated[int, Field(ge=2, le=1000)] = 64
    """The number of times, from today to just before expiry. The moment before each ex-date is added."""
    valuation_date: IsoDate | None = None


class ExerciseRegion(Schema):
    time: float
    """Years from today."""
    region: Literal["none", "below", "above", "between"]
    """The spots at which to exercise: none, those below `high`, those above `low`, or those between them."""
    low: float | None = None
    high: float | None = None


class ExerciseBoundaryAnswer(Noticed):
    points: list[ExerciseRegion]


class ComparisonRequest(Schema):
    option: VanillaOption
    steps: Steps | None = None
    """For `binomial`."""
    tolerance: Tolerance | None = None
    """For `auto`."""
    valuation_date: IsoDate | None = None


class MethodTrial(Noticed):
    method: Literal["auto", Method]
    priced_by: Method
    """What `auto` chose, or what took over where the method does not apply."""
    price: float
    error: float
    """The price less the reference. For `bsm` it holds the whole value of early exercise."""
    seconds: float
    """Processor time per option in a batch. It is measured, so it differs from one request to the next."""


class ComparisonAnswer(Noticed):
    reference: VanillaResult
    """The most accurate price to be had, with its Greeks."""
    results: list[MethodTrial]
