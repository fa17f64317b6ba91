"""A history as the scenario models read it."""

from functools import cached_property

from risk.checks import require, some_of
from risk.history.alignment import DailyReturns
from risk.history.series import History
from risk.market.market import Market


class FactorHistory:
    """A history and any implied-volatility series beside it, aligned once for each set of names."""

    def __init__(self, history: History, volatility_series: tuple[str, ...] = ()) -> None:
        self.history = history
        self.volatility_series = volatility_series
        self._aligned: dict[tuple[str, ...], DailyReturns] = {}

    @cached_property
    def prices_alone(self) -> "FactorHistory":
        """The same history, aligned with no regard to the volatility series."""
        return FactorHistory(self.history) if self.volatility_series else self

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
