"""The default fund."""

from typing import Annotated, Literal

from pydantic import Field

from service.api.margin.schemas import MatricesAnswer
from service.api.stress.schemas import Cover2, StressRequest
from service.schema import IsoDate, Name, Schema

Amount = Annotated[float, Field(ge=0, le=1e30)]
Size = Annotated[float, Field(ge=0, le=1)]


class EarlierDay(Schema):
    """Figures from that day's answer."""

    date: IsoDate
    cover_2: Amount
    """The `amount` of the cover that sizes the fund."""
    losses: dict[Name, Amount] | None = None
    """Each member's `loss_beyond_margin`. The fund is shared by the mean over the days that give them."""


class Reverse(Schema):
    amount: Amount | None = None
    """If left out, the fund's size."""
    scenario: str | None = None
    """A shock's or a replay's id, or any label of an answer. If left out, the one that drives the fund."""


class DefaultFundRequest(StressRequest):
    """The history's every move over the policy's horizon is searched, and any shocks, grid and replays."""

    single_name_shock: Size | dict[Name, Size] = 0.25
    """Each underlying alone falls and rises by this share. Zero, or a name that is left out, has none."""
    cover: Literal["own_worst", "same_scenario"] = "own_worst"
    """Whether `cover_2` or `cover_2_same_scenario` sizes the fund."""
    buffer: Annotated[float, Field(ge=0, le=10)] = 0.0
    """A share added on top."""
    look_back: Annotated[list[EarlierDay], Field(max_length=10_000)] = []
    """The fund covers the largest of these days and today."""
    reverse: Reverse | None = None
    """`{}` asks for a reverse stress test."""


class MemberShare(Schema):
    id: str
    initial_margin: float
    scenario: str
    """Its worst. A move of the history is named for its first and last day."""
    loss: float
    """Of its accounts that lose in that scenario."""
    loss_beyond_margin: float
    """The sum over its accounts. No account covers another."""
    contribution: float


class ScenarioCounts(Schema):
    history: int
    single_name: int
    given: int


class ReversePoint(Schema):
    multiple: float
    loss_beyond_margin: float
    """Of the two largest members at that multiple."""


class ReverseStress(Schema):
    scenario: str
    amount: float
    multiple: float | None = None
    """The smallest at which two members' losses beyond margin reach the amount. Left out if above 20."""
    members: list[str]
    curve: list[ReversePoint]


class DefaultFundAnswer(MatricesAnswer):
    size: float
    """The contributions add up to it."""
    scenario: str | None = None
    """The one that drives today's cover. Left out if the margin covers every loss."""
    look_back_date: IsoDate | None = None
    """The earlier day that sets the size, if one does."""
    cover_2: Cover2
    """With each member in its own worst scenario. Its `scenario` is the larger member's."""
    cover_2_same_scenario: Cover2
    members: list[MemberShare]
    scenarios: ScenarioCounts
    reverse: ReverseStress | None = None
