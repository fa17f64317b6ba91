"""One option, in units of its strike, as the solver takes it."""

from collections.abc import Iterator
from typing import NamedTuple

from pricing.vanilla.contract import carry, may_exercise_early, signs
from pricing.vanilla.options import Options, Schedule


class Problem(NamedTuple):
    """Every field is a float, so that kernels take the tuple quickly."""

    sign: float
    """1 for a call and −1 for a put."""
    american: float
    """1 or 0."""
    boundaries: float
    """How many exercise boundaries there are between ex-dates: 0, 1 or 2."""
    expiry: float
    rate: float
    dividend_yield: float
    volatility: float


def problems(options: Options) -> Iterator[tuple[Problem, Schedule]]:
    """Each option's terms, and its dividends as shares of its strike."""
    boundaries = may_exercise_early(options) * (1.0 + (carry(options)[0] < 0.0))
    market = (options.rate, options.dividend_yield, options.volatility)
    arrays = (signs(options), 1.0 * options.is_american, boundaries, options.expiry, *market)
    rows = zip(*(array.tolist() for array in arrays), strict=True)
    schedules = options.dividends or ((),) * len(options)
    for row, schedule, strike in zip(rows, schedules, options.strike.tolist(), strict=True):
        yield Problem(*row), tuple((time, amount / strike) for time, amount in schedule)
