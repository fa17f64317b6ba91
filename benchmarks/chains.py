"""One underlying's option chain, and scenarios in which every risk factor moves, as `revalue` takes them."""

from dataclasses import replace
from typing import Any

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from pricing.vanilla.options import Options
from pricing.vanilla.price import price
from pricing.vanilla.pricer import Pricer

DAYS = (21, 63, 182, 365, 730)


def shocked_chain(
    seed: int, scenarios: int = 3518, *, rate: float = 0.04, width: float = 0.25, stress: float = 1.0
) -> tuple[Options, dict[str, Any]]:
    """Five expiries of ten strikes, within `width` of the spot. Seeds ending in 0 to 6 pay cash dividends.

    Moves over two days have heavy tails. `stress` multiplies those of rates, yields and dividends.
    """
    random = np.random.default_rng(seed)
    spot, level, paid = random.uniform((20.0, 0.15, 0.005), (400.0, 0.6, 0.045))
    expiry, places = np.repeat(DAYS, 20) / 365, width * np.tile(np.linspace(-1.0, 1.0, 10).repeat(2), 5)
    schedule = [(day / 365, spot * paid / 4) for day in range(random.integers(1, 92), DAYS[-1], 91)]
    options = Options.of(
        is_call=np.tile([True, False], 50),
        spot=spot,
        strike=spot * (1.0 + places),
        expiry=expiry,
        rate=rate + 0.002 * expiry,
        volatility=level * (1.0 - 0.6 * places + 1.6 * places**2),
        dividend_yield=0.0 if seed % 10 < 7 else paid * (seed % 2),
        dividends=[schedule] * 100 if seed % 10 < 7 else None,
    )
    moves, own, skew, rates, carry, cash = np.clip(random.standard_t(4, (6, scenarios)) / 2**0.5, -9.0, 9.0)
    shifts = np.outer(0.063 * (expiry / 0.08) ** -0.3, own - moves) + 0.08 * np.outer(places, skew)
    return options, {
        "spots": spot * np.exp(0.09 * level * moves),
        "horizon": 2 / 365,
        "volatility_factors": np.exp(shifts).astype(np.float32),
        "rate_shifts": (8.5e-4 * stress * rates).astype(np.float32),
        "yield_shifts": (3e-4 * stress * carry).astype(np.float32),
        "dividend_factors": np.exp(0.021 * stress * cash),
    }


def direct_losses(options: Options, shocks: dict[str, Any], columns: Ints, tolerance: float) -> Floats:
    """In these scenarios, from `price` at each one's factors."""
    later, pricer, values = options.after(shocks["horizon"]), Pricer(tolerance=tolerance), []
    for column in columns:
        scale = shocks["dividend_factors"][column]
        moved = replace(
            later,
            spot=np.full(len(options), shocks["spots"][column]),
            volatility=later.volatility * shocks["volatility_factors"][:, column],
            rate=later.rate + shocks["rate_shifts"][column],
            dividend_yield=later.dividend_yield + shocks["yield_shifts"][column],
            dividends=later.dividends
            and tuple(tuple((time, scale * cash) for time, cash in each) for each in later.dividends),
        )
        values.append(price(moved, pricer).price)
    return price(options, pricer).price[:, None] - np.array(values).T


def telling_scenarios(shocks: dict[str, Any], each: int) -> Ints:
    """The first few, and the most extreme of every factor."""
    factors = [shocks[name] for name in ("spots", "rate_shifts", "yield_shifts", "dividend_factors")]
    orders = np.argsort([*factors, shocks["volatility_factors"][0]])
    return np.unique([*range(4 * each), *orders[:, :each].flat, *orders[:, -each:].flat])
