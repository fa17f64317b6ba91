"""Why a margin changed."""

from service.api.margin.schemas import MarginInputs
from service.api.matrices.schemas import RiskAnswer
from service.api.portfolios.schemas import Portfolio
from service.schema import Schema


class MarginRun(MarginInputs):
    """A margin request: as a rule an answer's `matrices_id`, with any `updates`, and the portfolios."""

    portfolios: list[Portfolio]


class AttributionRequest(Schema):
    before: MarginRun
    after: MarginRun


class Causes(Schema):
    """Each is its effect averaged over every order of the causes. They add up to the change."""

    trades: float
    """Positions and membership. An account in one run only has no other cause."""
    spot: float
    """Spots, and bid-ask spreads."""
    volatility: float
    rates: float
    """Curves, yields, dividends, and futures' bases."""
    fx: float
    time: float
    """Ageing and expiry, and the calendar days in the horizon."""
    scenarios: float
    """The history up to the valuation date, correlations and volumes."""
    policy: float


class MarginChange(Schema):
    id: str
    before: float
    after: float
    change: float
    causes: Causes


class AccountChange(MarginChange):
    member: str | None = None


class AttributionAnswer(RiskAnswer):
    results: list[AccountChange]
    members: list[MarginChange] | None = None
    """Where any portfolio names its member. An account counts for the member that has it last."""
