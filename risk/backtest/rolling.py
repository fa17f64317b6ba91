"""Today's book carried back to a past date, with nothing that was unknown on that date."""

import math
from dataclasses import replace
from datetime import date
from typing import Literal

import numpy as np

from pricing.errors import InputError, require
from pricing.numerics.arrays import Floats
from risk.backtest.rates import PastRates, last_known
from risk.backtest.surfaces import PastSurfaces
from risk.checks import some_of
from risk.factors import FactorShifts
from risk.history.alignment import TRADING_DAYS, DailyReturns
from risk.history.factor_history import FactorHistory
from risk.instruments.terms import Exotic, Future, Instrument, Option
from risk.margin.policy import Policy
from risk.market import estimation
from risk.market.market import Market, Underlying
from risk.market.snapshot import MarketSnapshot
from risk.scenarios.models.monte_carlo import MonteCarlo
from risk.scenarios.scenario_set import ScenarioSet
from risk.scenarios.volatility import HistoryShocks

Sizing = Literal["quantity", "value"]

MARKING_DAYS = TRADING_DAYS
# Options on a price that hasn't moved for a year are still marked with some volatility.
_LEAST_VOLATILITY = 0.01


class RollingBook:
    """Days are places among the usable daily returns: day d is the close after return d.

    An option keeps today's moneyness and time to expiry, and is marked on the history's surface, or else
    at the trailing year's volatility.
    """

    def __init__(self, today: MarketSnapshot, policy: Policy, past: FactorHistory, sizing: Sizing) -> None:
        self._instruments = today.instruments()
        exotics = [item.id for item in self._instruments if isinstance(item, Exotic) and item.underlyings[1:]]
        several = f"A backtest takes exotics on one underlying only, so not {some_of(exotics)}."
        require(not exotics, several, "instruments")
        if unknown := [name for (name,) in today.table.drivers if name not in past.history.prices]:
            raise InputError(f"The history has no prices of {some_of(unknown)}.", ("history",))
        on_calendar = policy.alignment == "calendar"
        listed_names = {name for (name,) in today.table.drivers} if on_calendar else past.history.prices
        known = tuple(item for item in today.market.underlyings if item.id in listed_names)
        today = MarketSnapshot(replace(today.market, underlyings=known, correlation=None), self._instruments)
        self.past = past = FactorHistory(past.history, past.volatility_series, live=False)
        if on_calendar:
            names = (*today.market.by_id, *past.volatility_series)
            self.daily = DailyReturns.of(past.history, names, bridged=True).until(today.market.valuation_date)
        else:
            self.daily = past.daily_returns(today.market)
        self._today, self._policy, self._sizing = today, policy, sizing
        self._rates = PastRates(past, today.market, self.daily.dates)
        self.surfaces = PastSurfaces(past.history, today, self.daily.dates)
        count = len(today.market.underlyings)
        history, dates = past.history, self.daily.dates
        self._prices = np.array(
            [last_known(history.dates, history.prices[name], dates) for name in today.market.by_id]
        )
        self._volatilities = _trailing_volatilities(self.daily.returns[:count])

    def snapshot_on(self, day: int) -> MarketSnapshot:
        """The instruments, in today's rows, in the market of that day."""
        today, when = self._today.market, self.daily.dates[day].item()
        prices, volatilities = self._prices[:, day].tolist(), self._volatilities[:, day].tolist()
        closes = zip(today.underlyings, prices, volatilities, strict=True)
        underlyings = tuple(self._underlying(*close, when) for close in closes)
        correlation = None
        if isinstance(self._policy.scenarios, MonteCarlo) and len(underlyings) > 1:
            correlation = estimation.correlation(self.past.history, list(today.by_id), when)
        rates = self._rates.on(day, exchange_rates=self._sizing == "quantity")
        market = replace(
            today, underlyings=underlyings, correlation=correlation, valuation_date=when, **rates
        )
        instruments = [
            _rolled(item, market.by_id[group.driver[0]].spot / today.by_id[group.driver[0]].spot)
            for group in self._today.table.groups
            for item in self._instruments[group.start : group.stop]
        ]
        return self.surfaces.marked(MarketSnapshot(market, instruments), instruments, day)

    def policy_on(self, day: int) -> Policy:
        """The policy, with the most volatile period so far in place of a stress period that is not over."""
        period = self._policy.stress_period
        if period is None or period.end is None or period.end <= self.daily.dates[day].item():
            return self._policy
        return replace(self._policy, stress_period=replace(period, start=None, end=None))

    def outcome_after(self, day: int, market: Market) -> ScenarioSet:
        """The one scenario that came true over the horizon."""
        model, shocks = self._policy.scenarios, self._policy.volatility_shocks
        end = day + model.horizon_days
        totals = self.daily.returns[:, day + 1 : end + 1].sum(axis=1)
        moves = dict(zip(self.daily.names, totals[:, None], strict=True))
        names = list(self._today.market.by_id)
        if isinstance(shocks, HistoryShocks):
            changes = [shocks.scale * moves[shocks.label_of(name)] for name in names]
        else:
            changes = list(np.log(self._volatilities[:, [end]] / self._volatilities[:, [day]]))

        def spot(_: ScenarioSet, name: str) -> FactorShifts:
            path = self.daily.returns[self.daily.names.index(name), day + 1 : end + 1].cumsum()
            return FactorShifts(moves[name][None], path=lambda days: path[days - 1 : days])

        def volatility(_: ScenarioSet, name: str) -> FactorShifts:
            return self.surfaces.shifts(name, day, end) or FactorShifts(changes[names.index(name)][None])

        return ScenarioSet(
            **model.horizon(market, self.past, self._policy),
            count=1,
            names=names,
            sources={"spot": spot, "volatility": volatility, **self._rates.moves(day, end)},
        )

    def _underlying(self, today: Underlying, price: float, volatility: float, when: date) -> Underlying:
        volume = None
        if self._policy.concentration:
            volume = estimation.daily_volume(self.past.history, today.id, when) or today.daily_volume
        return replace(
            today,
            spot=price if self._sizing == "quantity" else today.spot,
            volatility=volatility,
            dividends=(),
            daily_volume=volume,
        )


def _rolled(instrument: Instrument, scale: float) -> Instrument:
    if isinstance(instrument, Option):
        return replace(instrument, strike=instrument.strike * scale, volatility=None, price=None)
    if isinstance(instrument, Exotic):
        return replace(instrument, terms=instrument.terms.scaled(scale))
    if isinstance(instrument, Future) and instrument.price is not None:
        return replace(instrument, price=instrument.price * scale)
    return instrument


def _trailing_volatilities(returns: Floats) -> Floats:
    """The annualised root mean square of the year of returns up to each day, (names, days)."""
    running = np.cumsum(returns**2, axis=1)
    running[:, MARKING_DAYS:] -= running[:, :-MARKING_DAYS].copy()
    counts = np.minimum(np.arange(1, returns.shape[1] + 1), MARKING_DAYS)
    return np.maximum(np.sqrt(np.maximum(running, 0.0) / counts) * math.sqrt(TRADING_DAYS), _LEAST_VOLATILITY)
