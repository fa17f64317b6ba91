"""Backtests of a margin policy."""

from typing import Literal

from service.api.margin.schemas import MarginInputs, PolicyAnswer
from service.api.matrices.schemas import RiskAnswer
from service.api.portfolios.schemas import Portfolios
from service.schema import IsoDate, Schema

Zone = Literal["green", "yellow", "red"]


class BacktestRequest(MarginInputs):
    """The book is today's. On each past date, spots, volatilities and correlations come from the history."""

    portfolios: Portfolios
    start: IsoDate | None = None
    """By default, the first date with a full window before it, or less in a short history."""
    end: IsoDate | None = None
    sizing: Literal["quantity", "value"] = "quantity"
    """What stays constant. `value` keeps today's spots, so that the margin's moves are the model's alone."""
    series: bool = True
    """Give the margin and the loss of every date."""


class LikelihoodTest(Schema):
    """Run on each of the `horizon_days` series of dates whose losses don't overlap."""

    statistic: float
    """The largest of their likelihood ratios."""
    p_value: float
    """The smallest of their p-values, times their number."""


class Christoffersen(Schema):
    independence: LikelihoodTest
    conditional_coverage: LikelihoodTest


class BacktestResult(Schema):
    id: str
    member: str | None = None
    breaches: int
    """Dates whose loss over the horizon was above their margin."""
    breach_rate: float
    breach_dates: list[IsoDate]
    kupiec: LikelihoodTest
    """Two-sided: a margin that is breached far less often than 1 − confidence fails it too."""
    christoffersen: Christoffersen
    traffic_light: Zone
    """By Basel's table, over all the dates: at 99%, 5 breaches in 250 are yellow and 10 red."""
    traffic_light_corrected: Zone
    """Allowing, as the tests do, for losses that overlap."""
    traffic_light_last_250: Zone
    peak_to_trough: float | None = None
    """The largest margin over the smallest. Left out if that is zero."""
    largest_five_day_rise: float | None = None
    """Relative: 0.5 is 50%. Left out if no margin above zero has another five days later."""
    margins: list[float] | None = None
    losses: list[float] | None = None


class BacktestAnswer(PolicyAnswer, RiskAnswer):
    first: IsoDate
    last: IsoDate
    observations: int
    horizon_days: int
    expected_breach_rate: float
    """1 − confidence."""
    dates: list[IsoDate] | None = None
    """Margin is set at each date's close, and its loss is that of the horizon that follows."""
    results: list[BacktestResult]
