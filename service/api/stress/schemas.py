"""Stress tests."""

from typing import Annotated

from pydantic import Field

from service.api.margin.schemas import MarginInputs, MatricesAnswer
from service.api.portfolios.schemas import Portfolio
from service.api.scenarios.schemas import HorizonDays
from service.schema import IsoDate, Name, Schema

Change = Annotated[float, Field(ge=-1, le=100, description="Relative: -0.2 is a fall of 20%.")]
RateChange = Annotated[float, Field(ge=-1, le=1)]
Changes = Annotated[list[Change], Field(min_length=1, max_length=200)]


class Shock(Schema):
    """One change for all underlyings, or one for each of some; the others then stay."""

    id: Name
    spot: Change | dict[Name, Change] = 0.0
    volatility: Change | dict[Name, Change] = 0.0
    """Of implied volatility: 0.5 takes 20% to 30%."""
    skew: Change | dict[Name, Change] = 0.0
    """Of the ratio of a month's 25-delta put volatility to its 25-delta call's. The money stays still."""
    term: Change | dict[Name, Change] = 0.0
    """Of the ratio of a year's volatility to a month's. That of three months stays still."""
    rate: RateChange | dict[Name, RateChange] = 0.0
    """Added to every zero rate, or to those of some currencies: 0.0025 is 25 basis points."""
    dividend: Change | dict[Name, Change] = 0.0
    """Of cash dividends and dividend yields."""
    fx: Change | dict[Name, Change] = 0.0
    """Of every other currency's worth in the market's, or by currency or pair."""


class Grid(Schema):
    """Every pair of a spot change and a volatility change, for all underlyings at once."""

    spot: Changes = [-0.3, -0.2, -0.1, -0.05, 0.0, 0.05, 0.1, 0.2, 0.3]
    volatility: Changes = [-0.5, -0.25, 0.0, 0.5, 1.0]


class Replay(Schema):
    """The history's move from the close of `start` to that of `end`, with the policy's volatility shock."""

    id: Name
    start: IsoDate
    end: IsoDate


class MemberPortfolio(Portfolio):
    """A portfolio, under the name that generated clients have for it here."""


class StressRequest(MarginInputs):
    """With no shocks, grid or replays, the default grid is used."""

    portfolios: Annotated[list[MemberPortfolio], Field(min_length=1)]
    shocks: list[Shock] = []
    grid: Grid | None = None
    replays: list[Replay] = []
    horizon_days: HorizonDays = 0
    """The time that passes in each stress. By default the moves are instant."""


class WorstStress(Schema):
    scenario: str
    loss: float


class StressResult(Schema):
    id: str
    member: str | None = None
    initial_margin: float
    losses: dict[str, float]
    """For each shock and replay, by its id."""
    grid: list[list[float]] | None = None
    """Losses, with a row for each volatility change and a column for each spot change."""
    worst: WorstStress
    loss_beyond_margin: float
    """The worst loss less the margin, or zero."""


class MemberStress(Schema):
    id: str
    scenario: str
    loss_beyond_margin: float
    """The sum over the member's accounts, in its worst scenario. No account covers another."""


class Cover2(Schema):
    amount: float
    members: list[str]
    scenario: str | None = None


class StressAnswer(MatricesAnswer):
    results: list[StressResult]
    grid: Grid | None = None
    members: list[MemberStress]
    cover_2: Cover2
    """The sum of the two largest losses beyond margin, each in that member's own worst scenario."""
    cover_2_same_scenario: Cover2
    """The largest such sum in any one scenario."""
