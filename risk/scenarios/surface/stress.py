"""The surface in stress tests: chosen twists, and replays."""

import math
from collections.abc import Mapping
from datetime import date

import numpy as np

from pricing.numerics.arrays import Floats
from risk.factors import Pivot, RiskFactor
from risk.history.alignment import TRADING_DAYS
from risk.history.series import History
from risk.scenarios.spots import LARGEST_LOG_MOVE
from risk.scenarios.surface.model import SurfaceShocks
from risk.scenarios.surface.pivots import PivotHistory
from risk.scenarios.surface.shapes import SHAPES, loadings
from risk.scenarios.surface.shifts import SurfaceShifts
from risk.scenarios.volatility import LARGEST_MODEL_SHOCK

_QUARTILE = 0.6744897501960817
_MONTH, _YEAR = loadings(np.array([30.0, 365.0]), np.zeros(2))
TWISTS = {
    "skew": 1 / (2 * loadings(np.array(30.0), np.array(_QUARTILE))[2]),
    "term": 1 / (_YEAR[1] - _MONTH[1]),
}
"""The shape's move for a unit log change of a ratio of volatilities: a month's 25-delta put to its 25-delta
call, and a year's at the money to a month's."""
_USUAL_DAILY_MOVE = 0.02


def replayed(
    shocks: SurfaceShocks, history: History, name: str, start: date, end: date, spot_move: float
) -> dict[RiskFactor, float]:
    """The pivots' own changes, or else the model's response to the spot, with no noise."""
    if name in history.surfaces and (changes := PivotHistory(history, name, end).change(start, end)):
        return {RiskFactor("volatility", name, pivot): change for pivot, change in changes.items()}
    prices = history.prices.get(name, np.zeros(0))[: history.length_until(end)]
    returns = np.diff(np.log(prices[~np.isnan(prices)]))[-10 * TRADING_DAYS :]
    deviation = math.sqrt(2) * (math.sqrt(np.mean(returns**2)) if returns.any() else _USUAL_DAILY_MOVE)
    level = float(shocks.response(np.array(spot_move / deviation)))
    return {RiskFactor("volatility", name, shape="level"): min(level, LARGEST_MODEL_SHOCK)}


def stress_shifts(
    given: Mapping[RiskFactor, Floats], count: int, history: History | None, today: date | None
) -> SurfaceShifts:
    """From one name's volatility factors, each NaN in the scenarios that leave it out."""
    name, still = next(iter(given)).name, np.zeros(count)
    rows = np.nan_to_num(
        [given.get(RiskFactor("volatility", name, shape=each), still) for each in ("", *SHAPES)]
    )
    moves = {factor.pivot: shifts for factor, shifts in given.items() if factor.pivot}
    levels: dict[Pivot, float] = {}
    if moves and history and (pivots := PivotHistory(history, name, today)).last is not None:
        levels = pivots.levels_on(pivots.last)
    return SurfaceShifts.of(rows[1:], moves, levels, LARGEST_LOG_MOVE, rows[0])
