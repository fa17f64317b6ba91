"""A weight on the measure over a stressed period."""

from dataclasses import replace

import numpy as np

from pricing.errors import InputError, require
from pricing.notices import Notice
from risk.history.factor_history import FactorHistory
from risk.margin.charge import Charge
from risk.margin.component import MarginComponent, ScenarioNeed
from risk.margin.policy import Policy, StressPeriod
from risk.margin.run import MarginRun
from risk.margin.scenario_needs import past_scenarios
from risk.market.calendar import trading_calendar
from risk.market.market import Market
from risk.scenarios.models.base import LONGEST_WINDOW
from risk.scenarios.models.unfiltered import UnfilteredHistorical
from risk.scenarios.scenario_set import ScenarioSet
from risk.scenarios.surface.model import PART

STRESS_DAYS = 250
_FEWEST_TOLD = 1000


def _scenarios(policy: Policy, market: Market, history: FactorHistory | None) -> ScenarioSet:
    if history is None:
        raise InputError("A stress period needs a history.", ("history",))
    period = policy.stress_period
    if period is None or period.start is None:
        if policy.alignment == "calendar":
            first = history.first_date(market, market.by_id)
            days = trading_calendar(market.calendar).between(first, history.today(market))
            # In whole parts, or another name's older prices would change how this one's noise is dealt.
            parts = min(days // PART + 1, LONGEST_WINDOW // PART)
            model = UnfilteredHistorical(window=parts * PART + max(policy.scenarios.horizon_days, 1) - 1)
            scenarios = past_scenarios(model, policy, market, history)
            assert scenarios.past is not None
            # Notices count the days that may be searched, not the padding.
            told = slice(-max(days - 1, _FEWEST_TOLD), None)
            return replace(scenarios, past=replace(scenarios.past, used=told))
        period = _most_volatile_period(market, history)
    try:
        model = UnfilteredHistorical(start=period.start, end=period.end)
        scenarios = past_scenarios(model, policy, market, history)
    except InputError as error:
        raise InputError(error.message, ("policy", "stress_period")) from None
    used = Notice(f"It runs from {period.start} to {period.end}.", "stress_period", "info")
    return replace(scenarios, notices=(*scenarios.notices, used))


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
    is_own = run.policy.stress_period.start is None and run.policy.alignment == "calendar"
    stressed = _own_period_measure(run) if is_own else run.measure(STRESSED)
    run.figures["stressed"] = stressed.amounts
    return stressed.beyond(run.total) * run.policy.stress_period.weight


def _own_period_measure(run: MarginRun) -> Charge:
    """Over the days in which each account's squared losses add up to most, since its oldest name began."""
    matrix, books, losses = run.matrices[STRESSED], run.books, run.losses(STRESSED)[1]
    market, history, dates = run.snapshot.market, matrix.scenarios.history, matrix.scenarios.dates
    assert history is not None and dates is not None
    drivers, held = list(matrix.table.drivers), matrix.table.driver_of_row[books.rows]
    length = min(max(STRESS_DAYS + 1 - dates.shape[1], 1), len(dates))
    begins, firsts = np.zeros(len(drivers), np.int64), np.full(len(books), len(dates) - length)
    for driver in np.unique(held).tolist():
        first = np.datetime64(history.first_date(market, drivers[driver]))
        begins[driver] = dates[:, 0].searchsorted(first, "right")
    np.minimum.at(firsts, books.accounts, begins[held])
    places = np.arange(len(dates))
    squares = np.where(places >= firsts[:, None], np.fmax(losses, 0.0) ** 2, 0.0)
    running = np.pad(squares.cumsum(axis=1), ((0, 0), (1, 0)))
    totals = running[:, length:] - running[:, :-length]
    starts = np.where(places[: totals.shape[1]] >= firsts[:, None], totals, -1.0).argmax(axis=1)
    periods = np.column_stack([dates[starts, 0], dates[starts + length - 1, -1]])
    run.figures["stress_dates"] = periods.view(np.int64)
    return run.measure(STRESSED, among=starts[:, None] + np.arange(length))


COMPONENT = MarginComponent(
    name="stress_period",
    description="The weight times what it takes to reach the measure over the stress period.",
    is_used=lambda policy: policy.stress_period,
    charge=_charge,
    needs=(STRESSED,),
    measures_losses=True,
)
