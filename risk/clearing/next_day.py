"""The market and the books at the end of one day's scenario."""

import copy
import math
from dataclasses import replace
from datetime import date

import numpy as np

from pricing.exotic.contract import Terms
from pricing.numerics.arrays import Bools
from risk.instruments.terms import Option, Stock
from risk.market.ageing import moved, moved_dividends
from risk.market.curves import Curve, ZeroCurve, zero_rates
from risk.market.forwards import futures_price, paid_until
from risk.market.fx import cross_rate
from risk.market.market import Market
from risk.market.snapshot import MarketSnapshot
from risk.portfolio.books import Books
from risk.revaluation.option import OptionRevaluer, shocked_options
from risk.revaluation.scenario_market import LOWEST_SHARE, ScenarioMarket, Valuation
from risk.scenarios.scenario_set import ScenarioSet

_DELIVERED = "{} (delivered)"


def with_deliverables(snapshot: MarketSnapshot) -> MarketSnapshot:
    """With a row for the shares that options may turn into."""
    names = [group.driver[0] for group in snapshot.table.groups if group.kind is Option and not group.future]
    shares = [Stock(id=_DELIVERED.format(name), underlying=name) for name in dict.fromkeys(names)]
    return snapshot.extended(shares)


def next_day(valuation: Valuation, books: Books, day: date) -> tuple[MarketSnapshot, Books]:
    """The scenario set has one scenario, whose horizon ends on `day`. Rows stay, even once they expire."""
    earlier, table = valuation.snapshot, copy.copy(valuation.snapshot.table)
    assert earlier.market.valuation_date is not None
    days, later = (day - earlier.market.valuation_date).days, copy.copy(earlier)
    later.market, later.table, later.quotes = _market(valuation.scenarios, day, days), table, {}
    later.volatilities = earlier.volatilities.copy()
    table.terms, table.groups = table.terms.copy(), [*table.groups]
    expiries = earlier.table.terms["expiry"]
    table.terms["expiry"] = np.maximum(moved(expiries, -days), 0.0)
    later.bases = earlier.bases * table.terms["expiry"] / np.maximum(expiries, 1e-300)
    has_ended = table.terms["expiry"] == 0
    for number, group in enumerate(earlier.table.groups):
        rows = earlier.table.rows(group)
        if group.kind is Option:
            market = ScenarioMarket(valuation, rows, OptionRevaluer().requirements(rows, valuation))
            options, shocks = shocked_options(rows, market)
            factors = shocks["volatility_factors"]
            later.volatilities[rows.span] = options.volatility * (1.0 if factors is None else factors.ravel())
        elif group.kind is Stock:
            has_ended[rows.span] = False
        elif group.exotic:
            spots = np.array([[later.market.by_id[name].spot] for name in group.driver])
            terms = _aged(group.exotic.terms, days, float(group.exotic.terms.payoff.level(spots)[0]))
            has_ended[rows.span] = terms is None
            table.terms["expiry"][rows.span] = terms.expiry if terms else 0
            exotic = replace(group.exotic, terms=terms or group.exotic.terms)
            table.groups[number] = group._replace(exotic=exotic)
    return later, _settled(books, later, has_ended)


def can_age(terms: Terms) -> bool:
    """Dates of its own would need the path so far."""
    is_watched_always = terms.barrier is None or terms.barrier.is_continuous
    has_dates = terms.payoff.is_averaged or terms.exercise.style == "bermudan"
    return is_watched_always and not has_dates


def _aged(terms: Terms, days: int, level: float) -> Terms | None:
    """None once it has expired or been knocked out."""
    if not can_age(terms):
        return terms
    barrier, expiry = terms.barrier, float(moved(terms.expiry, -days))
    is_touched = barrier is not None and barrier.is_passed(level)
    if expiry <= 0 or (barrier and is_touched and not barrier.knocks_in):
        return None
    exercise = replace(terms.exercise, start=max(float(moved(terms.exercise.start, -days)), 0.0))
    return replace(terms, expiry=expiry, exercise=exercise, barrier=None if is_touched else barrier)


def _market(scenario: ScenarioSet, day: date, days: int) -> Market:
    market, underlyings, fx = scenario.market, [], {}
    for item in market.underlyings:
        spot = item.spot * math.exp(scenario.returns(item.id)[0]) - paid_until(item, scenario.horizon_years)
        shifts = scenario.shifts("volatility", item.id)
        underlyings.append(
            replace(
                item,
                spot=max(spot, LOWEST_SHARE * item.spot),
                volatility=item.volatility * (math.exp(shifts.headline[0]) if shifts else 1.0),
                dividends=moved_dividends(item.dividends, -days),
            )
        )
    for currency in {*map(market.currency_of, market.by_id)} - {market.currency}:
        rate = cross_rate(market.fx, currency, market.currency)
        if rate and (shifts := scenario.shifts("fx", currency)):
            fx[currency + market.currency] = rate * math.exp(shifts.headline[0])
    earlier = market.curves
    curves = {name: _curve(curve, scenario, name) for name, curve in earlier.items()}
    own = curves.pop(market.currency)
    return replace(market, underlyings=tuple(underlyings), rate=own, rates=curves, fx=fx, valuation_date=day)


def _curve(curve: Curve, scenario: ScenarioSet, currency: str) -> Curve:
    if (shifts := scenario.shifts("rate", currency)) is None:
        return curve
    pivots = [years for pivot in shifts.pivots for years in pivot]
    times = np.union1d(curve.times if isinstance(curve, ZeroCurve) else (), pivots or [1.0])
    rates = zero_rates(curve, times) + shifts.at(times)[:, 0]
    return ZeroCurve(times=tuple(times.tolist()), rates=tuple(rates.tolist()))


def _settled(books: Books, snapshot: MarketSnapshot, has_ended: Bools) -> Books:
    """What has ended leaves the books, and an option that is delivered leaves its shares or its future."""
    if not has_ended[books.rows].any():
        return books
    table, market = snapshot.table, snapshot.market
    rows, quantities = books.rows.copy(), books.quantities.copy()
    for position in np.flatnonzero(has_ended[rows] & table.terms["is_physical"][rows]).tolist():
        group, terms = table.group_at(rows[position]), table.terms[rows[position]]
        underlying, future = market.by_id[group.driver[0]], snapshot.future_under(group)
        curve = market.curve_of(underlying.id)
        price = futures_price(underlying, curve, future) if future else underlying.spot
        side = 1 if terms["is_call"] else -1
        if group.kind is Option and side * (price - terms["strike"]) > 0:
            rows[position] = row = table.row_of(group.future or _DELIVERED.format(underlying.id)) or 0
            quantities[position] *= side * terms["multiplier"] / table.terms["multiplier"][row]
    kept = ~has_ended[rows]
    pairs, places = np.unique((books.accounts << 32 | rows)[kept], return_inverse=True)
    netted = np.bincount(places, quantities[kept]).astype(np.float64)
    return Books.from_entries(len(books), pairs >> 32, pairs & 0xFFFFFFFF, netted).owned_by(books.members)
