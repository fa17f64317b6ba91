"""Initial margin, and its change with proposed trades."""

from typing import Annotated

from pydantic import Field

from service.api.histories.schemas import HistorySource
from service.api.instruments.schemas import Instrument
from service.api.market.schemas import Market
from service.api.matrices.schemas import CachedAnswer
from service.api.policy.schemas import Policy
from service.api.portfolios.schemas import Portfolio, Portfolios, Trade
from service.api.risk.schemas import PortfolioRisk, ScenarioLoss
from service.schema import Name, Schema


class MarginInputs(Schema):
    """Give a market, instruments and a history, or else the `matrices_id` of an earlier answer."""

    market: Market | None = None
    instruments: list[Instrument] | None = None
    """With a `matrices_id`, any series that those matrices don't hold yet."""
    history: HistorySource | None = None
    policy: Policy | None = None
    """With a `matrices_id`, the default is the policy of that answer; one given here replaces it whole."""
    matrices_id: Name | None = None


class MarginRecipe(Schema):
    """What a `matrices_id` stands for."""

    market: Market
    instruments: list[Instrument]
    history: HistorySource | None = None
    policy: Policy


class MarginRequest(MarginInputs):
    portfolios: Portfolios
    explain: bool = False
    """Give the contributions to ES and the worst scenarios."""
    distribution: bool = False
    """Give the loss in every scenario."""


class Components(Schema):
    """Those that the policy uses. None is negative, each applies after those above, and they add up."""

    base: float
    """The policy's measure on its scenarios, or zero if that is a gain."""
    stress_period: float | None = None
    floor: float | None = None
    """What it takes to reach the floor."""
    offset_cap: float | None = None
    buffer: float | None = None
    short_option_minimum: float | None = None
    """What it takes to reach the minimum."""
    concentration: float | None = None


class MarginResult(PortfolioRisk):
    """`var`, `es` and their explanations are of the policy's own scenarios."""

    initial_margin: float
    components: Components
    floor_var: float | None = None
    """The unfiltered VaR that floors the margin."""
    floor_scenario: ScenarioLoss | None = None
    """The past move whose loss is that VaR."""
    stressed: float | None = None
    """The policy's measure over the stress period."""


class MatricesAnswer(CachedAnswer):
    matrices_id: str
    """Stands for the market, instruments, history and policy in later requests."""


class MarginAnswer(MatricesAnswer):
    results: list[MarginResult]


class WhatIfRequest(MarginInputs):
    portfolio: Portfolio
    trades: Annotated[list[Trade], Field(min_length=1)]
    """Each is added to the portfolio on its own."""


class TradeResult(Schema):
    id: str
    initial_margin: float
    """Of the portfolio with this trade."""
    change: float
    components: Components


class WhatIfAnswer(MatricesAnswer):
    initial_margin: float
    """Of the portfolio as it stands."""
    components: Components
    results: list[TradeResult]


class DemoAnswer(Schema):
    request: MarginRequest
    warnings: list[str]
