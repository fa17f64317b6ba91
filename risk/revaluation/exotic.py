"""Exotic options."""

import math
from collections.abc import Sequence

import numpy as np

from pricing.exotic.contract import Asset, Contract
from pricing.exotic.revalue import revalue, revalue_seconds
from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from risk.instruments.table import Rows
from risk.instruments.terms import Exotic
from risk.market.curves import Curve
from risk.market.forwards import paid_until, rates_to, spot_less_dividends
from risk.market.market import Underlying
from risk.revaluation.future import CARRY_FIELDS
from risk.revaluation.revaluer import PricedRows, Revaluer
from risk.revaluation.scenario_market import Requirements, ScenarioMarket, Valuation


class ExoticRevaluer(Revaluer):
    def requirements(self, rows: Rows, valuation: Valuation) -> Requirements:
        return Requirements(
            underlying=(*CARRY_FIELDS, "volatility"),
            figures=("horizon", "curve", "correlation"),
            factors=("spot", "volatility"),
        )

    def revalue(self, rows: Rows, market: ScenarioMarket) -> PricedRows:
        exotic, underlyings = rows.group.exotic, market.underlyings
        assert exotic is not None
        shocks = [market.shifts("volatility", underlying) for underlying in underlyings]
        factors = None
        if any(shocks):
            factors = np.exp(
                np.column_stack([one.headline if one else np.zeros(market.count) for one in shocks])
            )
        today, later, warnings = revalue(
            _contract(exotic, underlyings, market.curve, market.correlation),
            spots=np.column_stack([market.spots(underlying) for underlying in underlyings]),
            horizon=market.horizon,
            volatility_factors=factors,
        )
        as_yields = [
            f"Exotics on {underlying.id} take its cash dividends as the equivalent yield."
            for underlying in underlyings
            if paid_until(underlying, exotic.terms.expiry)
        ]
        losses = (exotic.multiplier * (today - later)).astype(np.float32)
        notices = tuple(Notice.of(text).about(rows.ids) for text in (*as_yields, *warnings))
        return PricedRows(np.array([exotic.multiplier * today]), losses[None], notices)

    def seconds(self, rows: Rows, valuation: Valuation) -> float:
        market, names, scenarios = valuation.snapshot.market, rows.group.driver, valuation.scenarios
        assert rows.group.exotic is not None
        underlyings, unrelated = [market.by_id[name] for name in names], np.eye(len(names))
        contract = _contract(rows.group.exotic, underlyings, market.curve_of(names[0]), unrelated)
        return revalue_seconds(contract, len(scenarios), "volatility" in scenarios.sources)


def _contract(
    exotic: Exotic, underlyings: Sequence[Underlying], curve: Curve | None, correlation: Floats | None
) -> Contract:
    rate = float(rates_to(curve, exotic.terms.expiry, underlyings[0].id))
    assets = [_asset(underlying, rate, exotic) for underlying in underlyings]
    if correlation is None:
        return exotic.terms.in_market(assets=assets, rate=rate)
    return exotic.terms.in_market(assets=assets, rate=rate, correlation=correlation)


def _asset(underlying: Underlying, rate: float, exotic: Exotic) -> Asset:
    expiry = exotic.terms.expiry
    dividend_yield = rate if underlying.is_future else underlying.dividend_yield
    if paid_until(underlying, expiry):
        net_spot = spot_less_dividends(underlying, rate, expiry, exotic.id)
        dividend_yield += math.log(underlying.spot / net_spot) / expiry
    return Asset(spot=underlying.spot, volatility=underlying.volatility, dividend_yield=dividend_yield)
