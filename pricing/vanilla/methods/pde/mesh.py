"""Where the nodes go.

Time is cut into segments, at each ex-date and at a few times that close in on today. A segment has its own
grid, uniform in ln S, over the spots that can be reached by its end and as fine as σ√t is at its end. So a
kink made by tomorrow's dividend is resolved as well as the payoff's, and so is today's exercise boundary.

Nodes move with the forward price, which leaves pure diffusion: nothing oscillates at a small volatility.
"""

import math

import numpy as np

from pricing.numerics.arrays import Floats
from pricing.vanilla.methods.pde.problem import Problem
from pricing.vanilla.options import Schedule

# A mesh has a row for each segment, from today to expiry, with these columns. Node 0 is the deepest in the
# money: ORIGIN is its ln S at START, and SPACING is negative for a call. DIVIDEND goes ex at END.
START, END, DIVIDEND, ORIGIN, SPACING, CELLS, STEPS = range(7)

_CELLS_PER_DEVIATION = 4
_STEPS = 8
_MOST_CELLS = 1000
_ZOOM = 4.0
# Below this ln S, and this far above the forward, a value is as good as linear in S.
_LINEAR = 24.0


def plan(
    problem: Problem, dividends: Schedule, spots: tuple[float, float], tolerance: float, zooms: int
) -> Floats:
    """The coarsest mesh for spots in this range, out to where the chance of arriving is the tolerance."""
    reach = math.sqrt(-2.0 * math.log(min(max(tolerance, 1e-12), 1e-3)))
    low, high = math.log(spots[0]), math.log(spots[1])
    drift = problem.rate - problem.dividend_yield
    lowest = min(low, 0.0) - _LINEAR + min(problem.rate, problem.dividend_yield, 0.0) * problem.expiry
    after_dividend = max(lowest, _below_features(problem, dividends, reach))
    start, highest, rows = 0.0, max(high, 0.0) + _LINEAR, []
    for end, dividend in _cuts(problem, dividends, zooms):
        spread = reach * problem.volatility * (math.sqrt(end) - math.sqrt(start))
        growth = drift * (end - start)
        low = max(low - spread - 0.5 * problem.volatility**2 * (end - start), lowest - max(growth, 0.0))
        high = max(min(high + spread, highest), low)
        anchor = math.log1p(dividend) - growth if end == problem.expiry else low
        steps = math.ceil(_STEPS * math.sqrt(1.0 - start / end))
        rows.append((start, end, dividend, *_grid(problem, low, high, anchor, end), max(steps, _STEPS // 2)))
        start, low, high, highest = end, low + growth, high + growth, highest + max(growth, 0.0)
        if dividend:
            low, high = (_after_drop(edge, dividend, min(after_dividend, low)) for edge in (low, high))
    return np.array(rows)


def work(mesh: Floats) -> float:
    """Nodes times steps. Each halving of the spacings makes it four times as much."""
    return float(mesh[:, CELLS] @ mesh[:, STEPS])


def _cuts(problem: Problem, dividends: Schedule, zooms: int) -> list[tuple[float, float]]:
    """The end of each segment and the dividend there, in time order."""
    ends = {problem.expiry: 0.0, **dict(dividends)}
    finest = _finest_time(problem, zooms)
    times = sorted(ends)
    for earlier, time in zip([0.0, *times], times, strict=False):
        while time > finest and time > 1.5 * _ZOOM * earlier:
            time /= _ZOOM
            ends[time] = 0.0
    return sorted(ends.items())


def _finest_time(problem: Problem, zooms: int) -> float:
    """Segments close in on today until they are shorter than the time that the boundary needs to settle."""
    if not problem.boundaries:
        return problem.expiry
    variance, away = problem.volatility**2, problem.sign * (problem.dividend_yield - problem.rate)
    pace = max(variance, abs(problem.rate), abs(problem.dividend_yield))
    # A drift away from the boundary confines the premium to a layer σ²/2|r − q| thick.
    if variance > 1e-10 * away > 0.0:
        pace = max(pace, away * away / variance)
    return 1.01 * min(problem.expiry, 1.0 / pace) / _ZOOM**zooms


def _below_features(problem: Problem, dividends: Schedule, reach: float) -> float:
    """A ln S too low to reach the strike, the exercise boundary or the size of a dividend."""
    features = [1.0, *(amount for _, amount in dividends)]
    if problem.american and problem.rate * problem.dividend_yield > 0.0:
        features.append(problem.rate / problem.dividend_yield)
    rise = max(problem.rate - problem.dividend_yield, 0.0) * problem.expiry
    return (
        math.log(max(min(features), 1e-300)) - reach * problem.volatility * math.sqrt(problem.expiry) - rise
    )


def _after_drop(log_spot: float, dividend: float, floor: float) -> float:
    left = math.exp(log_spot) - dividend
    return max(math.log(left), floor) if left > 0.0 else floor


def _grid(problem: Problem, low: float, high: float, anchor: float, end: float) -> tuple[float, float, int]:
    """Origin, spacing and cells of a grid that covers low to high, with a node on the anchor."""
    deviation = min(max(problem.volatility * math.sqrt(end), 1e-9), 1.0)
    spacing = max(deviation / _CELLS_PER_DEVIATION, (high - low) / _MOST_CELLS)
    first = low - spacing - (low - anchor) % spacing
    cells = max(math.ceil((high - first) / spacing) + 1, 4)
    return (first + cells * spacing, -spacing, cells) if problem.sign > 0.0 else (first, spacing, cells)
