"""The risk library's public names, which later releases keep."""

from collections.abc import Sequence
from dataclasses import dataclass

from pricing.numerics.arrays import Floats
from pricing.numerics.work import SERIAL, Pool
from pricing.vanilla.pricer import Pricer
from risk.books import Books, Positions
from risk.catalogue import Catalogue
from risk.curve import ZeroCurve
from risk.history import History
from risk.instruments import Exotic, Future, Instrument, Option, Stock
from risk.margin.matrices import MarginMatrices
from risk.margin.policy import Concentration, Policy, ShortOptionMinimum, StressPeriod
from risk.margin.work import MarginWork
from risk.market import Market, Underlying
from risk.matrix import LossMatrix
from risk.portfolio_risk import Details, RiskWork
from risk.scenarios.base import ScenarioModel
from risk.scenarios.explicit import Explicit
from risk.scenarios.filtered import FilteredHistorical
from risk.scenarios.generation import generate_scenarios, past_of
from risk.scenarios.historical import Historical
from risk.scenarios.monte_carlo import MonteCarlo
from risk.scenarios.unfiltered import UnfilteredHistorical
from risk.scenarios.volatility import ExplicitShocks, HistoryShocks, SpotLinkedShocks, VolatilityShocks

__all__ = [
    "Concentration",
    "Exotic",
    "Explicit",
    "ExplicitShocks",
    "FilteredHistorical",
    "Future",
    "Historical",
    "History",
    "HistoryShocks",
    "Market",
    "MonteCarlo",
    "Option",
    "Policy",
    "ShortOptionMinimum",
    "SpotLinkedShocks",
    "Stock",
    "StressPeriod",
    "Underlying",
    "UnfilteredHistorical",
    "ZeroCurve",
    "initial_margin",
    "loss_matrix",
    "portfolio_risk",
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
) -> LossMatrix:
    """Rows are priced when first needed, and kept. `rows(ids)` gives their `values` and `losses`."""
    moves = generate_scenarios(scenarios, market, history=history, volatility_shocks=volatility_shocks)
    return LossMatrix(Catalogue(market, instruments), moves, pricer)


def portfolio_risk(
    matrix: LossMatrix, portfolios: Sequence[Positions], *, confidence: float = 0.99, pool: Pool = SERIAL
) -> Risk:
    """A portfolio maps instruments' ids to quantities."""
    books = Books.of(matrix.catalogue, portfolios)
    figures, outcome = RiskWork(matrix, books, confidence, Details()).run(pool)
    warnings = (*matrix.catalogue.market.likely_slips(), *outcome.warnings)
    return Risk(figures.value, figures.var, figures.es, warnings)


def initial_margin(
    market: Market,
    instruments: Sequence[Instrument],
    history: History | None,
    portfolios: Sequence[Positions],
    *,
    policy: Policy | None = None,
    pool: Pool = SERIAL,
) -> Margin:
    """By default, filtered ES at 99% over two days, floored by unfiltered ten-year VaR."""
    catalogue, policy = Catalogue(market, instruments), policy or Policy()
    matrices = MarginMatrices.of(catalogue, policy, past_of(history, policy.volatility_shocks))
    figures, outcome = MarginWork(matrices, Books.of(catalogue, portfolios), Details()).run(pool)
    return Margin(figures.initial_margin, figures.components, (*market.likely_slips(), *outcome.warnings))
