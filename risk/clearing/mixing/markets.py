"""The markets of two runs, mixed."""

from dataclasses import replace
from typing import Any

from risk.clearing.mixing.changes import Changes, State
from risk.market.ageing import moved_dividends
from risk.market.curves import ZeroCurve
from risk.market.forwards import coming_dividends
from risk.market.fx import cross_rate
from risk.market.market import Market

_MARKET, _CURVES = ("market", ""), ("curves", "")


class MixedMarkets:
    def __init__(self, one: Market, two: Market, days: int, changes: Changes) -> None:
        """`two` is `days` later. What differs is noted in `changes`."""
        self._markets, self._days, self._changes = (one, two), days, changes
        self._underlyings = two.by_id | one.by_id
        self.revised_dividends: dict[str, tuple[Any, Any]] = {}
        """Before and after, where they did more than come nearer."""
        for name in one.by_id.keys() & two.by_id.keys():
            owner, both = ("underlying", name), (one.by_id[name], two.by_id[name])
            changes.note_fields(owner, both[0], both[1])
            first, second = (coming_dividends(tuple(map(tuple, each.dividends))) for each in both)
            earlier, later = (first, second) if days > 0 else (second, first)
            if first == second or moved_dividends(earlier, -abs(days)) == later:
                changes.note("time", owner, "dividends", first, second)
            else:
                self.revised_dividends[name] = first, second
        changes.note_fields(_MARKET, one, two, ("valuation_date", "calendar"))
        changes.note("fx", _MARKET, "fx", one.fx, two.fx)
        earlier_curves, later_curves = one.curves, two.curves
        self._curves = later_curves | earlier_curves
        for currency, new in later_curves.items():
            old = self._curves[currency]
            # The points of a curve may be dates, which come nearer.
            has_aged = isinstance(old, ZeroCurve) and isinstance(new, ZeroCurve) and old.rates == new.rates
            changes.note("time" if days and has_aged else "rates", _CURVES, currency, old, new)

    def market(self, state: State) -> Market:
        own, underlyings = self._markets["scenarios" in state], []
        for name in own.by_id:
            item = self._changes.applied(state, ("underlying", name), self._underlyings[name])
            if both := self.revised_dividends.get(name):
                days = self._days * (("rates" in state) - ("time" in state))
                item = replace(item, dividends=moved_dividends(both["rates" in state], days))
            underlyings.append(item)
        curves = self._curves | self._changes.made_in(state, _CURVES)
        fx = dict(self._markets["fx" in state].fx)
        for currency in dict.fromkeys(map(own.currency_of, own.by_id)):
            if cross_rate(fx, currency, own.currency) is None:
                rate = cross_rate(self._markets["fx" not in state].fx, currency, own.currency)
                fx |= {currency + own.currency: rate} if rate else {}
        curve, time = curves.pop(own.currency), self._markets["time" in state]
        return replace(
            own,
            underlyings=tuple(underlyings),
            rate=curve,
            rates=curves,
            fx=fx,
            valuation_date=time.valuation_date,
            calendar=time.calendar,
        )
