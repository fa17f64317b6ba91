"""The moves of an underlying's spot in scenarios of past days."""

import math
from collections.abc import Callable

import numpy as np

from pricing.notices import Notice
from pricing.numerics.arrays import Floats
from risk.factors import FactorShifts
from risk.history.alignment import TRADING_DAYS
from risk.history.filling import Filled
from risk.history.quality import far_spot
from risk.history.series import Dates
from risk.market.estimation import DEFAULT_VOLATILITY, FEWEST_RETURNS
from risk.market.market import Underlying
from risk.scenarios.scenario_set import ScenarioSet

LARGEST_LOG_MOVE = 10.0

_FROZEN = Notice("The price of {subjects} moves in no scenario, so it shows no price risk.", "frozen_price")
_CAPPED = Notice(
    f"Log returns beyond ±{LARGEST_LOG_MOVE:g} were capped there. Check the prices and volatilities.",
    "returns_capped",
    "serious",
)


def calendar_spot(scenarios: ScenarioSet, name: str) -> FactorShifts:
    """From the name's own history and its proxy's alone, with what they lack filled."""
    past, history, market = scenarios.past, scenarios.history, scenarios.market
    assert past is not None and history is not None
    underlying, filled = market.by_id[name], history.spot_moves(name, market, past.calendar)
    notices = past.fill_notices(filled, name, "Prices", underlying.proxy)
    noise = None
    if notices and filled.doubt:
        size = default_deviation(underlying, filled) * np.sqrt(past.total(filled.missing.astype(np.float64)))
        noise = size * scenarios.noise(f"spot {name}")
    return summed_spot(scenarios, name, filled.moves, noise, notices)


def default_deviation(underlying: Underlying, filled: Filled) -> float:
    """Of the noise on a filled day. With next to no history, a higher volatility that was given counts."""
    given = underlying.volatility if filled.own_days < FEWEST_RETURNS else 0.0
    return filled.doubt * max(DEFAULT_VOLATILITY, given) / math.sqrt(TRADING_DAYS)


def summed_spot(
    scenarios: ScenarioSet, name: str, moves: Floats, noise: Floats | None, notices: list[Notice]
) -> FactorShifts:
    past, history, market = scenarios.past, scenarios.history, scenarios.market
    assert past is not None and history is not None
    rescaled, horizon = past.rescaled(moves), past.days.shape[1]

    def over(days: int) -> Floats:
        total = past.total(rescaled, days)
        return total if noise is None else total + math.sqrt(days / horizon) * noise

    if history.live:
        close = history.close_on(name, market.valuation_date)
        notices += far_spot(name, market.by_id[name].spot, close)
    if scenarios.conventions.jumps == "scaled" and rescaled is not moves:
        notices += _scaled_jump(name, moves[past.used], rescaled[past.used], past.dates[past.used])
    totals = over(horizon)
    return spot_shifts(name, totals, over, *notices, *([] if totals.any() else [_FROZEN.about([name])]))


def spot_shifts(name: str, returns: Floats, path: Callable[[int], Floats], *notices: Notice) -> FactorShifts:
    """Log returns are capped, so that a freak one can't overflow a value."""
    if max(returns.max(), -returns.min()) > LARGEST_LOG_MOVE:
        returns = returns.clip(-LARGEST_LOG_MOVE, LARGEST_LOG_MOVE)
        notices = (*notices, _CAPPED.about([name]))
    return FactorShifts(
        returns[None], notices=notices, path=lambda days: path(days).clip(-LARGEST_LOG_MOVE, LARGEST_LOG_MOVE)
    )


def _scaled_jump(name: str, moves: Floats, rescaled: Floats, dates: Dates) -> list[Notice]:
    """Of a recent day that the filter at least doubles, and is five deviations even of the days since."""
    newest = slice(None, -TRADING_DAYS, -1)
    moves, rescaled, dates = moves[newest], rescaled[newest], dates[newest]
    squares = np.fmax(moves**2, 0.0)
    stands_out = squares * np.arange(len(moves)) >= 25 * (squares.cumsum() - squares)
    if not (found := stands_out & (np.abs(rescaled) > 2 * np.abs(moves))).any():
        return []
    day = int((squares * found).argmax())
    move = moves[day]
    text = (
        f"{name} jumped by {math.expm1(move):+.0%} on {dates[day]}, and the filter scaled that day up "
        f"{rescaled[day] / move:.1f} times by the volatility that it made. The figures may be far too high: "
        'use methodology 2, or `jumps: "once"`.'
    )
    return [Notice(text, "jump_scaled", "serious", [name])]
