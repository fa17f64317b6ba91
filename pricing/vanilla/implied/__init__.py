"""The volatility at which an American or European option, cash dividends included, has a quoted price.

The search is in ln σ, for the logit of the price's place between its bounds, which is close to a straight
line from the far wings to the highest volatilities. It runs on rough prices first and ends on accurate ones.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from pricing.errors import InputError
from pricing.notices import Notice
from pricing.numerics.arrays import Floats, Ints
from pricing.numerics.work import SERIAL, Pool
from pricing.vanilla.contract import may_exercise_early
from pricing.vanilla.implied.bounds import Bounds, may_dip, price_bounds, reasons
from pricing.vanilla.implied.search import Root, find_roots
from pricing.vanilla.methods import pde
from pricing.vanilla.notices import counted, unit_notices
from pricing.vanilla.options import Options
from pricing.vanilla.pricer import DEFAULT_TOLERANCE, Pricer
from pricing.vanilla.ranges import check_range
from pricing.vanilla.selection.evaluation import evaluate
from pricing.vanilla.selection.plan import select

MOST_VOLATILITY = 100.0

_LEAST_DEVIATION, _MOST_DEVIATION = 1e-10, 1e3
_ROUGH_TOLERANCE = 1e-4
# The error of the prices that end the search, and the options in one thread's chunk.
_PLAIN = (1e-8, 4096)
_WITH_DIVIDENDS = (DEFAULT_TOLERANCE, 256)

_OUT_OF_REACH = "The price is above the bound of {value:.10g}, the value at a volatility of {volatility:g}."
_LITTLE_TIME_VALUE = Notice(
    "A price has too little time value to fix its volatility closely.", "little_time_value"
)
_MAY_DIP = Notice(
    "Cash dividends that can take the whole spot may bring a put under its value at zero volatility. "
    "Two volatilities then give one price, and neither is reported.",
    "two_volatilities",
)


@dataclass(frozen=True)
class Implied:
    volatility: Floats
    """NaN where there is a reason."""
    reason: np.ndarray
    """Why an option has no volatility, or "" where it has one."""
    warnings: tuple[str, ...]


def implied_volatility(options: Options, prices: ArrayLike, *, pool: Pool = SERIAL) -> Implied:
    """The options' own volatility is ignored. A row's answer depends on no other row."""
    options = replace(options, volatility=np.zeros(len(options)))
    check_range(options)
    quotes = _checked(prices, len(options))
    bounds = price_bounds(options)
    reason = reasons(options, quotes, bounds)
    solvable, paying = reason == "", options.has_dividends
    chunks = [
        (rows[start : start + size], tolerance)
        for kind, (tolerance, size) in ((~paying, _PLAIN), (paying, _WITH_DIVIDENDS))
        for rows in [np.flatnonzero(solvable & kind)]
        for start in range(0, len(rows), size)
    ]

    def solve(chunk: tuple[Ints, float]) -> tuple[Floats, np.ndarray]:
        rows, tolerance = chunk
        return _solve(options.take(rows), quotes[rows], bounds.take(rows), tolerance)

    volatility, errors = np.full(len(options), np.nan), np.zeros(len(options))
    for (rows, tolerance), solved in zip(chunks, pool.map(solve, chunks), strict=True):
        (volatility[rows], reason[rows]), errors[rows] = solved, tolerance
    errors *= (paying | may_exercise_early(options)) * np.maximum(options.spot, options.strike)
    vague = (reason == "") & (quotes - bounds.lower < errors)
    notices = unit_notices(replace(options, volatility=np.nan_to_num(volatility)))
    notices |= {_LITTLE_TIME_VALUE: vague, _MAY_DIP: may_dip(options) & (quotes < bounds.lower)}
    return Implied(volatility, reason, counted(notices))


def implied_seconds(options: Options) -> float:
    """A rough time for `implied_volatility` on one core."""
    paying = options.take(options.has_dividends)
    return 2e-5 * len(options) + 4.0 * pde.seconds(paying)


def _checked(prices: ArrayLike, count: int) -> Floats:
    quotes = np.atleast_1d(np.asarray(prices, dtype=np.float64))
    if quotes.shape != (count,):
        raise InputError(f"prices needs one number for each of the {count} options.", ("prices",))
    if not np.isfinite(quotes).all():
        raise InputError("price must be finite.", (int(np.argmin(np.isfinite(quotes))), "price"))
    return quotes


def _solve(options: Options, quotes: Floats, bounds: Bounds, tolerance: float) -> tuple[Floats, np.ndarray]:
    """Volatilities and reasons, for quotes that lie between their bounds."""
    root_time = np.sqrt(options.expiry)
    highest = np.log(np.minimum(MOST_VOLATILITY, _MOST_DEVIATION / root_time))
    limits = (np.minimum(np.log(_LEAST_DEVIATION / root_time), highest), highest)
    target, latest = _logit(quotes, bounds), np.empty(len(options))

    def search(guess: Root, error: float, reach: float, precision: Floats) -> Root:
        # The method is held while the volatility moves, so that the price does not jump.
        at_guess = replace(options, volatility=np.exp(np.clip(guess.point, *limits)))
        plan = select(at_guess, Pricer(method="alo", tolerance=error))

        def residual(rows: Ints, log_volatility: Floats) -> Floats:
            moved = replace(options.take(rows), volatility=np.exp(log_volatility))
            latest[rows] = evaluate(moved, plan.take(rows)).prices
            return _logit(latest[rows], bounds.take(rows)) - target[rows]

        return find_roots(residual, guess, limits, reach=reach, precision=precision)

    rough = search(_guess(options, quotes, bounds), _ROUGH_TOLERANCE, 0.7, np.full(len(options), 3e-3))
    # The last step, which is not checked, leaves a small share of this.
    precision = np.where(options.has_dividends, 1e-4, np.where(may_exercise_early(options), 1e-6, 1e-9))
    log_volatility = search(rough, tolerance, 0.02, precision).point

    volatility = np.minimum(np.exp(log_volatility), MOST_VOLATILITY)
    reason = np.full(len(options), "", dtype=object)
    short = quotes - latest > tolerance * np.maximum(options.spot, options.strike)
    for row in np.flatnonzero((log_volatility >= highest) & short):
        reason[row] = _OUT_OF_REACH.format(value=latest[row], volatility=volatility[row])
        volatility[row] = np.nan
    return volatility, reason


def _logit(prices: Floats, bounds: Bounds) -> Floats:
    with np.errstate(divide="ignore"):
        return np.log(np.maximum(prices - bounds.lower, 0.0)) - np.log(np.maximum(bounds.upper - prices, 0.0))


def _guess(options: Options, quotes: Floats, bounds: Bounds) -> Root:
    """From the European price's two limits: linear in σ at the money, and a normal tail far from it."""
    share = np.clip((quotes - bounds.lower) / (bounds.upper - bounds.lower), 1e-300, 0.99)
    drift = (options.rate - options.dividend_yield) * options.expiry
    distance = np.abs(np.log(options.spot / options.strike) + drift)
    tails = np.sqrt(2.0 * np.log1p(0.1 * distance / share))
    deviation = 2.5 * share / np.sqrt(1.0 - share) + distance / np.maximum(tails, 0.8)
    return Root(np.log(deviation / np.sqrt(options.expiry)), 1.0 + (distance / deviation) ** 2)
