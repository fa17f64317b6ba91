"""A model's moves of the spots, with those of every other kind of risk factor."""

from collections.abc import Callable

from pricing.errors import inside, require
from risk.conventions import PLAIN, Conventions
from risk.history.factor_history import FactorHistory
from risk.history.series import History
from risk.market.market import Market
from risk.scenarios.models.base import ScenarioModel
from risk.scenarios.models.explicit import Explicit
from risk.scenarios.rates import with_carry, with_exchange_rates
from risk.scenarios.scenario_set import ScenarioSet
from risk.scenarios.volatility import HistoryShocks, VolatilityShocks

FACTOR_MODELS: tuple[Callable[[ScenarioModel, ScenarioSet], ScenarioSet], ...] = (
    with_carry,
    with_exchange_rates,
)
"""Each adds a kind of factor to the scenarios, if their conventions ask for it."""


def factor_history(history: History | None, shocks: VolatilityShocks | None) -> FactorHistory | None:
    if isinstance(shocks, HistoryShocks):
        return shocks.beside(history)
    return None if history is None else FactorHistory(history)


def generate_scenarios(
    model: ScenarioModel,
    market: Market,
    history: FactorHistory | None,
    shocks: VolatilityShocks | None,
    conventions: Conventions = PLAIN,
) -> ScenarioSet:
    """History after the valuation date is not used. Explicit scenarios move only what they list."""
    with inside("scenarios", unless=("market", "history")):
        scenarios = model.generate(market, history, conventions)
    for add_factors in () if isinstance(model, Explicit) else FACTOR_MODELS:
        scenarios = add_factors(model, scenarios)
    if shocks is None:
        return scenarios
    require(
        "volatility" not in scenarios.sources,
        "Give volatility_returns or volatility_shocks, not both.",
        "volatility_shocks",
    )
    with inside("volatility_shocks", unless=("history",)):
        return shocks.added_to(scenarios, model)
