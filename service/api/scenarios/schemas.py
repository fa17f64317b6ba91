"""Scenario models, and the shocks to implied volatility that go with any of them."""

from typing import Annotated, Literal

from pydantic import Field

from risk.conventions import Alignment, BadPrices, Expiries, Jumps, TimeDecay
from risk.scenarios.surface.model import SurfaceShocks as Surface
from service.api.histories.schemas import HistorySource
from service.schema import MAX_YEARS, IsoDate, Name, Schema, Seed

Count = Annotated[int, Field(ge=1, le=10**12)]
HorizonDays = Annotated[int, Field(ge=0, le=2520, description="Trading days.")]
Decay = Annotated[float, Field(gt=0, le=1)]
Size = Annotated[float, Field(ge=0, le=1)]
Response = Annotated[float, Field(ge=-1, le=1)]
Moves = dict[Name, list[float]]


class Conventions(Schema):
    """A margin's policy takes those that are left out from its methodology, and a matrix from the first."""

    time_decay: TimeDecay | None = None
    """Whether a trading day is 1/252 of a year (methodology 1), or the calendar days up to its close (2)."""
    expiries: Expiries | None = None
    """The spot that decides what expires inside the horizon: the horizon's (1), or its own day's (2)."""
    bad_prices: BadPrices | None = None
    """A price that implies no volatility is refused (1), or takes its neighbours' volatility (2)."""
    alignment: Alignment | None = None
    """Scenarios take the days that all names share (1), or the calendar's, filled for each name apart (2)."""
    jumps: Jumps | None = None
    """The filter may scale a jump up by the volatility that it made (1), or takes it once (2)."""
    carry_factors: bool | None = None
    """Whether rates, carry and dividends move. They do under methodology 2."""


class _Scenarios(Schema):
    horizon_days: HorizonDays = 2
    horizon_years: Annotated[float, Field(ge=0, le=MAX_YEARS)] | None = None
    """The time that passes for the instruments. The default is that of `horizon_days`, by `time_decay`."""


class PastScenarios(_Scenarios):
    history: HistorySource | None = None
    """If left out, the `history` beside the market."""
    window: Count = 1000
    """How many of the newest daily returns are used."""


class MonteCarloScenarios(_Scenarios):
    """Correlated moves from the market's volatilities, with no expected price change."""

    model: Literal["monte_carlo"]
    count: Count
    distribution: Literal["lognormal", "normal", "student_t"] = "lognormal"
    """`normal` is of price changes, which are kept above zero."""
    degrees_of_freedom: Annotated[float, Field(gt=2, le=1e6)] = 5.0
    """For `student_t`."""
    seed: Seed = 0


class HistoricalScenarios(PastScenarios):
    """Each scenario adds `horizon_days` whole dates, drawn with replacement with odds decay^age."""

    model: Literal["historical"]
    count: Count
    decay: Decay = 0.94
    """1 gives equal weights."""
    seed: Seed = 0


class FilteredScenarios(PastScenarios):
    """Every run of `horizon_days` days in the window, rescaled from its EWMA volatility to today's."""

    model: Literal["filtered_historical"]
    decay: Decay = 0.94


class UnfilteredScenarios(PastScenarios):
    """Every run of `horizon_days` days in the window, as it was."""

    model: Literal["unfiltered_historical"]
    start: IsoDate | None = None
    """With a start, the period takes the place of the window."""
    end: IsoDate | None = None


class ExplicitScenarios(_Scenarios):
    model: Literal["explicit"]
    returns: Moves
    """Log returns of each underlying, one for each scenario, before any cash dividend comes out."""
    volatility_returns: Moves | None = None
    """Log changes of the implied volatility of each underlying's options."""


Scenarios = Annotated[
    MonteCarloScenarios | HistoricalScenarios | FilteredScenarios | UnfilteredScenarios | ExplicitScenarios,
    Field(discriminator="model"),
]


class SurfaceShocks(Schema):
    """Each pivot of the history's `surfaces` is a risk factor, and a model with no seed moves the rest.

    Sizes are deviations of log volatility over two days. Explicit scenarios take none of these moves.
    """

    model: Literal["surface"]
    level: Size = Surface.level
    """At 30 days. It shrinks as maturity to the power −0.35."""
    term: Size = Surface.term
    skew: Size = Surface.skew
    curvature: Size = Surface.curvature
    spot_response: Response = Surface.spot_response
    """The level's move for each deviation of the spot's return."""
    size_response: Response = Surface.size_response
    """And for each deviation of that return's size."""


class SpotLinkedShocks(Schema):
    """Δln σ = ν·(ρ·r/σ + √((1 − ρ²)·h)·ε) for a log return r over h years, within a factor of 3."""

    model: Literal["spot_linked"]
    volatility_of_volatility: Annotated[float, Field(ge=0, le=100)] = 1.0
    """ν, per year."""
    spot_correlation: Annotated[float, Field(ge=-1, le=1)] = -0.7
    """ρ."""
    seed: Seed = 0


class HistoryShocks(Schema):
    """Log changes of a volatility history, such as the VIX, on the dates of each scenario."""

    model: Literal["history"]
    history: HistorySource
    series: dict[Name, Name] | None = None
    """The series for each underlying. By default the one of its own name, or else the only one."""
    scale: Annotated[float, Field(ge=0, le=100)] = 1.0
    """Multiplies the log changes: long expiries move less than the 30-day VIX."""
    seed: Seed = 0


class ExplicitShocks(Schema):
    model: Literal["explicit"]
    returns: Moves
    """Log changes of the implied volatility of each underlying's options, one for each scenario."""


class NoShocks(Schema):
    model: Literal["none"]


VolatilityShocks = Annotated[
    SurfaceShocks | SpotLinkedShocks | HistoryShocks | ExplicitShocks | NoShocks, Field(discriminator="model")
]
