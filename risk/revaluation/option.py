"""European and American options, on a spot or on a future."""

from functools import lru_cache
from itertools import compress
from typing import Any

import numpy as np

from pricing.notices import Notice
from pricing.numerics.arrays import Singles
from pricing.vanilla.options import Options
from pricing.vanilla.revalue import SharedRows, revalue, revalue_seconds
from risk.checks import some_of
from risk.factors import FactorShifts
from risk.instruments.table import Rows
from risk.market.forwards import options_of, paid_until
from risk.revaluation.exercise import exercise_before_dividends, settle_expired
from risk.revaluation.future import CARRY_FACTORS, CARRY_FIELDS, expiries_inside, futures_prices
from risk.revaluation.revaluer import PricedRows, Revaluer
from risk.revaluation.scenario_market import Requirements, ScenarioMarket, Valuation
from risk.revaluation.volatility import volatility_factors


class OptionRevaluer(Revaluer):
    def requirements(self, rows: Rows, valuation: Valuation) -> Requirements:
        snapshot, horizon = valuation.snapshot, valuation.scenarios.horizon_years
        times = [time for time, _ in snapshot.market.by_id[rows.group.driver[0]].dividends]
        if future := snapshot.future_under(rows.group):
            times = [future.expiry]
        return Requirements(
            underlying=CARRY_FIELDS,
            figures=("horizon", "expiries", "pricer", "curve", "future", "volatilities"),
            factors=(*CARRY_FACTORS, "volatility"),
            times=(*expiries_inside(rows, valuation), *(time for time in times if 0 <= time <= horizon)),
        )

    def revalue(self, rows: Rows, market: ScenarioMarket) -> PricedRows:
        options, shocks = shocked_options(rows, market)
        multipliers = np.ascontiguousarray(rows.terms["multiplier"])
        result = revalue(
            options, **shocks, multipliers=multipliers, pricer=market.pricer, tables=market.tables
        )
        about = (_about(Notice.of(text), concerned, rows) for text, concerned in result.notices.items())
        priced = PricedRows(result.today, result.losses, (*market.volatilities.resolved[1], *about))
        settle_expired(priced, rows.terms, market)
        exercise_before_dividends(priced, rows.terms, options, market)
        return priced

    def seconds(self, rows: Rows, valuation: Valuation) -> float:
        snapshot, scenarios, (name,) = valuation.snapshot, valuation.scenarios, rows.group.driver
        underlying, own = snapshot.market.by_id[name], snapshot.volatilities_of(rows, repair=False)
        volatilities = np.where(np.isnan(own.given), underlying.volatility, own.given)
        curve, future = snapshot.market.curve_of(name), snapshot.future_under(rows.group)
        pricing = revalue_seconds(
            options_of(rows.terms, volatilities, underlying, curve, future),
            len(scenarios),
            "volatility" in scenarios.sources,
            valuation.pricer,
            other_shocks=not scenarios.sources.keys() <= {"spot", "volatility", "fx"},
        )
        return pricing + (own.quotes.seconds(own.places) if own.quotes else 0.0)


def shocked_options(rows: Rows, market: ScenarioMarket) -> tuple[Options, dict[str, Any]]:
    """The options today, and what each scenario does to them, as `revalue` takes it."""
    (underlying,), horizon = market.underlyings, market.horizon
    options = options_of(rows.terms, market.volatilities.resolved[0], underlying, market.curve, market.future)
    if market.future:
        spots = futures_prices(market.future, market)
    else:
        spots = market.spots(underlying, paid_until(underlying, horizon))
    shifts = market.shifts("volatility", underlying)
    factors = volatility_factors(shifts, options, spots, horizon) if shifts else None
    shocks = {"spots": spots, "horizon": horizon, "volatility_factors": factors}
    return options, shocks | _carry_shifts(options, market)


def _carry_shifts(options: Options, market: ScenarioMarket) -> dict[str, Any]:
    """The shifts of each option's rate and yield, at the time that it has left, and of cash dividends."""
    (underlying,) = market.underlyings
    rates, carries, dividends = (market.shifts(kind, underlying) for kind in ("rate", "carry", "dividend"))
    if not (rates or carries or dividends):
        return {}
    left = np.maximum(options.expiry - market.horizon, 0.0)
    times = np.array(sorted(set(left.tolist())))
    rows = times.searchsorted(left)
    rate_shifts = rates and SharedRows(_curve_shifts(rates, times.tobytes()), rows)
    if market.future or underlying.is_future:
        return {"rate_shifts": rate_shifts, "yield_shifts": rate_shifts}
    if carries is None or len(carries.pivots) == 1:
        times, rows = times[:1], np.zeros(len(rows), np.int64)
    yields, scale = carries.at(times) if carries else None, np.exp(dividends.headline) if dividends else None
    if scale is not None and underlying.dividend_yield:
        yields = (np.zeros((len(times), 1)) if yields is None else yields) + underlying.dividend_yield * (
            scale - 1
        )
    return {
        "rate_shifts": rate_shifts,
        "yield_shifts": None if yields is None else SharedRows(yields.astype(np.float32), rows),
        "dividend_factors": None if options.dividends is None else scale,
    }


@lru_cache(maxsize=4)
def _curve_shifts(rates: FactorShifts, times: bytes) -> Singles:
    """A currency's underlyings mostly share their expiries."""
    return rates.at(np.frombuffer(times)).astype(np.float32)


def _about(notice: Notice, concerned: np.ndarray, rows: Rows) -> Notice:
    name = rows.group.future or rows.group.driver[0]
    terms = rows.terms[concerned]
    series = (f"{name} {each['strike']:g} {'call' if each['is_call'] else 'put'}" for each in terms)
    return notice.reworded(f"{notice} This concerns {some_of(series, 4)}.").about(
        compress(rows.ids, concerned)
    )
