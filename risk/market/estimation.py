"""Market figures estimated from a history, using nothing after the valuation date."""

import math
from collections.abc import Sequence
from datetime import date

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from pricing.numerics.blas import one_blas_thread
from risk.history.alignment import TRADING_DAYS, DailyReturns
from risk.history.filling import daily_moves
from risk.history.series import History
from risk.market.calendar import trading_calendar

WINDOW = 1000
FEWEST_RETURNS = 10
VOLUME_DAYS = 60
DEFAULT_VOLATILITY = 0.5
"""Of a name that has no history."""


def last_close(history: History, name: str, day: date | None) -> tuple[np.datetime64, float]:
    """The last plain close on or before `day`, with its date."""
    if (latest := history.close_on(name, day)) is None:
        raise InputError(f"The history has no price of {name} on or before {day}.")
    return latest


def volatility(history: History, name: str, day: date | None) -> float:
    """The annualised standard deviation of the last 1,000 daily log returns."""
    returns = _recent_returns(history, [name], day, f"the volatility of {name}")
    return float(returns.std(ddof=1)) * math.sqrt(TRADING_DAYS)


def correlation(history: History, names: Sequence[str], day: date | None) -> Floats:
    """The correlation of the last 1,000 daily log returns. A price that never moves is uncorrelated."""
    returns = _recent_returns(history, names, day, "the correlation")
    return _correlation_of(returns - returns.mean(axis=1, keepdims=True))


def correlation_apart(history: History, names: Sequence[str], day: date | None) -> Floats:
    """Over the last 1,000 weekdays. A missing day counts as no move, so no pair depends on a third."""
    returns = np.zeros((len(names), WINDOW))
    for row, name in enumerate(names):
        if name in history.prices:
            calendar = trading_calendar(None).until(day or history.dates[-1].item(), WINDOW + 1)
            returns[row] = np.nan_to_num(daily_moves(history.dates, history.prices[name], calendar, log=True))
    return _correlation_of(returns)


def _correlation_of(centred: Floats) -> Floats:
    unit = centred / np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-300)
    with one_blas_thread():
        matrix = np.clip(unit @ unit.T, -1.0, 1.0)
    np.fill_diagonal(matrix, 1.0)
    return matrix


def daily_volume(history: History, name: str, day: date | None) -> float | None:
    """The median of the last 60 days' volumes in today's shares, if the history has any."""
    if name not in history.volumes:
        return None
    volumes = history.volumes[name][: history.length_until(day)]
    for action in history.actions.get(name, ()):
        if action.split and action.date <= (day or history.dates[-1].item()):
            volumes = (
                np.where(history.dates[: len(volumes)] < np.datetime64(action.date), action.split, 1.0)
                * volumes
            )
    traded = volumes[volumes > 0][-VOLUME_DAYS:]
    return float(np.median(traded)) if len(traded) else None


def _recent_returns(history: History, names: Sequence[str], day: date | None, figure: str) -> Floats:
    daily = DailyReturns.of(history, names).until(day).last(WINDOW)
    if len(daily) < FEWEST_RETURNS:
        needs = f"Estimating {figure} takes {FEWEST_RETURNS} daily returns: give it, or a longer history."
        raise InputError(f"{needs} {daily.shortage()}")
    return daily.returns
