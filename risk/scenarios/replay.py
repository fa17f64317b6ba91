"""What the history says of spots, curves and exchange rates between two closes."""

import math
from collections.abc import Collection
from datetime import date

import numpy as np

from pricing.errors import InputError
from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from risk.conventions import Conventions
from risk.factors import RiskFactor
from risk.history.alignment import LONGEST_CLOSURE
from risk.history.factor_history import FactorHistory
from risk.history.series import History
from risk.market.calendar import trading_calendar
from risk.market.estimation import WINDOW
from risk.market.market import Market
from risk.scenarios.spots import default_deviation

# The normal law's 99% point.
_DEVIATIONS = 2.33


class Replay(dict[RiskFactor, float]):
    """A period's shifts, and what the history leaves open."""

    def __init__(
        self,
        market: Market,
        names: Collection[str],
        history: History,
        start: date,
        end: date,
        conventions: Conventions,
    ) -> None:
        self.unknown: dict[str, float] = {}
        """For names that lack some days, how far beyond its shift the spot may have gone either way."""
        self.notices: list[Notice] = []
        self.history = history
        self._market, self._start, self._end = market, start, end
        self._past = FactorHistory(history, live=False)
        for name in names:
            try:
                self[RiskFactor("spot", name)] = log_change(history, name, start, end)
            except InputError:
                if conventions.alignment != "calendar" or not _covers(history, start, end):
                    raise
                self._fill(name)
        for currency in dict.fromkeys(map(market.currency_of, names)):
            if conventions.carry_factors and currency in history.rates:
                self._add_curve(currency)
            if currency != market.currency:
                self._add_exchange_rate(currency)

    def _fill(self, name: str) -> None:
        calendar = trading_calendar(self._market.calendar)
        today = max(self._past.today(self._market), self._end)
        days = calendar.until(today, max(calendar.between(self._start, today), WINDOW) + 1)
        underlying, filled = self._market.by_id[name], self._past.spot_moves(name, self._market, days)
        within = (days[1:] > np.datetime64(self._start)) & (days[1:] <= np.datetime64(self._end))
        moves = np.where(filled.missing, filled.from_proxy, filled.moves)
        self[RiskFactor("spot", name)] = float(moves[within].sum())
        own = (filled.moves - filled.from_proxy)[filled.missing]
        own_deviation = math.sqrt((own**2).sum() / max(len(own), 1))
        daily = math.hypot(own_deviation, default_deviation(underlying, filled))
        self.unknown[name] = size = _DEVIATIONS * daily * math.sqrt(np.count_nonzero(filled.missing & within))
        text = f"{name} lacks prices from {self._start} to {self._end}, so in that replay it takes "
        if filled.beta is not None:
            text += f"{filled.beta:.2f} times the move of its proxy {underlying.proxy}, and "
        text += f"a log move of {size:.2f} in whichever direction costs each account more."
        self.notices.append(Notice(text, "replay_filled", subjects=[name]))

    def _add_curve(self, currency: str) -> None:
        pivots = self._past.history.rates[currency]
        years = np.array(list(pivots))
        changes = np.array([np.diff(self._ends(each))[0] for each in pivots.values()])
        if (known := ~np.isnan(changes)).any():
            filled = np.interp(years, years[known], changes[known]).tolist()
            for each, change in zip(pivots, filled, strict=True):
                self[RiskFactor("rate", currency, (each,))] = change
        else:
            self._held_still("rates", currency)

    def _add_exchange_rate(self, currency: str) -> None:
        levels = self._past.exchange_rates(currency, self._market)
        if levels is None or np.isnan(ends := self._ends(levels)).any():
            self._held_still("exchange rate", currency)
        else:
            self[RiskFactor("fx", currency)] = math.log(ends[1] / ends[0])

    def _ends(self, figures: Floats) -> Floats:
        return np.array([_figure_on(self._past.history, figures, day) for day in (self._start, self._end)])

    def _held_still(self, what: str, currency: str) -> None:
        text = (
            f"The history lacks the {what} of {currency} in a replay, which therefore leaves that move out."
        )
        self.notices.append(Notice(text, "replay_incomplete", subjects=[currency]))


def log_change(history: History, name: str, start: date, end: date) -> float:
    prices = []
    for field, day in (("start", start), ("end", end)):
        prices.append(_figure_on(history, history.prices[name], day) if name in history.prices else math.nan)
        if math.isnan(prices[-1]):
            raise InputError(f"The history has no price of {name} in the week up to {day}.", (field,))
    return math.log(prices[1] / prices[0])


def _figure_on(history: History, figures: Floats, day: date) -> float:
    row = history.last_row(figures, day)
    if row is None or np.datetime64(day) - history.dates[row] > LONGEST_CLOSURE:
        return math.nan
    return figures[row]


def _covers(history: History, start: date, end: date) -> bool:
    """A period that no series reaches is a slip, and is not filled."""
    return history.length_until(start) > 0 and bool(np.datetime64(end) - history.dates[-1] <= LONGEST_CLOSURE)
