"""The study of how pricers' errors move VaR and ES."""

from typing import Annotated

from pydantic import Field

from service.api.matrices.schemas import CachedAnswer, MatrixSource
from service.api.policy.schemas import Share
from service.api.risk.schemas import Confidence
from service.api.scenarios.schemas import Count
from service.api.vanilla.pricer_schemas import PricerSettings
from service.schema import Schema, Seed


class ModelRiskRequest(Schema):
    """Each of the matrix's series is taken as both American and European. Its pricer is the reference."""

    matrix: MatrixSource
    pricers: Annotated[list[PricerSettings], Field(min_length=1, max_length=20)] | None = None
    """By default `binomial` with 100 steps, `jz`, `baw`, `bs02` and `bsm`."""
    european_shares: Annotated[list[Share], Field(min_length=1, max_length=20)] = [0.0, 0.25, 0.5, 0.75]
    portfolios: Count = 10_000
    """How many random portfolios for each share. Each position is a whole number from -10 to 10."""
    confidence: Confidence = 0.99
    seed: Seed = 0


class MeasureErrors(Schema):
    """An error is relative: |pricer − reference| / |reference|."""

    mean: float
    """Of the measure itself, over the portfolios."""
    mean_error: float
    error_deviation: float
    """The errors' standard deviation."""
    largest_error: float


class PricerErrors(Schema):
    pricer: PricerSettings
    var: MeasureErrors
    es: MeasureErrors


class PortfolioGroup(Schema):
    european_share: float
    """As near as whole options come to the share that was asked for."""
    american: int
    european: int
    portfolios: int
    reference_var: float
    """The mean over the portfolios."""
    reference_es: float
    pricers: list[PricerErrors]


class ModelRiskAnswer(CachedAnswer):
    unit: PortfolioGroup
    """The one portfolio that is long one of each American option, so that errors don't offset."""
    results: list[PortfolioGroup]
    """One for each share."""
