"""Exotic options."""

from collections.abc import Sequence

import numpy as np

from pricing.exotic.contract import Asset, Contract
from pricing.exotic.revalue import revalue, revalue_seconds, takes_cash_dividends
from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from pricing.vanilla.options import Options
from risk.factors import Kind
from risk.instruments.table import Rows
from risk.instruments.terms import Exotic
from risk.market.curves import Curve
from risk.market.forwards import paid_until, rates_to, spot_less_dividends
from risk.market.market import Underlying
from risk.revaluation.future import CARRY_FACTORS, CARRY_FIELDS
from risk.revaluation.revaluer import PricedRows, Revaluer
from risk.revaluation.scenario_market import Requirements, ScenarioMarket, Valuation
from risk.revaluation.volatility import volatility_factors

_AS_YIELD = "Exotics on {} take its cash dividends as the equivalent yield."


class ExoticRevaluer(Revaluer):
    def requirements(self, rows: Rows, valuation: Valuation) -> Requirements:
        terms, scenarios = _exotic(rows).terms, valuation.scenarios
        horizon, market = scenarios.horizon_years, valuation.snapshot.market
        goes_ex = any(paid_until(market.by_id[name], horizon) for name in rows.group.driver)
        has_jump = terms.barrier is not None or (goes_ex and not terms.payoff.is_averaged)
        is_daily = scenarios.conventions.expiries == "own_day" or (has_jump and terms.expiry > horizon)
        return Requirements(
            underlying=(*CARRY_FIELDS, "volatility"),
            figures=("horizon", "closes", "curve", "correlation"),
            factors=(*CARRY_FACTORS, "volatility"),
            times=scenarios.closes if is_daily else (),
        )

    def revalue(self, rows: Rows, market: ScenarioMarket) -> PricedRows:
        exotic, underlyings = _exotic(rows), market.underlyings
        contract = _contract(exotic, underlyings, market.curve, market.correlation)
        left = np.array([max(contract.expiry - market.horizon, 0.0)])

        def spots(time: float | None) -> Floats:
            paid = (paid_until(each, time or market.horizon) for each in underlyings)
            return np.column_stack(list(map(market.spots, underlyings, paid, [time] * len(underlyings))))

        def shifts(kind: Kind) -> Floats:
            found = (market.shifts(kind, each) for each in underlyings)
            return np.column_stack([one.at(left)[0] if one else np.zeros(market.count) for one in found])

        ends, rates, scales = spots(None), shifts("rate"), np.exp(shifts("dividend"))
        yields = shifts("carry") + (scales - 1.0) * [each.dividend_yield for each in underlyings]
        today, later, warnings = revalue(
            contract,
            spots=ends,
            horizon=market.horizon,
            path=[(time, spots(time)) for time in market.closes[:-1]] if market.has_path else None,
            volatility_factors=_volatility_factors(contract, market, ends),
            yield_shifts=np.where([each.is_future for each in underlyings], rates, yields),
            rate_shifts=rates[:, 0],
            dividend_factors=scales,
            delivers=exotic.is_physical,
        )
        if not takes_cash_dividends(contract):
            paying = (each.id for each in underlyings if paid_until(each, contract.expiry))
            warnings += [Notice(_AS_YIELD.format(name), "dividends_as_yield", "info") for name in paying]
        losses = (exotic.multiplier * (today - later)).astype(np.float32)
        notices = tuple(Notice.of(text).about(rows.ids) for text in warnings)
        return PricedRows(np.array([exotic.multiplier * today]), losses[None], notices)

    def seconds(self, rows: Rows, valuation: Valuation) -> float:
        market, names, scenarios = valuation.snapshot.market, rows.group.driver, valuation.scenarios
        underlyings, unrelated = [market.by_id[name] for name in names], np.eye(len(names))
        contract = _contract(_exotic(rows), underlyings, market.curve_of(names[0]), unrelated)
        return revalue_seconds(contract, len(scenarios), not scenarios.sources.keys() <= {"spot", "fx"})


def _exotic(rows: Rows) -> Exotic:
    assert rows.group.exotic is not None
    return rows.group.exotic


def _contract(
    exotic: Exotic, underlyings: Sequence[Underlying], curve: Curve | None, correlation: Floats | None
) -> Contract:
    expiry, assets = exotic.terms.expiry, []
    rate = float(rates_to(curve, expiry, underlyings[0].id))
    for each in underlyings:
        spot_less_dividends(each, rate, expiry, exotic.id)
        carried = rate if each.is_future else each.dividend_yield
        assets.append(
            Asset(
                spot=each.spot, volatility=each.volatility, dividend_yield=carried, dividends=each.dividends
            )
        )
    return exotic.terms.in_market(
        assets=assets, rate=rate, correlation=0.0 if correlation is None else correlation
    )


def _volatility_factors(contract: Contract, market: ScenarioMarket, spots: Floats) -> Floats:
    """Each asset's surface is read at the exotic's expiry and moneyness; for a spread, at the money."""
    factors = np.ones(spots.shape)
    moneyness = 1.0 if contract.payoff.is_spread else contract.payoff.strike / contract.level
    for place, (underlying, asset) in enumerate(zip(market.underlyings, contract.assets, strict=True)):
        if shifts := market.shifts("volatility", underlying):
            alike = Options.of(
                is_call=contract.payoff.right == "call",
                spot=asset.spot,
                strike=asset.spot * moneyness,
                expiry=contract.expiry,
                rate=contract.rate,
                volatility=asset.volatility,
                dividend_yield=asset.dividend_yield,
                dividends=[asset.dividends],
            )
            own = np.ascontiguousarray(spots[:, place])
            factors[:, place] = np.ravel(volatility_factors(shifts, alike, own, market.horizon))
    return factors
