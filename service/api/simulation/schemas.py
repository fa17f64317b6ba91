"""A past period, day by day."""

from service.api.margin.schemas import MarginInputs, MatricesAnswer
from service.api.portfolios.schemas import Portfolios
from service.schema import IsoDate, Schema


class SimulationRequest(MarginInputs):
    portfolios: Portfolios
    start: IsoDate
    """The first close from this date stands for today, and the next for tomorrow."""
    end: IsoDate


class Calls(Schema):
    id: str
    margins: list[float]
    """At each date's close. The first is today's."""
    losses: list[float]
    """Since the close before. The first is zero."""
    calls: list[float]
    """The day's loss and its rise in margin. A negative one is paid back."""
    peak_cash: float
    """The largest running sum of the calls: what it takes beyond today's margin to stay in."""
    peak_date: IsoDate
    largest_call: float


class SimulationResult(Calls):
    member: str | None = None
    volatilities: list[float]
    """Of the account's underlyings, with a decay of 0.94, weighted by today's gross notional."""
    margin_rise: float | None = None
    """From today's to the highest: 0.5 is 50%. Left out if today's is zero."""
    volatility_rise: float | None = None


class SimulationAnswer(MatricesAnswer):
    dates: list[IsoDate]
    """Those of the past period."""
    results: list[SimulationResult]
    members: list[Calls] | None = None
    """Where any portfolio names its member, the sums over its accounts."""
