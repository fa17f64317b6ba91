"""Exotic options."""

import math

import numpy as np

from pricing.exotic.contract import Asset, Contract
from pricing.exotic.revalue import revalue, revalue_seconds
from risk.instruments import Exotic
from risk.market import Market, Underlying
from risk.revaluation.linear import spot_less_dividends
from risk.revaluation.rows import Outlook, Rows


def exotic_row(exotic: Exotic, outlook: Outlook) -> Rows:
    underlyings = [outlook.market.by_id[name] for name in exotic.underlyings]
    shocks = [outlook.volatility_factors(underlying) for underlying in underlyings]
    factors = None
    if any(shock is not None for shock in shocks):
        factors = np.column_stack([np.ones(len(outlook.scenarios)) if one is None else one for one in shocks])
    today, later, warnings = revalue(
        contract_of(exotic, outlook.market),
        spots=np.column_stack([outlook.spots(underlying) for underlying in underlyings]),
        horizon=outlook.horizon,
        volatility_factors=factors,
    )
    as_yields = [
        f"Exotics on {underlying.id} take its cash dividends as the equivalent yield."
        for underlying in underlyings
        if underlying.paid_until(exotic.terms.expiry)
    ]
    losses = (exotic.multiplier * (today - later)).astype(np.float32)
    return Rows(np.array([exotic.multiplier * today]), losses[None], (*as_yields, *warnings))


def exotic_seconds(exotic: Exotic, outlook: Outlook) -> float:
    shocked = bool(outlook.scenarios.volatility_returns)
    return revalue_seconds(contract_of(exotic, outlook.market), len(outlook.scenarios), shocked)


def contract_of(exotic: Exotic, market: Market) -> Contract:
    rate = float(market.zero_rate(exotic.terms.expiry))
    assets = [_asset(market.by_id[name], rate, exotic) for name in exotic.underlyings]
    if len(assets) == 1:
        return exotic.terms.in_market(assets=assets, rate=rate)
    names = list(market.by_id)
    places = [names.index(name) for name in exotic.underlyings]
    correlation = market.correlations[0][np.ix_(places, places)]
    return exotic.terms.in_market(assets=assets, rate=rate, correlation=correlation)


def _asset(underlying: Underlying, rate: float, exotic: Exotic) -> Asset:
    expiry = exotic.terms.expiry
    dividend_yield = rate if underlying.is_future else underlying.dividend_yield
    if underlying.paid_until(expiry):
        net_spot = spot_less_dividends(underlying, rate, expiry, exotic.id)
        dividend_yield += math.log(underlying.spot / net_spot) / expiry
    return Asset(spot=underlying.spot, volatility=underlying.volatility, dividend_yield=dividend_yield)
