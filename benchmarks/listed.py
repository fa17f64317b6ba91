"""Random American options of the kind that exchanges list."""

import numpy as np

from pricing.vanilla.options import Options


def listed_options(count: int, *, cash_dividends: bool = False) -> Options:
    """A week to three years, in whole days. Each has a yield, or else a cash dividend every 91 days."""
    random = np.random.default_rng(0)
    days = np.rint(np.exp(random.uniform(np.log(7), np.log(3 * 365), count)))
    volatility = np.exp(random.uniform(np.log(0.1), np.log(0.8), count))
    first_days = random.integers(1, np.minimum(days, 92))
    schedules = [
        [(day / 365, amount) for day in np.arange(first, end, 91)]
        for first, end, amount in zip(first_days, days, random.uniform(0.2, 2.0, count), strict=True)
    ]
    return Options.of(
        is_call=random.random(count) < 0.5,
        spot=100.0 * np.exp(random.uniform(-1.5, 1.5, count) * volatility * np.sqrt(days / 365)),
        strike=100.0,
        expiry=days / 365,
        rate=random.uniform(0.005, 0.08, count),
        dividend_yield=0.0 if cash_dividends else random.uniform(0.005, 0.06, count),
        volatility=volatility,
        dividends=schedules if cash_dividends else None,
    )
