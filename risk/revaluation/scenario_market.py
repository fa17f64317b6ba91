"""What a revaluer may read: the part of today's market and of the scenarios that it declared."""

from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import cast

import numpy as np

from pricing.numerics.arrays import Bools, Floats
from pricing.vanilla.pricer import Pricer
from pricing.vanilla.revalue import Tables
from risk.checks import digest_of
from risk.conventions import Expiries
from risk.factors import FactorShifts, Kind, factor_name
from risk.instruments.table import FutureTerms, Rows
from risk.market.curves import Curve
from risk.market.market import Underlying
from risk.market.quotes import Volatilities
from risk.market.snapshot import MarketSnapshot
from risk.scenarios.scenario_set import ScenarioSet

LOWEST_SHARE = 1e-8
"""What is left of a spot after a dividend that is as large."""


@dataclass(frozen=True, eq=False)
class Valuation:
    """All that a matrix is priced from."""

    snapshot: MarketSnapshot
    scenarios: ScenarioSet
    pricer: Pricer
    tables: Tables


@dataclass(frozen=True, kw_only=True)
class Requirements:
    underlying: tuple[str, ...]
    """Fields of each `Underlying` of the driver."""
    figures: tuple[str, ...] = ()
    """Attributes of the `ScenarioMarket`."""
    factors: tuple[Kind, ...] = ("spot",)
    times: tuple[float, ...] = ()
    """Those inside the horizon at which spots are read, in years."""


class ScenarioMarket:
    """It has only what was declared, and its digest is of just that. So a dependency that was forgotten
    raises an error, and can't serve a stale number."""

    horizon: float
    closes: tuple[float, ...]
    expiries: Expiries
    pricer: Pricer
    curve: Curve | None
    correlation: Floats | None
    volatilities: Volatilities
    futures: list[FutureTerms]
    """The rows' own."""
    future: FutureTerms | None
    """What the rows are written on."""

    def __init__(self, valuation: Valuation, rows: Rows, needs: Requirements) -> None:
        market, scenarios, names = valuation.snapshot.market, valuation.scenarios, rows.group.driver
        self.count, self.tables = len(scenarios), valuation.tables
        fields = "id", *needs.underlying
        self.underlyings = [
            cast(Underlying, SimpleNamespace(**{each: getattr(market.by_id[name], each) for each in fields}))
            for name in names
        ]
        self._figures = {figure: _FIGURES[figure](valuation, rows) for figure in needs.figures}
        vars(self).update(self._figures)
        self._shifts = {
            (kind, name): scenarios.shifts(kind, factor_name(kind, name, market))
            for kind in needs.factors
            for name in names
        }
        self._days = {time: scenarios.day_of(time) for time in needs.times}
        days = {day - back for day in self._days.values() for back in (0, 1)} - {-1, 0, len(scenarios.closes)}
        spots = {name: self._shifts["spot", name] for name in names}
        paths = {name: shifts.path for name, shifts in spots.items() if shifts and shifts.path}
        self.has_path = bool(needs.times and paths and scenarios.closes)
        """Whether the scenarios say where the spot is on each day, or the whole move comes at once."""
        self._paths = {(name, day): path(day) for name, path in paths.items() for day in sorted(days)}

    @property
    def digest(self) -> bytes:
        figures = (part for pair in (*self._figures.items(), *self._shifts.items()) for part in pair)
        return digest_of(
            self.count, self.underlyings, *figures, self._days, self.has_path, *self._paths.values()
        )

    @property
    def all_shifts(self) -> list[FactorShifts]:
        return [shifts for shifts in self._shifts.values() if shifts is not None]

    def shifts(self, kind: Kind, underlying: Underlying) -> FactorShifts | None:
        """None if nothing moves."""
        shifts = self._shifts[kind, underlying.id]
        return shifts if shifts is not None and shifts.moves else None

    def returns(self, underlying: Underlying, time: float | None = None, *, before: bool = False) -> Floats:
        """Total log returns to the horizon, or to the close on a declared time's day or the day `before`."""
        shifts = self._shifts["spot", underlying.id]
        if shifts is None or time == 0 or (time and self.has_path and self._days[time] - before == 0):
            return np.zeros(self.count)
        if time is None:
            return shifts.headline
        return self._paths.get((underlying.id, self._days[time] - before), shifts.headline)

    def spots(
        self, underlying: Underlying, paid: float = 0.0, time: float | None = None, *, before: bool = False
    ) -> Floats:
        """The spot in each scenario, after `paid` in cash dividends has come out of it."""
        grown = underlying.spot * np.exp(self.returns(underlying, time, before=before))
        return np.maximum(grown - paid, LOWEST_SHARE * underlying.spot) if paid else grown

    def settles_at(self, expiry: float) -> float | None:
        """The time whose spot decides a contract that expires by the horizon; None for the horizon's."""
        return expiry if expiry == 0 or self.expiries == "own_day" else None

    def unmoved(self) -> Bools:
        moved = np.zeros(self.count, dtype=np.bool_)
        for shifts in self.all_shifts:
            moved |= shifts.moved
        return ~moved


def _correlation(valuation: Valuation, rows: Rows) -> Floats | None:
    if len(rows.group.driver) == 1:
        return None
    market = valuation.snapshot.market
    places = [list(market.by_id).index(name) for name in rows.group.driver]
    return market.correlations[0][np.ix_(places, places)]


_FIGURES: dict[str, Callable[[Valuation, Rows], object]] = {
    "horizon": lambda at, _: at.scenarios.horizon_years,
    "closes": lambda at, _: at.scenarios.closes,
    "expiries": lambda at, _: at.scenarios.conventions.expiries,
    "pricer": lambda at, _: at.pricer,
    "curve": lambda at, rows: at.snapshot.market.curve_of(rows.group.driver[0]),
    "correlation": _correlation,
    "volatilities": lambda at, rows: at.snapshot.volatilities_of(
        rows, at.scenarios.conventions.repairs_prices
    ),
    "futures": lambda at, rows: list(map(at.snapshot.future, range(rows.span.start, rows.span.stop))),
    "future": lambda at, rows: at.snapshot.future_under(rows.group),
}
