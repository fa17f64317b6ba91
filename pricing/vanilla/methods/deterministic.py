"""Prices at zero volatility: the best discounted payoff along the one path that the spot can take."""

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.vanilla.contract import signs
from pricing.vanilla.options import Options


def prices(options: Options) -> Floats:
    """American or European, cash dividends included. The options' volatility is ignored."""
    if options.dividends is None:
        return _along_paths(options)
    values, counts = np.empty(len(options)), np.array([len(schedule) for schedule in options.dividends])
    for count in np.unique(counts):
        values[counts == count] = _along_paths(options.take(counts == count))
    return values


def _along_paths(options: Options) -> Floats:
    """For options with the same number of dividends."""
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
    """Times and amounts, (dates, n). The last is a dividend of nothing at expiry."""
    times, amounts = np.array(options.dividends).T if options.dividends else np.empty((2, 0, len(options)))
    return np.vstack([times, options.expiry]), np.vstack([amounts, np.zeros(len(options))])
