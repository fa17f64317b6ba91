"""A history as the scenario models read it."""

from collections.abc import Iterable
from datetime import date
from functools import cache, cached_property

import numpy as np

from pricing.errors import require
from pricing.numerics.arrays import Floats
from risk.checks import some_of
from risk.history.alignment import DailyReturns
from risk.history.filling import Filled, daily_moves, proxied, recycled
from risk.history.series import Dates, History
from risk.market.fx import cross_rate
from risk.market.market import Market


class FactorHistory:
    """A history and any implied-volatility series beside it, aligned once for each set of names."""

    def __init__(
        self, history: History, volatility_series: tuple[str, ...] = (), *, live: bool = True
    ) -> None:
        self.history = history
        self.volatility_series = volatility_series
        self.live = live
        """Whether the market's spots and exchange rates are the newest prices. A backtest's are not."""
        self.close_on = cache(history.close_on)
        self._aligned: dict[tuple[str, ...], DailyReturns] = {}
        self._crosses: dict[tuple[str, str], Floats | None] = {}

    @cached_property
    def prices_alone(self) -> "FactorHistory":
        """The same history, aligned with no regard to the volatility series."""
        return FactorHistory(self.history, live=self.live) if self.volatility_series else self

    def daily_returns(self, market: Market) -> DailyReturns:
        """The market's underlyings that have a history, then the series, up to the valuation date."""
        names = tuple(name for name in market.by_id if name in self.history.prices)
        require(
            bool(names),
            f"The history has no prices of {some_of(market.by_id)}; it has {some_of(self.history.prices)}.",
            "history",
        )
        if names not in self._aligned:
            self._aligned[names] = DailyReturns.of(self.history, names + self.volatility_series)
        return self._aligned[names].until(market.valuation_date)

    def today(self, market: Market) -> date:
        """The valuation date, or else the last on which one of the market's underlyings has a price."""
        if market.valuation_date:
            return market.valuation_date
        history = self.history
        require(len(history.dates) > 0, "The history has no dates. Join it with one of prices.", "history")
        priced = (history.prices[name] for name in market.by_id if name in history.prices)
        return history.dates[max((history.last_row(each, None) or 0 for each in priced), default=-1)].item()

    def first_date(self, market: Market, names: Iterable[str]) -> date:
        """Of these underlyings' prices and their proxies'."""
        history, known = self.history, {each for name in names for each in (name, market.by_id[name].proxy)}
        firsts = (
            history.dates[np.isnan(history.prices[name]).argmin()] for name in history.prices.keys() & known
        )
        return min([self.today(market), *(first.item() for first in firsts)])

    def exchange_rates(self, currency: str, market: Market) -> Floats | None:
        """The currency's worth in the market's on each date, if the history's pairs link the two."""
        if (key := (currency, market.currency)) not in self._crosses:
            self._crosses[key] = cross_rate(self.history.fx, *key) if currency != market.currency else None
        return self._crosses[key]

    def spot_moves(self, name: str, market: Market, calendar: Dates) -> Filled:
        """An underlying's daily log returns, with its spot as today's price if the history has none."""
        underlying, today = market.by_id[name], market.valuation_date
        close = self.close_on(name, today) if self.live and today else None
        ratio = underlying.spot / close[1] if close and close[0] < calendar[-1] else None
        moves = self._returns(name, calendar, ratio)
        if underlying.proxy not in (None, name) and np.isnan(moves).any():
            proxy = self._returns(underlying.proxy, calendar)
            # Today's is left out, so that it can't matter whether the market lists the proxy too.
            proxy[-1] = np.nan
            if not np.isnan(proxy).all():
                return proxied(moves, proxy)
        return recycled(moves)

    def _returns(self, name: str | None, calendar: Dates, last_ratio: float | None = None) -> Floats:
        if (prices := self.history.prices.get(name or "")) is None:
            return np.full(len(calendar) - 1, np.nan)
        return daily_moves(self.history.dates, prices, calendar, log=True, last_ratio=last_ratio)
