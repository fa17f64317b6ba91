"""A weight on the measure over a stressed period."""

import numpy as np

from pricing.errors import InputError
from risk.checks import require
from risk.history.factor_history import FactorHistory
from risk.margin.charge import Charge
from risk.margin.component import MarginComponent, ScenarioNeed
from risk.margin.policy import Policy, StressPeriod
from risk.margin.run import MarginRun
from risk.margin.scenario_needs import past_scenarios
from risk.market.market import Market
from risk.scenarios.models.unfiltered import UnfilteredHistorical
from risk.scenarios.scenario_set import ScenarioSet

STRESS_DAYS = 250


def _scenarios(policy: Policy, market: Market, history: FactorHistory | None) -> ScenarioSet:
    if history is None:
        raise InputError("A stress period needs a history.", ("history",))
    period = policy.stress_period
    if period is None or period.start is None:
        period = _most_volatile_period(market, history)
    try:
        return past_scenarios(
            UnfilteredHistorical(start=period.start, end=period.end), policy, market, history
        )
    except InputError as error:
        raise InputError(error.message, ("policy", "stress_period")) from None


def _most_volatile_period(market: Market, history: FactorHistory) -> StressPeriod:
    """The run of days with the largest squared returns, each name's taken as a share of its total."""
    daily = history.prices_alone.daily_returns(market)
    require(len(daily) > 0, f"There is no stress period to find. {daily.shortage()}", "history")
    squares = daily.returns**2
    shares = (squares / np.maximum(squares.sum(axis=1, keepdims=True), 1e-300)).sum(axis=0)
    days = min(STRESS_DAYS, len(daily))
    running = np.concatenate([[0.0], np.cumsum(shares)])
    first = int(np.argmax(running[days:] - running[:-days]))
    return StressPeriod(start=daily.dates[first].item(), end=daily.dates[first + days - 1].item())


STRESSED = ScenarioNeed(_scenarios, "Stress period: ")


def _charge(run: MarginRun) -> Charge:
    assert run.policy.stress_period is not None
    stressed = run.measure(STRESSED)
    run.figures["stressed"] = stressed.amounts
    return stressed.beyond(run.total) * run.policy.stress_period.weight


COMPONENT = MarginComponent(
    name="stress_period",
    description="The weight times what it takes to reach the measure over the stress period.",
    is_used=lambda policy: policy.stress_period,
    charge=_charge,
    needs=(STRESSED,),
    measures_losses=True,
)
