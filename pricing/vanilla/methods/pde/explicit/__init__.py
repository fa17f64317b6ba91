"""Explicit finite differences: the quick way to an option with cash dividends and ordinary inputs."""

import math
from typing import Any

import numpy as np

from pricing.numerics.arrays import Bools, Floats, Ints
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.lanes import LANES
from pricing.vanilla.contract import signs
from pricing.vanilla.methods.pde.explicit.scheme import Workspace, solve, workspace
from pricing.vanilla.methods.pde.explicit.stages import Contract, Resolution, is_ordinary, resolution_for
from pricing.vanilla.options import Options, Schedule

LEAST_TOLERANCE = 1e-7

_MOST_ROUNDS = 6
_ROUGH = 2e-5


def applies(options: Options) -> Bools:
    market = options.expiry, options.rate, options.dividend_yield, options.volatility
    return is_ordinary.py_func((0.0, 0.0, *market, 0.0))  # type: ignore[attr-defined]


def prices(options: Options, spots: Floats, tolerance: float) -> tuple[Floats, Floats]:
    """Each option at its own row of `spots`, which are in order, and an estimate of the row's largest error.

    A row is NaN unless two solves confirm it.
    """
    market = options.expiry, options.rate, options.dividend_yield, options.volatility
    terms: Any = np.column_stack((signs(options), options.is_american, *market, 1.0 / options.strike))
    values, errors = spots / options.strike[:, None], np.zeros(len(options))
    if tolerance < LEAST_TOLERANCE:
        return values * np.nan, errors
    _fill(terms, *_packed(options.dividends or ((),) * len(options)), tolerance, values, errors)
    return values * options.strike[:, None], errors


def _packed(schedules: tuple[Schedule, ...]) -> tuple[Floats, Ints]:
    """The distinct schedules end to end, as rows of time and amount, and each option's span of them."""
    numbers: list[tuple[float, float]] = []
    spans: dict[int, tuple[int, int]] = {}
    for schedule in schedules:
        if id(schedule) not in spans:
            spans[id(schedule)] = len(numbers), len(numbers) + len(schedule)
            numbers += schedule
    ends = np.array([spans[id(schedule)] for schedule in schedules], dtype=np.int64)
    return np.array(numbers, dtype=np.float64).reshape(-1, 2), ends.reshape(-1, 2)


@kernel
def _fill(
    terms: Floats, dividends: Floats, spans: Ints, tolerance: float, values: Floats, errors: Floats
) -> None:
    """`values` comes with the spots over the strike."""
    work, count = workspace(), values.shape[1]
    room = np.empty((4, count + -count % LANES))
    log_spots, scales, found, held = room[0], room[1], room[2], room[3]
    for row, term in enumerate(terms):
        own, spots = dividends[spans[row, 0] : spans[row, 1]], values[row]
        for i in range(len(log_spots)):
            log_spots[i] = math.log(spots[i]) if i < count else log_spots[i - 1]
            scales[i] = 1.0 / max(spots[min(i, count - 1)], 1.0)
        contract = Contract(term[0], term[1], term[2], term[3], term[4], term[5], term[6])
        error = _confirm(contract, own, log_spots, scales, tolerance, work, found)
        if contract.american and len(own) and count == 1 and error <= tolerance:
            # Where early exercise adds next to nothing, the error could leave a price under the European one.
            european = Contract(term[0], 0.0, term[2], term[3], term[4], term[5], term[6])
            for i in range(LANES):
                held[i] = log_spots[i]
            solve(european, own, resolution_for(european, own, _ROUGH), work, held)
            is_near = (found[0] - held[0]) * scales[0] < 4.0 * _ROUGH + 2.0 * tolerance
            if is_near and _confirm(european, own, log_spots, scales, tolerance, work, held) <= tolerance:
                found[0] = max(found[0], held[0])
        for i in range(count):
            payoff = contract.sign * (spots[i] - 1.0)
            spots[i] = (
                max(found[i] + payoff, contract.american * payoff, 0.0) if error <= tolerance else math.nan
            )
        errors[row] = error if error <= tolerance else 0.0


@inline
def _confirm(
    contract: Contract,
    dividends: Floats,
    log_spots: Floats,
    scales: Floats,
    tolerance: float,
    work: Workspace,
    out: Floats,
) -> float:
    """Solve with ever more steps until two solves agree, and return their distance; infinite if none do."""
    if not is_ordinary(contract):
        return math.inf
    resolution, latest = resolution_for(contract, dividends, min(tolerance, 1e-4)), np.empty(len(out))
    for turn in range(_MOST_ROUNDS):
        for i in range(len(out)):
            latest[i] = log_spots[i]
        if not solve(contract, dividends, resolution, work, latest):
            break
        error = 0.0
        for i in range(len(out)):
            change, out[i] = abs(latest[i] - out[i]) * scales[i], latest[i]
            error = error if change <= error else change
        if turn and error <= 0.4 * tolerance:
            return error
        resolution = Resolution(2.0 * resolution.steps, resolution.last_step / 3.0, resolution.reach + 0.25)
    return math.inf
