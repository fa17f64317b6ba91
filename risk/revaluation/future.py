"""Futures. They are settled daily, so the value is zero and the loss is the fall in the futures price."""

from typing import Any

import numpy as np

from pricing.numerics.arrays import Floats
from risk.factors import Kind
from risk.instruments.table import FutureTerms, Rows
from risk.market.forwards import dividends_value, futures_price, paid_until, rates_to
from risk.revaluation.revaluer import PricedRows, Revaluer
from risk.revaluation.scenario_market import LOWEST_SHARE, Requirements, ScenarioMarket, Valuation

CARRY_FIELDS = "spot", "dividend_yield", "dividends", "is_future"
CARRY_FACTORS: tuple[Kind, ...] = "spot", "rate", "carry", "dividend"


class FutureRevaluer(Revaluer):
    def requirements(self, rows: Rows, valuation: Valuation) -> Requirements:
        return Requirements(
            underlying=CARRY_FIELDS,
            figures=("horizon", "expiries", "curve", "futures"),
            factors=CARRY_FACTORS,
            times=expiries_inside(rows, valuation),
        )

    def revalue(self, rows: Rows, market: ScenarioMarket) -> PricedRows:
        falls = [
            futures_price(market.underlyings[0], market.curve, future) - futures_prices(future, market)
            for future in market.futures
        ]
        return PricedRows(
            np.zeros(len(falls)), (rows.terms["multiplier"][:, None] * falls).astype(np.float32)
        )


def expiries_inside(rows: Rows, valuation: Valuation) -> tuple[float, ...]:
    expiries = rows.terms["expiry"]
    return tuple(sorted(set(expiries[expiries <= valuation.scenarios.horizon_years].tolist())))


def futures_prices(future: FutureTerms, market: ScenarioMarket, time: float | None = None) -> Floats:
    """In each scenario, at the horizon or at an earlier time. The basis shrinks with the time left."""
    (underlying,) = market.underlyings
    if future.expiry == 0 or time == 0:
        return np.full(market.count, futures_price(underlying, market.curve, future))
    passed = min(market.horizon if time is None else time, future.expiry)
    left = future.expiry - passed
    spots = market.spots(
        underlying, paid_until(underlying, passed), time if left else market.settles_at(passed)
    )

    def shift(kind: Kind) -> Any:
        shifts = market.shifts(kind, underlying)
        return 0.0 if shifts is None else shifts.at(np.array([left]))[0]

    rate, scale = (
        rates_to(market.curve, future.expiry, underlying.id) + shift("rate"),
        np.exp(shift("dividend")),
    )
    carry = (0.0 if underlying.is_future else rate - underlying.dividend_yield * scale) - shift("carry")
    net_spots = spots - scale * dividends_value(underlying, rate, passed, future.expiry)
    growth = np.exp((carry + future.basis / future.expiry) * left)
    return np.maximum(net_spots, LOWEST_SHARE * underlying.spot) * growth
