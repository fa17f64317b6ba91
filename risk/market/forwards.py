"""An underlying's dividends and forward prices, and its options as a batch for the pricers."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from pricing.errors import InputError
from pricing.numerics.arrays import Floats
from pricing.vanilla.options import Options, Schedule
from risk.instruments.table import FutureTerms, TermColumns
from risk.market.curves import Curve, zero_rates
from risk.market.market import Underlying


@lru_cache(maxsize=4096)
def coming_dividends(dividends: Schedule) -> Schedule:
    """Those after today, in order and one to an ex-date."""
    by_time: dict[float, float] = {}
    for time, amount in dividends:
        if time > 0 and amount > 0:
            by_time[float(time)] = by_time.get(time, 0.0) + amount
    return tuple(sorted(by_time.items()))


def dividends_value(underlying: Underlying, rate: Any, start: float, end: float) -> Any:
    """The value at `start` of the dividends that go ex after it and by `end`, at a rate or at many."""
    paid = ((time, amount) for time, amount in underlying.dividends if start < time <= end)
    return sum((amount * np.exp(-rate * (time - start)) for time, amount in paid), 0.0)


def paid_until(underlying: Underlying, time: float) -> float:
    return sum(amount for ex_time, amount in underlying.dividends if 0 < ex_time <= time)


def rates_to(curve: Curve | None, times: Any, name: str) -> Floats:
    if curve is None:
        raise InputError(
            f"Futures and options on {name} need a curve for its currency, in the market's `rates`.",
            ("market", "rates"),
        )
    return zero_rates(curve, times)


def spot_less_dividends(underlying: Underlying, rate: float, expiry: float, instrument_id: str) -> float:
    net_spot = underlying.spot - float(dividends_value(underlying, rate, 0.0, expiry))
    if net_spot <= 0:
        raise InputError(
            f"The dividends of {underlying.id} before {instrument_id} expires are worth more than its spot.",
            ("market", "underlyings"),
        )
    return net_spot


def futures_price(underlying: Underlying, curve: Curve | None, future: FutureTerms) -> float:
    """F = (S − dividends' present value)·e^(carry·τ + basis)."""
    rate = float(rates_to(curve, future.expiry, underlying.id))
    carry = 0.0 if underlying.is_future else rate - underlying.dividend_yield
    net_spot = spot_less_dividends(underlying, rate, future.expiry, future.id)
    return net_spot * float(np.exp(carry * future.expiry + future.basis))


def basis_of(underlying: Underlying, curve: Curve | None, future: FutureTerms, price: float) -> float:
    fair = futures_price(underlying, curve, FutureTerms(future.id, future.expiry, 0.0))
    if not 0 < fair < math.inf:
        raise InputError(f"{future.id} can't be carried to its expiry. Check the rate and the yield.")
    return math.log(price / fair)


def options_of(
    terms: TermColumns,
    volatilities: Floats,
    underlying: Underlying,
    curve: Curve | None,
    future: FutureTerms | None,
) -> Options:
    """Options on the underlying, or on its future. Their terms were checked when they were made."""
    expiry = np.ascontiguousarray(terms["expiry"])
    rate = rates_to(curve, expiry, underlying.id)
    spot = futures_price(underlying, curve, future) if future else float(underlying.spot)
    schedules = None
    if not future and (dividends := coming_dividends(tuple(map(tuple, underlying.dividends)))):
        counts = np.searchsorted([time for time, _ in dividends], expiry, side="right").tolist()
        # Options that share a schedule share the object, which makes them quick to tell apart.
        first = {count: dividends[:count] for count in set(counts)}
        schedules = tuple(map(first.__getitem__, counts)) if any(counts) else None
    is_carried = not (future or underlying.is_future)
    return Options(
        is_call=np.ascontiguousarray(terms["is_call"]),
        is_american=np.ascontiguousarray(terms["is_american"]),
        spot=np.full(len(terms), spot),
        strike=np.ascontiguousarray(terms["strike"]),
        expiry=expiry,
        rate=rate,
        volatility=np.array(volatilities),
        dividend_yield=np.full(len(terms), float(underlying.dividend_yield)) if is_carried else rate,
        dividends=schedules,
    )
