"""A market's figures that were left out, taken from the history."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from typing import Any

import numpy as np

from pricing.errors import InputError, inside
from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from risk.checks import some_of, spelled
from risk.history.alignment import LONGEST_CLOSURE
from risk.history.series import History
from risk.market import estimation
from risk.market.market import Underlying

_WINDOW = "the history's last 1,000 daily returns at most"
_SPOT = Notice("The spot of {subjects} is the history's last close.", "spot_from_history", "info")
_STALE = Notice("The last close of {} is more than a week old.", "stale_spot")
_VOLATILITY = Notice(
    f"The volatility of {{subjects}} was estimated from {_WINDOW}.", "volatility_estimated", "info"
)
_NO_VOLATILITY = Notice(
    "{subjects} has no volatility, and too little history to estimate one, so it is taken as "
    f"{estimation.DEFAULT_VOLATILITY:.0%}. Give it, or a quote for each option.",
    "volatility_assumed",
    "serious",
)
_CORRELATION = Notice(f"The correlation was estimated from {_WINDOW}.", "correlation_estimated", "info")
_PAST_DIVIDENDS = Notice(
    "Dividends of {subjects} that are not after today were left out, as the spot is already without them.",
    "past_dividends",
    "info",
)


class MarketCompletion:
    def __init__(self, history: History | None, today: date | None, *, apart: bool = False) -> None:
        """With `apart`, each name is estimated on its own days, and too short a history refuses nothing."""
        self._history, self._today, self._apart = history, today, apart and history is not None
        self._subjects: dict[Notice, list[str]] = defaultdict(list)
        self._stale: dict[str, np.datetime64] = {}

    def underlying(
        self,
        id: str,
        *,
        spot: float | None = None,
        volatility: float | None = None,
        daily_volume: float | None = None,
        dividends: Sequence[tuple[float, float]] = (),
        **others: Any,
    ) -> Underlying:
        if spot is None:
            with inside("spot"):
                history = self._history_of(id, "spot")
                day, spot = estimation.last_close(history, id, self._today)
            self._subjects[_SPOT].append(id)
            if (np.datetime64(self._today) if self._today else history.dates[-1]) - day > LONGEST_CLOSURE:
                self._stale[id] = day
        if volatility is None:
            volatility = self._volatility(id)
        if daily_volume is None and self._history is not None:
            daily_volume = estimation.daily_volume(self._history, id, self._today)
        coming = tuple(sorted(dividend for dividend in dividends if dividend[0] > 0))
        if len(coming) < len(dividends):
            self._subjects[_PAST_DIVIDENDS].append(id)
        return Underlying(
            id=id, spot=spot, volatility=volatility, daily_volume=daily_volume, dividends=coming, **others
        )

    def correlation(self, names: Sequence[str]) -> Floats | None:
        if self._history is None or len(names) < 2:
            return None
        self._subjects[_CORRELATION] = []
        if self._apart:
            return estimation.correlation_apart(self._history, names, self._today)
        with inside("correlation"):
            for name in names:
                self._history_of(name, "correlation")
            return estimation.correlation(self._history, names, self._today)

    def notices(self, *, uses_volatility: bool = True) -> list[Notice]:
        found = [
            notice.about(names)
            for notice, names in self._subjects.items()
            if uses_volatility or notice not in (_VOLATILITY, _NO_VOLATILITY)
        ]
        if self._stale:
            dated = some_of(f"{name} ({day})" for name, day in self._stale.items())
            found.append(_STALE.reworded(_STALE.format(dated)).about(self._stale))
        return list(spelled(found))

    def _volatility(self, name: str) -> float:
        try:
            with inside("volatility"):
                volatility = estimation.volatility(self._history_of(name, "volatility"), name, self._today)
        except InputError:
            if not self._apart:
                raise
            self._subjects[_NO_VOLATILITY].append(name)
            return estimation.DEFAULT_VOLATILITY
        self._subjects[_VOLATILITY].append(name)
        return volatility

    def _history_of(self, name: str, figure: str) -> History:
        if self._history is None:
            raise InputError(f"Give the {figure} of {name}, or a history to take it from.")
        if name not in (prices := self._history.prices):
            raise InputError(
                f"The history has no prices of {name} to take its {figure} from; it has {some_of(prices)}."
            )
        return self._history
