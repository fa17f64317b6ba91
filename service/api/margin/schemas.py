"""Initial margin, and its change with proposed trades."""

from typing import Annotated, Any

from pydantic import Field, create_model

from risk.margin.components import COMPONENTS
from service.api.histories.schemas import HistorySource
from service.api.instruments.schemas import Instrument
from service.api.market.schemas import Market, Updates
from service.api.matrices.schemas import CachedAnswer, Recipe
from service.api.policy.schemas import Policy
from service.api.portfolios.schemas import Portfolio, Portfolios, Trade
from service.api.risk.schemas import PortfolioRisk, Refusal, ScenarioLoss
from service.schema import IsoDate, Name, Noticed, Schema


class MarginInputs(Schema):
    """Give a market, instruments and a history, or else the `matrices_id` of an earlier answer."""

    market: Market | None = None
    instruments: list[Instrument] | None = None
    """With a `matrices_id`, any series that those matrices don't hold yet."""
    history: HistorySource | None = None
    policy: Policy | None = None
    """With a `matrices_id`, the default is the policy of that answer; one given here replaces it whole."""
    matrices_id: Name | None = None
    updates: Updates | None = None


class MarginRecipe(Recipe):
    """What a `matrices_id` stands for."""

    history: HistorySource | None = None
    policy: Policy


class MarginRequest(MarginInputs):
    portfolios: Portfolios
    explain: bool = False
    """Give the contributions to the margin and to ES, the net Greeks, and the worst scenarios."""
    distribution: bool = False
    """Give the loss in every scenario."""


_AMOUNTS: dict[str, Any] = {
    each.name: (float | None, Field(None, description=each.description)) for each in COMPONENTS
}
_AMOUNTS["base"] = float, Field(description=COMPONENTS[0].description)
Components = create_model(
    "Components",
    __base__=Schema,
    __doc__="Those that the policy uses. None is negative, each applies after those above, and they add up.",
    **_AMOUNTS,
)


class MarginContributions(Schema):
    """Each of the three adds up to the initial margin. A hedge's is negative."""

    positions: dict[str, float]
    underlyings: dict[str, float]
    risk_factors: dict[str, float]
    """Each kind of factor moving alone, `time` passing alone, the `cross` effect of their moving together,
    and the `add_ons` that come from no scenario."""


class NetGreeks(Schema):
    """Vega and rho are per 1.00 and theta is per year, in the market's currency."""

    delta: float
    """In units of the underlying."""
    gamma: float
    vega: float
    theta: float
    rho: float


class Period(Schema):
    start: IsoDate
    end: IsoDate


class MarginResult(PortfolioRisk):
    """`var`, `es` and their explanations are of the policy's own scenarios."""

    initial_margin: float
    components: Components
    member: str | None = None
    option_value: float
    """The net value of the options held."""
    requirement: float
    """The margin less that value. Negative is a credit."""
    margin_contributions: MarginContributions | None = None
    greeks: dict[str, NetGreeks] | None = None
    """By underlying."""
    floor_var: float | None = None
    """The unfiltered VaR that floors the margin."""
    floor_scenario: ScenarioLoss | None = None
    """The past move whose loss is that VaR."""
    stressed: float | None = None
    """The policy's measure over the stress period."""
    stress_period: Period | None = None
    """The account's own worst days, where the policy leaves the period to be found for each."""


class MemberMargin(Schema):
    id: str
    accounts: list[str]
    initial_margin: float
    option_value: float
    requirement: float
    """The sum of its accounts' that are above zero, since no account covers another."""


class PolicyAnswer(Schema):
    currency: str
    """The market's, which every amount is in."""
    methodology: int
    policy: Policy
    """With every default filled in."""


class MatricesAnswer(PolicyAnswer, CachedAnswer):
    matrices_id: str
    """Stands for the market, instruments, history and policy in later requests."""
    volatilities: dict[str, float] | None = None
    """Those that added options took from the surface of the listed ones."""


class MarginAnswer(MatricesAnswer):
    results: list[MarginResult]
    members: list[MemberMargin] | None = None
    """Where any portfolio names its member. A refused account is in no total."""
    refused: list[Refusal] | None = None
    """The accounts that hold something that can't be priced. They have no result."""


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


class DemoAnswer(Noticed):
    request: MarginRequest
