"""What `baw` and `jz` share: an early-exercise premium A·(S/S*)^λ, and the critical spot S* that it implies.

λ solves λ² + (2(r − q)/σ² − 1)·λ − k = 0, with k = 2r / σ²(1 − e^(−rT)), and S* solves
S*·(1 − 1/λ)·(1 − e^(−qT)·N(φ·d₁)) = K·(1 − e^(−rT)·N(φ·d₂)).
"""

import math
from collections.abc import Callable

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.numerics.elementary import exp, horner, log
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.normal import normal_cdf, normal_pdf
from pricing.vanilla.approximation import approximate
from pricing.vanilla.contract import columns
from pricing.vanilla.options import Options

_MEAN_DISCOUNT_SERIES = tuple(1.0 / math.factorial(power + 1) for power in range(8, -1, -1))
_MAX_ITERATIONS = 60
# Newton's error is about the square of its last step, which is measured in σ√T.
_LAST_STEP = 1e-5

# Rows of the table that the iteration works on. Flat, with a fixed stride, so that its loops vectorise.
_BLOCK = 64
_SIGN, _DEVIATION, _DRIFT, _CASH_LOSS, _STOCK_LOSS, _SHARE, _CRITICAL, _STEP = range(0, 8 * _BLOCK, _BLOCK)


def quadratic_prices(options: Options, fill_prices: Callable[..., None]) -> Floats:
    """Prices by a kernel that takes the columns, ln(S*/K) and an array to fill."""

    def formula(exercisable: Options) -> Floats:
        terms = columns(exercisable)
        critical, out = np.empty(len(exercisable)), np.empty(len(exercisable))
        _fill_critical(terms[0], *terms[3:], critical)
        fill_prices(*terms, critical, out)
        return out

    return approximate(options, formula)


@inline
def _mean_discount(x: float) -> float:
    """(1 − e^(−x))/x, through x = 0."""
    return horner(_MEAN_DISCOUNT_SERIES, -x) if abs(x) < 0.1 else (1.0 - exp(-x)) / x


@inline
def exponent(
    sign: float, expiry: float, rate: float, dividend_yield: float, volatility: float
) -> tuple[float, float, float]:
    """λ, k and the root of the quadratic's discriminant."""
    variance = volatility * volatility
    k = 2.0 / (variance * expiry * _mean_discount(rate * expiry))
    linear = 2.0 * (rate - dividend_yield) / variance - 1.0
    root = math.sqrt(linear * linear + 4.0 * k)
    larger = 0.5 * (root + abs(linear))
    return sign * (k / larger if sign * linear > 0.0 else larger), k, root


@kernel
def _fill_critical(
    sign: Floats, expiry: Floats, rate: Floats, dividend_yield: Floats, volatility: Floats, out: Floats
) -> None:
    """ln(S*/K), or NaN where Newton's method does not settle."""
    table = np.empty(8 * _BLOCK)
    for start in range(0, len(out), _BLOCK):
        rows = slice(start, min(start + _BLOCK, len(out)))
        count = rows.stop - start
        _start(sign[rows], expiry[rows], rate[rows], dividend_yield[rows], volatility[rows], table)
        for _ in range(_MAX_ITERATIONS):
            if _improve(table, count) == 0:
                break
        for i in range(count):
            out[start + i] = table[_CRITICAL + i] if table[_STEP + i] <= _LAST_STEP else math.nan


@inline
def _start(
    sign: Floats, expiry: Floats, rate: Floats, dividend_yield: Floats, volatility: Floats, table: Floats
) -> None:
    for i in range(min(len(sign), _BLOCK)):
        cash, stock = rate[i] * expiry[i], dividend_yield[i] * expiry[i]
        deviation = volatility[i] * math.sqrt(expiry[i])
        cash_loss, stock_loss = cash * _mean_discount(cash), stock * _mean_discount(stock)
        share = 1.0 - 1.0 / exponent(sign[i], expiry[i], rate[i], dividend_yield[i], volatility[i])[0]
        # The root if exercise were certain, which is right when it lies far from the strike.
        far = sign[i] * log(cash_loss / (stock_loss * share)) if cash * stock > 0.0 else 0.0
        # Near expiry, the carry must outweigh a time value that falls off like the normal density.
        earned = stock_loss if sign[i] > 0.0 else cash_loss
        gain = max(sign[i] * (stock_loss - cash_loss), 0.0) + 2.0 * earned * deviation
        near = deviation * math.sqrt(2.0 * log(max(0.2 * deviation / gain, 1.0)))
        table[_SIGN + i] = sign[i]
        table[_DEVIATION + i] = deviation
        table[_DRIFT + i] = cash - stock
        table[_CASH_LOSS + i] = cash_loss
        table[_STOCK_LOSS + i] = stock_loss
        table[_SHARE + i] = share
        table[_CRITICAL + i] = sign[i] * max(far, near, -sign[i] * log(share))
        table[_STEP + i] = math.inf


@inline
def _improve(table: Floats, count: int) -> int:
    """One Newton step for each option that has not settled. Returns how many still have not."""
    unsettled = 0
    for i in range(min(count, _BLOCK)):
        sign, deviation, share = table[_SIGN + i], table[_DEVIATION + i], table[_SHARE + i]
        cash_loss, stock_loss, critical = table[_CASH_LOSS + i], table[_STOCK_LOSS + i], table[_CRITICAL + i]
        d1 = (critical + table[_DRIFT + i]) / deviation + 0.5 * deviation
        spot = exp(critical)
        stock = spot * share * (stock_loss + (1.0 - stock_loss) * normal_cdf(-sign * d1))
        cash = cash_loss + (1.0 - cash_loss) * normal_cdf(-sign * (d1 - deviation))
        density = spot * (1.0 - stock_loss) * normal_pdf(d1) / deviation
        step = (cash - stock) / (stock + sign * (1.0 - share) * density)
        step = log(max(1.0 + step, 0.1))
        # A settled option stays put, so that its price does not depend on its neighbours in the batch.
        moving = table[_STEP + i] > _LAST_STEP
        size = abs(step) / min(deviation, 1.0) if moving else table[_STEP + i]
        table[_CRITICAL + i] = critical + step if moving else critical
        table[_STEP + i] = size
        unsettled += size > _LAST_STEP
    return unsettled
