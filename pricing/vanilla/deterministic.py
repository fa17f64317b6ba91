"""Prices at zero volatility: the best discounted payoff along the one path that the spot can take."""

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.vanilla.contract import signs
from pricing.vanilla.options import Options


def prices(options: Options) -> Floats:
    """American or European, cash dividends included. The options' volatility is ignored."""
    sign, rate, dividend_yield = signs(options), options.rate, options.dividend_yield
    start, best = np.zeros(len(options)), np.zeros(len(options))
    # Both are discounted to today.
    stock, cash = options.spot, options.strike
    for end, amount in zip(*_ex_dates(options), strict=True):
        with np.errstate(all="ignore"):
            turn = np.log(rate * cash / (dividend_yield * stock)) / (rate - dividend_yield)
        for wait in (0.0, np.clip(np.nan_to_num(turn), 0.0, end - start), end - start):
            payoff = sign * (stock * np.exp(-dividend_yield * wait) - cash * np.exp(-rate * wait))
            best = np.maximum(best, payoff)
        discount = np.exp(-rate * end)
        stock = np.maximum(stock * np.exp(-dividend_yield * (end - start)) - amount * discount, 0.0)
        start, cash = end, options.strike * discount
    # Adding zero turns −0.0 into 0.0.
    return np.maximum(sign * (stock - cash), np.where(options.is_american, best, 0.0)) + 0.0


def _ex_dates(options: Options) -> tuple[Floats, Floats]:
    """Times and amounts, (dates, n). Each option's are padded with at least one of nothing at its expiry."""
    schedules = options.dividends or ()
    times = np.tile(options.expiry, (max(map(len, schedules), default=0) + 1, 1))
    amounts = np.zeros(times.shape)
    for row, schedule in enumerate(schedules):
        if schedule:
            times[: len(schedule), row], amounts[: len(schedule), row] = zip(*schedule, strict=True)
    return times, amounts
