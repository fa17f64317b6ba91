"""The risk library's public names, which later releases keep."""

from collections.abc import Sequence
from dataclasses import dataclass

from pricing.errors import InputError, require
from pricing.numerics.arrays import Floats
from pricing.numerics.work import SERIAL, Pool
from pricing.vanilla.pricer import Pricer
from risk.conventions import PLAIN, Conventions
from risk.history.actions import Action
from risk.history.quality import suspect_prices
from risk.history.series import History
from risk.instruments.terms import Exotic, Future, Instrument, Option, Stock
from risk.margin.matrices import MarginMatrices
from risk.margin.policy import Concentration, Policy, ShortOptionMinimum, StressPeriod, WrongWay
from risk.margin.work import MarginWork
from risk.market.curves import ZeroCurve
from risk.market.market import Market, Underlying
from risk.market.snapshot import MarketSnapshot
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books, Positions
from risk.portfolio.var import Details, RiskWork
from risk.scenarios.generation import factor_history, generate_scenarios
from risk.scenarios.models.base import ScenarioModel
from risk.scenarios.models.explicit import Explicit
from risk.scenarios.models.filtered import FilteredHistorical
from risk.scenarios.models.historical import Historical
from risk.scenarios.models.monte_carlo import MonteCarlo
from risk.scenarios.models.unfiltered import UnfilteredHistorical
from risk.scenarios.surface.chains import Chain, surface_history
from risk.scenarios.surface.model import SurfaceShocks
from risk.scenarios.volatility import ExplicitShocks, HistoryShocks, SpotLinkedShocks, VolatilityShocks

__all__ = [
    "Action",
    "Chain",
    "Concentration",
    "Conventions",
    "Exotic",
    "Explicit",
    "ExplicitShocks",
    "FilteredHistorical",
    "Future",
    "Historical",
    "History",
    "HistoryShocks",
    "InputError",
    "Market",
    "MonteCarlo",
    "Option",
    "Policy",
    "Pricer",
    "ShortOptionMinimum",
    "SpotLinkedShocks",
    "Stock",
    "StressPeriod",
    "SurfaceShocks",
    "Underlying",
    "UnfilteredHistorical",
    "WrongWay",
    "ZeroCurve",
    "initial_margin",
    "loss_matrix",
    "portfolio_risk",
    "surface_history",
]


@dataclass(frozen=True, eq=False)
class Risk:
    """Arrays with an entry for each portfolio. A loss is positive."""

    value: Floats
    var: Floats
    es: Floats
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Margin:
    """Arrays with an entry for each portfolio. The components add up to the margin."""

    initial_margin: Floats
    components: dict[str, Floats]
    warnings: tuple[str, ...]


def loss_matrix(
    market: Market,
    instruments: Sequence[Instrument],
    scenarios: ScenarioModel,
    *,
    history: History | None = None,
    volatility_shocks: VolatilityShocks | None = None,
    pricer: Pricer | None = None,
    conventions: Conventions = PLAIN,
) -> LossMatrix:
    """Rows are priced when first needed, and kept. `rows(ids)` gives their `values` and `losses`."""
    past = factor_history(history, volatility_shocks)
    moves = generate_scenarios(scenarios, market, past, volatility_shocks, conventions)
    return LossMatrix(MarketSnapshot(market, instruments), moves, pricer)


def portfolio_risk(
    matrix: LossMatrix, portfolios: Sequence[Positions], *, confidence: float = 0.99, pool: Pool = SERIAL
) -> Risk:
    """A portfolio maps instruments' ids to quantities."""
    books = Books.of(matrix.table, portfolios)
    figures, outcome = RiskWork(matrix, books, confidence, Details()).run(pool)
    warnings = (*matrix.snapshot.market.notices, *outcome.warnings)
    return Risk(figures.value, figures.var, figures.es, warnings)


def initial_margin(
    market: Market,
    instruments: Sequence[Instrument],
    history: History | None,
    portfolios: Sequence[Positions],
    *,
    policy: Policy | None = None,
    members: Sequence[str] = (),
    pool: Pool = SERIAL,
) -> Margin:
    """By default, filtered ES at 99% over two days, weighted toward ten years' and floored by their VaR."""
    snapshot, policy = MarketSnapshot(market, instruments), policy or Policy()
    matrices = MarginMatrices.of(snapshot, policy, factor_history(history, policy.volatility_shocks))
    needed = len(portfolios) if members or policy.wrong_way else 0
    require(len(members) == needed, "Give the member of each portfolio.", "members")
    books = Books.of(snapshot.table, portfolios).owned_by(members)
    figures, outcome = MarginWork(matrices, books, Details()).run(pool)
    suspects = suspect_prices(history, market.by_id, market.valuation_date, policy.floor_days or 0)
    return Margin(figures.initial_margin, figures.components, (*market.notices, *suspects, *outcome.warnings))
