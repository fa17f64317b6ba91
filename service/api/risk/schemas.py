"""VaR and expected shortfall of portfolios."""

from typing import Annotated

from pydantic import Field

from service.api.market.schemas import Updates
from service.api.matrices.schemas import CachedAnswer, MatrixSource
from service.api.portfolios.schemas import Portfolios
from service.schema import IsoDate, Schema

Confidence = Annotated[float, Field(gt=0, lt=1)]


class RiskRequest(Schema):
    matrix: MatrixSource
    updates: Updates | None = None
    """Beside a matrix's id."""
    portfolios: Portfolios
    confidence: Confidence = 0.99
    contributions: bool = False
    """Give each position's and each underlying's part of ES."""
    worst_scenarios: bool = False
    """Give the ten largest losses, with their dates and moves."""
    distribution: bool = False
    """Give the loss in every scenario."""
    sampling_error: bool = False
    """Give the standard errors of VaR and ES."""


class Contributions(Schema):
    """Mean losses over the portfolio's tail. Each of the two adds up to its ES."""

    positions: dict[str, float]
    underlyings: dict[str, float]
    """An exotic on several underlyings is shared equally among them."""


class ScenarioLoss(Schema):
    scenario: int
    """Its place among the scenarios, from 0."""
    loss: float
    dates: list[IsoDate] | None = None
    """The dates whose returns make up the scenario, for a historical model."""
    underlyings: dict[str, float] | None = None
    """Their parts of the loss, in a worst scenario where contributions are asked for too."""
    returns: dict[str, float]
    """Log returns of the portfolio's underlyings."""
    volatility_returns: dict[str, float] | None = None
    """Log changes of implied volatility, for the underlyings of the portfolio's options."""
    rate_shifts: dict[str, float] | None = None
    """Changes of a zero rate, by currency."""
    fx_returns: dict[str, float] | None = None
    """Log changes of each other currency's worth in the market's."""


class SamplingError(Schema):
    """Standard errors from the finite number of scenarios. They say nothing of the model's own error."""

    var: float
    es: float


class PortfolioRisk(Schema):
    id: str
    value: float
    var: float
    """The ⌈c·n⌉-th smallest of the n losses. Negative is a gain."""
    es: float
    """The mean of the worst (1 − c)·n losses."""
    contributions: Contributions | None = None
    worst_scenarios: list[ScenarioLoss] | None = None
    distribution: list[float] | None = None
    """The loss in each scenario, in the scenarios' order."""


class RiskResult(PortfolioRisk):
    sampling_error: SamplingError | None = None


class Refusal(Schema):
    id: str
    reason: str


class PortfolioRiskAnswer(CachedAnswer):
    matrix_id: str
    results: list[RiskResult]
    refused: list[Refusal] | None = None
    """With `bad_prices: "neighbours"`, the accounts that hold something that can't be priced."""
