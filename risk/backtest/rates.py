"""The curves and exchange rates of a backtest's dates, where the history has them."""

from typing import Any

import numpy as np

from pricing.numerics.arrays import Floats
from risk.factors import FactorShifts, Kind
from risk.history.factor_history import FactorHistory
from risk.history.holidays import LONGEST_HOLIDAY
from risk.history.series import Dates
from risk.market.curves import ZeroCurve
from risk.market.fx import cross_rate
from risk.market.market import Market
from risk.scenarios.scenario_set import ScenarioSet, ShiftSource


def last_known(dates: Dates, figures: Floats, days: Dates) -> Floats:
    """The last figure on or before each of `days`; NaN where more than a holiday has passed since."""
    known = ~np.isnan(figures)
    dates, figures = dates[known], figures[known]
    if not len(dates):
        return np.full(len(days), np.nan)
    rows = dates.searchsorted(days, side="right") - 1
    is_recent = (rows >= 0) & ((days - dates[rows]).astype(np.int64) <= LONGEST_HOLIDAY)
    return np.where(is_recent, figures[rows], np.nan)


class PastRates:
    """Where the history has no figure, today's stands, and it does not move."""

    def __init__(self, past: FactorHistory, today: Market, days: Dates) -> None:
        history, currencies = past.history, dict.fromkeys(map(today.currency_of, today.by_id))
        self._today = today
        self._curves: dict[str, tuple[Floats, Floats]] = {}
        self._exchange_rates: dict[str, Floats] = {}
        for currency in currencies:
            if pivots := history.rates.get(currency):
                rates = [last_known(history.dates, each, days) for each in pivots.values()]
                self._curves[currency] = np.array(list(pivots)), np.array(rates)
            if (levels := past.exchange_rates(currency, today)) is not None:
                self._exchange_rates[currency] = last_known(history.dates, levels, days)

    def on(self, day: int, *, exchange_rates: bool) -> dict[str, Any]:
        """The fields of that day's market."""
        today = self._today
        curves = today.curves
        for currency, (years, rates) in self._curves.items():
            if (known := ~np.isnan(rates[:, day])).any():
                curves[currency] = ZeroCurve(
                    times=tuple(years[known].tolist()), rates=tuple(rates[known, day].tolist())
                )
        fields: dict[str, Any] = {"rate": curves.pop(today.currency), "rates": curves}
        if exchange_rates and self._exchange_rates:
            foreign = {*map(today.currency_of, today.by_id)} - {today.currency}
            worth = {currency: cross_rate(today.fx, currency, today.currency) for currency in sorted(foreign)}
            worth |= {name: float(each[day]) for name, each in self._exchange_rates.items() if each[day] > 0}
            fields["fx"] = {currency + today.currency: rate for currency, rate in worth.items() if rate}
        return fields

    def moves(self, first: int, last: int) -> dict[Kind, ShiftSource]:
        """From one day's close to another's, as the one scenario of a set."""

        def rate(_: ScenarioSet, currency: str) -> FactorShifts | None:
            if currency not in self._curves:
                return None
            years, rates = self._curves[currency]
            known = ~np.isnan(changes := rates[:, last] - rates[:, first])
            pivots = tuple((each,) for each in years[known].tolist())
            return FactorShifts(changes[known, None], pivots) if pivots else None

        def fx(_: ScenarioSet, currency: str) -> FactorShifts | None:
            levels = self._exchange_rates.get(currency)
            if levels is None or np.isnan(change := np.log(levels[last] / levels[first])):
                return None
            return FactorShifts(np.array([[change]]))

        return {"rate": rate, "fx": fx} if self._curves else {"fx": fx}
