"""The request and the answer of an exotic option's price."""

from typing import Annotated, Any, Literal

from pydantic import Field, ValidationInfo, field_validator

from pricing.exotic.checks import MAX_DATES
from pricing.exotic.contract import MAX_ASSETS
from pricing.exotic.effort import Accuracy
from service.api.exotic.settings import SETTINGS, AnySettings
from service.api.exotic.terms import Barrier, Exercise, Payoff
from service.schema import Dividend, IsoDate, Noticed, Price, Rate, Schema, Seed, Time, Volatility

ExoticMethod = Literal["lsm", "regression_later", "parametric", "random_tree", "mesh", "lattice", "pde"]
Correlation = Annotated[float, Field(ge=-1, le=1)]


class Asset(Schema):
    spot: Price
    volatility: Volatility
    dividend_yield: Rate = 0.0
    dividends: Annotated[list[Dividend], Field(max_length=MAX_DATES)] | None = None
    """Cash, for a contract on one asset."""


class ExoticRequest(Schema):
    payoff: Payoff
    barrier: Barrier | None = None
    assets: Annotated[list[Asset], Field(min_length=1, max_length=MAX_ASSETS)]
    correlation: Correlation | list[list[float]] = 0.0
    """One number for every pair of assets, or a matrix."""
    rate: Rate
    expiry: Time
    exercise: Exercise
    method: Literal["auto", ExoticMethod] = "auto"
    """`auto` takes `pde` or `lattice` where one fits and no upper bound is asked for, and else `lsm`."""
    accuracy: Accuracy = "standard"
    upper_bound: bool = False
    """Also compute a dual upper bound. `random_tree` and `mesh` always give both bounds."""
    settings: AnySettings | None = None
    """Those of the method that is named."""
    seed: Seed = 0
    valuation_date: IsoDate | None = None

    @field_validator("settings", mode="before")
    @classmethod
    def _of_the_method(cls, settings: Any, info: ValidationInfo) -> Any:
        method = info.data.get("method")
        if settings is None or settings == {} or method is None:
            return None
        if method == "auto":
            raise ValueError("auto picks its own settings. Name the method that these are for.")
        return SETTINGS[method].model_validate(settings)


class Estimate(Schema):
    value: float
    standard_error: float


class BoundaryPoint(Schema):
    time: float
    spot: float
    """Exercise a put at or below this, and a call at or above."""


class ExoticAnswer(Noticed):
    price: float
    standard_error: float
    confidence_interval: Annotated[list[float], Field(min_length=2, max_length=2)]
    """At 95%. With both bounds, from the lower one's low end to the upper one's high end."""
    method: ExoticMethod
    lower: Estimate | None = None
    """Biased low: the value of an exercise rule, on paths that it has not seen."""
    upper: Estimate | None = None
    """Biased high."""
    european: float
    """The value without early exercise."""
    european_standard_error: float
    deltas: list[Estimate] | None = None
    """For each asset."""
    boundary: list[BoundaryPoint] | None = None
    """From `parametric`."""
