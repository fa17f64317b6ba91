"""The scenario sets that several components read."""

from dataclasses import replace

import numpy as np

from pricing.errors import InputError, inside
from pricing.notices import Notice
from risk.history.factor_history import FactorHistory
from risk.margin.component import ScenarioNeed
from risk.margin.policy import TEN_YEARS, Policy
from risk.market.market import Market
from risk.scenarios.generation import generate_scenarios
from risk.scenarios.models.explicit import Explicit
from risk.scenarios.models.unfiltered import UnfilteredHistorical
from risk.scenarios.scenario_set import ScenarioSet
from risk.scenarios.volatility import ExplicitShocks, HistoryShocks, SpotLinkedShocks

# A short volatility history must not shorten the floor.
_ENOUGH_COVERED = 0.95
_TEN_YEARS_OF_WEEKDAYS = 2610


def _own(policy: Policy, market: Market, history: FactorHistory | None) -> ScenarioSet:
    model, shocks = policy.scenarios, policy.volatility_shocks
    # A model of shocks still serves the floor, but a second list would serve nothing, and is refused.
    if isinstance(model, Explicit) and model.volatility_returns and not isinstance(shocks, ExplicitShocks):
        shocks = None
    with inside("policy", unless=("market", "history")):
        return generate_scenarios(model, market, history, shocks, policy)


def _long_run(policy: Policy, market: Market, history: FactorHistory | None) -> ScenarioSet:
    if history is None:
        raise InputError("The floor needs a history. Give one, or turn the floor off.", ("history",))
    days = policy.floor_days or TEN_YEARS
    if days == TEN_YEARS and policy.alignment == "calendar" and market.calendar is None:
        days = _TEN_YEARS_OF_WEEKDAYS
    return past_scenarios(UnfilteredHistorical(window=days), policy, market, history)


def past_scenarios(
    model: UnfilteredHistorical, policy: Policy, market: Market, history: FactorHistory
) -> ScenarioSet:
    """Over the policy's horizon and with its shocks, or with spot-linked ones where those don't reach."""
    own, shocks = policy.scenarios, policy.volatility_shocks
    model = replace(model, horizon_days=max(own.horizon_days, 1), horizon_years=own.horizon_years)
    may_shorten = isinstance(shocks, HistoryShocks) and policy.alignment == "common_days"
    if not (may_shorten or isinstance(shocks, ExplicitShocks)):
        return generate_scenarios(model, market, history, shocks, policy)
    linked = generate_scenarios(model, market, history.prices_alone, SpotLinkedShocks(), policy)
    if isinstance(shocks, ExplicitShocks):
        return linked
    assert linked.past is not None
    days = np.intersect1d(
        linked.past.dates[linked.past.used], history.prices_alone.daily_returns(market).dates
    )
    covered = np.isin(days, history.daily_returns(market).dates).mean()
    if covered >= _ENOUGH_COVERED:
        return generate_scenarios(model, market, history, shocks, policy)
    short = f"The volatility history has only {covered:.0%} of these days, so spot-linked shocks were used."
    return replace(linked, notices=(*linked.notices, Notice(short, "short_volatility_history")))


OWN = ScenarioNeed(_own, warns_of_thin_tail=True)
"""The policy's own scenarios."""
LONG_RUN = ScenarioNeed(_long_run, "Floor: ", warns_of_thin_tail=True)
"""Ten years' moves, as they were."""
