"""A model's scenarios together with their volatility shocks."""

from pricing.errors import inside
from risk.checks import require
from risk.history import History
from risk.market import Market
from risk.scenarios.base import Past, ScenarioModel, Scenarios
from risk.scenarios.volatility import HistoryShocks, VolatilityShocks


def generate_scenarios(
    model: ScenarioModel,
    market: Market,
    *,
    history: History | None = None,
    volatility_shocks: VolatilityShocks | None = None,
) -> Scenarios:
    """The model's moves for the market's underlyings. History after the valuation date is not used."""
    return scenarios_from(model, market, past_of(history, volatility_shocks), volatility_shocks)


def past_of(history: History | None, shocks: VolatilityShocks | None) -> Past | None:
    if isinstance(shocks, HistoryShocks):
        return shocks.beside(history)
    return None if history is None else Past(history)


def scenarios_from(
    model: ScenarioModel, market: Market, past: Past | None, shocks: VolatilityShocks | None
) -> Scenarios:
    with inside("scenarios", unless=("market", "history")):
        scenarios = model.generate(market, past)
    if shocks is None:
        return scenarios
    require(
        not scenarios.volatility_returns,
        "Give volatility_returns or volatility_shocks, not both.",
        "volatility_shocks",
    )
    with inside("volatility_shocks", unless=("history",)):
        return shocks.added_to(scenarios, market, past)
