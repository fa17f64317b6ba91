"""A history that goes on after today as it did over a past period."""

from collections.abc import Mapping
from datetime import date

import numpy as np

from pricing.numerics.arrays import Floats
from risk.history.alignment import LONGEST_CLOSURE
from risk.history.series import Dates, History


def continued(history: History, period: Dates, days: Dates, spots: Mapping[str, float]) -> History:
    """`days` start with today, and stand for those of `period`. A spot fills in for today's price."""
    today: date = days[0].item()
    earlier = int(history.dates.searchsorted(days[0]))
    rows = history.dates.searchsorted(period, "right") - 1
    is_given = (rows >= 0) & (history.dates[rows] == period)

    def series(figures: Floats, ratio: float = 1.0, *, is_added: bool = False) -> Floats:
        last, first = history.last_row(figures, today), history.last_row(figures, period[0].item())
        later = np.full(len(days), np.nan)
        if last is not None and first is not None and period[0] - history.dates[first] <= LONGEST_CLOSURE:
            path = np.where(is_given, figures[rows], np.nan)
            if is_added:
                later = figures[last] + (path - figures[first])
            else:
                later = ratio * figures[last] * path / figures[first]
        if last is not None:
            later[0] = ratio * figures[last]
        return np.concatenate([figures[:earlier], later])

    closes = {name: history.close_on(name, today) for name in spots}
    ratios = {name: spots[name] / close[1] for name, close in closes.items() if close and close[0] < days[0]}
    return History(
        dates=np.concatenate([history.dates[:earlier], days]),
        prices={name: series(each, ratios.get(name, 1.0)) for name, each in history.prices.items()},
        surfaces={
            name: {at: series(each) for at, each in pivots.items()}
            for name, pivots in history.surfaces.items()
        },
        rates={
            name: {at: series(each, is_added=True) for at, each in pivots.items()}
            for name, pivots in history.rates.items()
        },
        fx={pair: series(each) for pair, each in history.fx.items()},
    )
