"""Options marked on the history's surfaces."""

from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np

from pricing.notices import Notice
from pricing.numerics.arrays import Ints
from risk.checks import spelled
from risk.history.series import Dates, History
from risk.instruments.terms import Exotic, Instrument, Option
from risk.market.forwards import options_of
from risk.market.snapshot import MarketSnapshot
from risk.revaluation.volatility import log_strikes
from risk.scenarios.spots import LARGEST_LOG_MOVE
from risk.scenarios.surface.pivots import PivotHistory
from risk.scenarios.surface.shapes import SHAPES
from risk.scenarios.surface.shifts import SurfaceShifts
from risk.scenarios.surface.smile import Smiles

_ROLLED = "on each date each has today's moneyness and time to expiry"
_BY_MODEL = Notice(
    f"Options were marked by the model, not at market prices: {_ROLLED}, and its underlying's volatility "
    "over the trailing year.",
    "marked_by_model",
)
_ON_SURFACE = Notice(
    f"Options on {{subjects}} were marked on the history's surface: {_ROLLED}.", "marked_on_surface", "info"
)


class PastSurfaces:
    """Days are places in `dates`. A surface serves on a day if it has a figure in the week up to it."""

    def __init__(self, history: History, today: MarketSnapshot, dates: Dates) -> None:
        groups = (group for group in today.table.groups if group.kind in (Option, Exotic))
        self._names = list(dict.fromkeys(name for group in groups for name in group.driver))
        self._pivots = {name: PivotHistory(history, name) for name in self._names if name in history.surfaces}
        self._dates = dates

    def marked(self, snapshot: MarketSnapshot, instruments: Sequence[Instrument], day: int) -> MarketSnapshot:
        """The snapshot of these instruments, in its rows, with each option's volatility from the surface.

        Exotics have their underlying's, which becomes that at the money of the last one's expiry.
        """
        known = ((name, pivots.levels_on(self._dates[day])) for name, pivots in self._pivots.items())
        smiles = {name: Smiles(levels) for name, levels in known if levels}
        if not smiles:
            return snapshot
        market, marked, underlyings = snapshot.market, list(instruments), dict(snapshot.market.by_id)
        for group in snapshot.table.groups:
            for name in smiles.keys() & group.driver:
                if group.exotic:
                    volatility = smiles[name].volatility(group.exotic.terms.expiry, 0.0)
                    underlyings[name] = replace(underlyings[name], volatility=volatility)
                elif group.kind is Option:
                    terms = snapshot.table.terms[group.start : group.stop]
                    curve, future = market.curve_of(name), snapshot.future_under(group)
                    options = options_of(terms, np.zeros(len(terms)), underlyings[name], curve, future)
                    places = zip(options.expiry.tolist(), log_strikes(options).tolist(), strict=True)
                    for row, place in enumerate(places, group.start):
                        volatility = smiles[name].volatility(*place)
                        marked[row] = replace(cast(Option, marked[row]), volatility=volatility)
        return MarketSnapshot(replace(market, underlyings=tuple(underlyings.values())), marked)

    def shifts(self, name: str, day: int, end: int) -> SurfaceShifts | None:
        """What takes an option from the surface of `day` to that of `end`, with nothing modelled."""
        pivots = self._pivots.get(name)
        if pivots is None or not (changes := pivots.change(self._dates[day], self._dates[end])):
            return None
        moves = {pivot: np.array([change]) for pivot, change in changes.items()}
        levels = pivots.levels_on(self._dates[day])
        return SurfaceShifts.of(np.zeros((len(SHAPES), 1)), moves, levels, LARGEST_LOG_MOVE)

    def notices(self, days: Ints) -> list[Notice]:
        """How the options were marked on these days."""
        notices, modelled = [], []
        for name in self._names:
            count = int(self._pivots[name].serves(self._dates[days]).sum()) if name in self._pivots else 0
            if not count:
                modelled.append(name)
                continue
            notices.append(_ON_SURFACE.about([name]))
            if count < len(days):
                text = (
                    f"{name} has no surface on {len(days) - count:,} of the {len(days):,} dates. There its "
                    "options were marked by the model, at its volatility over the trailing year."
                )
                notices.append(Notice(text, "marked_by_model", subjects=[name]))
        if modelled:
            which = "Options on {subjects}" if notices else "Options"
            notices.append(_BY_MODEL.reworded(_BY_MODEL.replace("Options", which)).about(modelled))
        return list(spelled(notices))
