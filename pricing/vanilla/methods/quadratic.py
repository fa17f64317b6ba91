"""What `baw` and `jz` share: an early-exercise premium A·(S/S*)^λ, and the critical spot S* that it implies.

λ solves λ² + (2(r − q)/σ² − 1)·λ − k = 0, with k = 2r / σ²(1 − e^(−rT)), and S* solves
S*·(1 − 1/λ)·(1 − e^(−qT)·N(φ·d₁)) = K·(1 − e^(−rT)·N(φ·d₂)).
"""

import math
from collections.abc import Callable

import numpy as np

from pricing.numerics import lane_functions
from pricing.numerics.arrays import Floats
from pricing.numerics.elementary import exp, horner, log
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.lane_functions import scaled_cdf
from pricing.numerics.lanes import LANES, Lanes, any_lane, get, larger, put, smaller, where
from pricing.numerics.normal import INVERSE_SQRT_2PI
from pricing.vanilla.contract import columns
from pricing.vanilla.methods.approximation import approximate
from pricing.vanilla.options import Options

_MEAN_DISCOUNT_SERIES = tuple(1.0 / math.factorial(power + 1) for power in range(8, -1, -1))
_MAX_ITERATIONS = 60
# Newton's error is about the square of its last step, which is measured in σ√T.
_LAST_STEP = 1e-5

# Rows of the table that the iteration works on. Flat, with a fixed stride, so that its loops vectorise.
_BLOCK = 4 * LANES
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
    # Lanes past the batch's end have a last step of zero, or one left by an option that is done.
    table = np.zeros(8 * _BLOCK)
    for start in range(0, len(out), _BLOCK):
        rows = slice(start, min(start + _BLOCK, len(out)))
        count = rows.stop - start
        _start(sign[rows], expiry[rows], rate[rows], dividend_yield[rows], volatility[rows], table)
        for _ in range(_MAX_ITERATIONS):
            unsettled = False
            for run in range((count + LANES - 1) // LANES):
                unsettled |= _improve(table, run)
            if not unsettled:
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
def _improve(table: Floats, run: int) -> bool:
    """One Newton step for the unsettled options in a run of lanes. Returns whether some still are."""

    def field(offset: int) -> Lanes:
        return get(table, offset // LANES + run)

    sign, deviation, share, critical = field(_SIGN), field(_DEVIATION), field(_SHARE), field(_CRITICAL)
    cash_loss, stock_loss = field(_CASH_LOSS), field(_STOCK_LOSS)
    d2 = (critical + field(_DRIFT)) / deviation - 0.5 * deviation
    spot = lane_functions.exp(critical)
    # K·e^(−rT)·n(d₂) equals S·e^(−qT)·n(d₁), so one exponential serves both terms and the slope.
    bell = (1.0 - cash_loss) * lane_functions.exp(-0.5 * d2 * d2)
    stock = scaled_cdf(-sign * (d2 + deviation), spot * (1.0 - stock_loss), bell)
    stock = share * (spot * stock_loss + stock)
    cash = cash_loss + scaled_cdf(-sign * d2, 1.0 - cash_loss, bell)
    step = (cash - stock) / (stock + sign * (1.0 - share) * INVERSE_SQRT_2PI * bell / deviation)
    step = lane_functions.log(larger(1.0 + step, 0.1))
    # A settled option stays put, so that its price does not depend on its neighbours in the batch.
    moving = field(_STEP) > _LAST_STEP
    size = where(moving, abs(step) / smaller(deviation, 1.0), field(_STEP))
    put(table, _CRITICAL // LANES + run, where(moving, critical + step, critical))
    put(table, _STEP // LANES + run, size)
    return any_lane(size > _LAST_STEP)
