"""What every method needs to know about a batch: its columns, its payoff and whether early exercise pays."""

import numpy as np

from pricing.numerics.arrays import Bools, Floats
from pricing.numerics.kernel import brief_kernel
from pricing.vanilla.options import Options

Columns = tuple[Floats, Floats, Floats, Floats, Floats, Floats, Floats]


def signs(options: Options) -> Floats:
    """1 for a call and −1 for a put."""
    return _signs(options.is_call)


@brief_kernel
def _signs(is_call: Bools) -> Floats:
    signs = np.empty(len(is_call))
    for row in range(len(signs)):
        signs[row] = 1.0 if is_call[row] else -1.0
    return signs


def columns(options: Options) -> Columns:
    """Sign, spot, strike, expiry, rate, dividend yield and volatility: the order that kernels take."""
    market = (options.rate, options.dividend_yield, options.volatility)
    return (signs(options), options.spot, options.strike, options.expiry, *market)


def intrinsic(options: Options) -> Floats:
    return np.maximum(signs(options) * (options.spot - options.strike), 0.0)


def carry(options: Options) -> tuple[Floats, Floats]:
    """The yields on what exercise brings in and on what it gives up: for a put, r and q."""
    earned = np.where(options.is_call, options.dividend_yield, options.rate)
    forgone = np.where(options.is_call, options.rate, options.dividend_yield)
    return earned, forgone


def may_exercise_early(options: Options) -> Bools:
    """Whether exercise before expiry is allowed and pays at some spot, cash dividends aside."""
    earned, forgone = carry(options)
    return options.is_american & (options.expiry > 0.0) & ((earned > 0.0) | (forgone < earned))
