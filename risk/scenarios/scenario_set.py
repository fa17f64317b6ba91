"""The shifts of every risk factor over one horizon."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial

import numpy as np

from pricing.notices import Notice
from pricing.numerics.arrays import Bools, Floats, Ints
from risk.conventions import PLAIN, Conventions
from risk.factors import FactorShifts, Kind
from risk.history.factor_history import FactorHistory
from risk.history.series import Dates
from risk.market.market import Market
from risk.scenarios.noise import DECK, noise, places_of
from risk.scenarios.past_days import PastDays

ShiftSource = Callable[["ScenarioSet", str], FactorShifts | None]
"""Makes the shifts of a name, or None if it stays still.

It reads the market through the set that it is given, and of the spots only the name's own and its proxies'.
"""

_HALF_A_DAY = 0.5 / 365


@dataclass(frozen=True, kw_only=True, eq=False)
class ScenarioSet:
    """Shifts are made when they are first read, a name at a time, so a set costs little until it is used."""

    market: Market
    count: int
    horizon_years: float
    names: Collection[str]
    """The underlyings whose spots it can move."""
    sources: Mapping[Kind, ShiftSource]
    closes: tuple[float, ...] = ()
    """The years to each trading day's close inside the horizon."""
    conventions: Conventions = PLAIN
    history: FactorHistory | None = None
    past: PastDays | None = None
    """If the scenarios are made of past days."""
    overlap: int = 1
    """How many neighbouring scenarios share a day."""
    notices: tuple[Notice, ...] = ()
    unknown: Mapping[str, Floats] = field(default_factory=dict)
    """In a replay, how far beyond its shift the spot of a name with no prices may have gone either way."""
    _made: dict[tuple[Kind, str], FactorShifts | None] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return self.count

    def shifts(self, kind: Kind, name: str) -> FactorShifts | None:
        if (kind, name) not in self._made:
            source = self.sources.get(kind)
            self._made[kind, name] = source and source(self, name)
        return self._made[kind, name]

    def returns(self, name: str) -> Floats:
        """An underlying's total log returns: a cash dividend comes out of the spot after."""
        shifts = self.shifts("spot", name)
        return np.zeros(self.count) if shifts is None else shifts.headline

    def noise(self, label: str) -> Floats:
        """A heavy-tailed move of unit variance for each scenario. A past day always has the same."""
        return noise(label, *self._noise_places)

    @cached_property
    def _noise_places(self) -> tuple[Ints, int]:
        if self.past is None or not self.past.in_runs or self.count < DECK:
            return np.arange(self.count), self.count
        return places_of(self.past.dates.take(self.past.days[:, -1])), DECK

    @cached_property
    def dates(self) -> Dates | None:
        """The dates whose returns make up each scenario, (scenarios, horizon days)."""
        return None if self.past is None else self.past.dates[self.past.days]

    def day_of(self, years: float) -> int:
        """The trading day on which a time falls. Today is day 0, and the horizon's last takes all later."""
        return min(1 + int(np.searchsorted(self.closes, years - _HALF_A_DAY)), len(self.closes)) * (years > 0)

    def moving(self, kind: Kind, source: ShiftSource, *notices: Notice) -> "ScenarioSet":
        """The same scenarios, in which one more kind of factor moves."""
        # A fifth of the time of `replace`, which a backtest would call ten times for each date.
        more = object.__new__(ScenarioSet)
        changes = {
            "sources": {**self.sources, kind: source},
            "notices": (*self.notices, *notices),
            "_made": {},
        }
        vars(more).update(vars(self), **changes)
        return more

    def in_market(self, market: Market, moved: Collection[str]) -> "ScenarioSet":
        """After the spots of these names, and of no others, have moved, and perhaps the exchange rates."""
        later = replace(self, market=market)
        later._made.update(self._made)
        for name in moved:
            for kind in self.sources:
                later._made.pop((kind, name), None)
        if market.fx != self.market.fx:
            for key in [key for key in later._made if key[0] == "fx"]:
                del later._made[key]
        return later

    def pushed(self, way: int) -> "ScenarioSet":
        """With every unknown move taken down (-1) or up (1)."""

        def spot(_: ScenarioSet, name: str) -> FactorShifts:
            return FactorShifts((self.returns(name) + way * self.unknown.get(name, 0.0))[None])

        return self.moving("spot", spot)

    def isolated(self, scenarios: Ints, kinds: Sequence[Kind]) -> "ScenarioSet":
        """These scenarios with nothing moving, and then again with each kind alone moving."""
        run = np.arange(len(kinds) + 1).repeat(len(scenarios))
        moving = {kind: run == place for place, kind in enumerate(kinds, 1)}
        return self.taken(np.tile(scenarios, len(kinds) + 1), moving)

    def taken(self, scenarios: Ints, moving: Mapping[Kind, Bools] | None = None) -> "ScenarioSet":
        """Only these scenarios. `moving` says in which of them each kind moves; by default, in all."""
        where = dict.fromkeys(self.sources, np.ones(len(scenarios), np.bool_)) if moving is None else moving

        def source(kind: Kind, _: ScenarioSet, name: str) -> FactorShifts | None:
            shifts = self.shifts(kind, name)
            return shifts and shifts.taken(scenarios, where[kind])

        sources = {kind: partial(source, kind) for kind in where}
        return replace(self, count=len(scenarios), sources=sources, past=None)


def listed(moves: Mapping[str, Floats]) -> ShiftSource:
    return lambda _, name: FactorShifts(moves[name][None]) if name in moves else None


def instant_scenarios(market: Market, returns: Floats, conventions: Conventions = PLAIN) -> ScenarioSet:
    """Every spot moves by these log returns at once, and nothing else does."""
    moved, still = FactorShifts(returns[None]), FactorShifts(np.zeros((1, len(returns))))
    return ScenarioSet(
        market=market,
        count=len(returns),
        horizon_years=0.0,
        names=market.by_id,
        sources={"spot": lambda *_: moved, "fx": lambda *_: still},
        conventions=conventions,
    )
