"""Moves of the whole surface: its pivots' where the history has them, and a model's elsewhere."""

import math
from dataclasses import dataclass, fields

import numpy as np

from pricing.errors import require
from pricing.notices import Notice
from pricing.numerics.arrays import Floats, Ints
from risk.checks import is_nonnegative
from risk.factors import Pivot
from risk.history.alignment import LONGEST_CLOSURE, TRADING_DAYS
from risk.history.filling import recycled
from risk.scenarios.models.base import HistoryModel, ScenarioModel
from risk.scenarios.models.explicit import Explicit
from risk.scenarios.scenario_set import ScenarioSet
from risk.scenarios.surface.noise import dealt_noise
from risk.scenarios.surface.pivots import PivotHistory
from risk.scenarios.surface.shifts import SurfaceShifts
from risk.scenarios.volatility import LARGEST_MODEL_SHOCK, VolatilityShocks

PART = 10 * TRADING_DAYS
"""Scenarios are modelled in parts of at least this many, so older whole parts leave the newer as they are."""
_LARGEST_PIVOT_SHOCK = math.log(5.0)
# Below this share of known moves, the model has a real part in the margin.
_WELL_COVERED = 0.95
_UNDATED = Notice(
    "These scenarios have no dates, so the surface of {subjects} moves by the model, not by its history.",
    "surface_history_unused",
    "info",
)


@dataclass(frozen=True, kw_only=True)
class SurfaceShocks(VolatilityShocks):
    """Sizes are deviations of log volatility over two days, and grow with the root of the horizon.

    With z the spot's return in its own deviations, the level also moves by `spot_response`·z and by
    `size_response`·(|z| − its mean). Both are small, since few markets tie volatility to the spot as an
    equity index does, and a tie that isn't there would be credited as a hedge.
    """

    model = "surface"

    level: float = 0.075
    term: float = 0.04
    skew: float = 0.04
    curvature: float = 0.025
    spot_response: float = -0.015
    size_response: float = 0.02

    def __post_init__(self) -> None:
        for each in fields(self):
            size = getattr(self, each.name)
            if each.name.endswith("response"):
                require(math.isfinite(size), "It must be a finite number.", each.name)
            else:
                require(is_nonnegative(size), "It must be zero or more.", each.name)

    def added_to(self, scenarios: ScenarioSet, model: ScenarioModel) -> ScenarioSet:
        if isinstance(model, Explicit):
            return scenarios
        days = float(model.horizon_days)
        if model.horizon_years is not None and not isinstance(model, HistoryModel):
            days = model.horizon_years * TRADING_DAYS

        def source(scenarios: ScenarioSet, name: str) -> SurfaceShifts:
            shapes = self._shapes(scenarios, name) * math.sqrt(days / 2)
            moves, levels, notices = _from_history(scenarios, name)
            limit = _LARGEST_PIVOT_SHOCK if moves else LARGEST_MODEL_SHOCK
            return SurfaceShifts.of(shapes, moves, levels, limit, notices=notices)

        return scenarios.moving("volatility", source)

    def response(self, deviations: Floats) -> Floats:
        """The level's move that goes with these moves of the spot."""
        return self.spot_response * deviations + self.size_response * np.abs(deviations)

    def _shapes(self, scenarios: ScenarioSet, name: str) -> Floats:
        returns, dates = scenarios.returns(name), scenarios.dates
        keys = np.arange(len(returns)) if dates is None else dates[:, -1].view(np.int64)
        if len(returns) < 2 * PART:
            return self._part(name, returns, keys)
        parts = (np.array_split(each, len(returns) // PART) for each in (returns, keys))
        return np.hstack([self._part(name, *part) for part in zip(*parts, strict=True)])

    def _part(self, name: str, returns: Floats, keys: Ints) -> Floats:
        sizes = np.array([self.level, self.term, self.skew, self.curvature])
        shapes = dealt_noise(name, returns, keys) * sizes[:, None]
        deviations = returns / max(math.sqrt((returns**2).sum() / len(returns)), 1e-300)
        shapes[0] += self.response(deviations) - self.size_response * (
            np.abs(deviations).sum() / len(returns)
        )
        return shapes


def _from_history(
    scenarios: ScenarioSet, name: str
) -> tuple[dict[Pivot, Floats], dict[Pivot, float], tuple[Notice, ...]]:
    """The pivots' moves in each scenario, filtered if the spots' are, and their newest log levels."""
    if scenarios.history is None or name not in scenarios.history.history.surfaces:
        return {}, {}, ()
    history, past = (
        PivotHistory(scenarios.history.history, name, scenarios.market.valuation_date),
        scenarios.past,
    )
    if history.last is None:
        return {}, {}, ()
    if past is None:
        return {}, {}, (_UNDATED.about([name]),)
    daily = history.daily_moves(past.dates)
    if scenarios.conventions.alignment == "calendar":
        spot = scenarios.history.spot_moves(name, scenarios.market, past.calendar)
        if spot.missing.any() and spot.beta is None and not spot.doubt:
            # Where the spot borrows another of its own days as it was, the surface comes with it.
            lenders = recycled(np.where(spot.missing, np.nan, np.arange(len(spot.missing)))).moves
            daily = daily[:, lenders.astype(np.int64)]
    moves = np.array([past.summed(row) for row in daily])
    notices, known = [], np.isfinite(moves)
    if known.mean() < _WELL_COVERED:
        text = (
            f"The history has {known.mean():.0%} of the moves of {name}'s pivots in {len(scenarios):,} "
            "scenarios. The others were filled from neighbouring pivots, or by the model in the "
            f"{(~known.any(axis=0)).sum():,} scenarios that have none."
        )
        notices.append(Notice(text, "surface_filled", "info", [name]))
    if past.dates[-1] - history.last > LONGEST_CLOSURE:
        text = f"The surface of {name} ends on {history.last}, so its smile and its filter are that day's."
        notices.append(Notice(text, "stale_surface", "warning", [name]))
    return dict(zip(history.pivots, moves, strict=True)), history.levels_on(history.last), tuple(notices)
