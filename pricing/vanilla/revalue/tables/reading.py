"""The rows of options that differ only in strike and volatility, and so share their tiles.

A cell is read from the first level whose tile passes its check there. A tile is used if it is central or
enough of the row's cells lie in it, and the cells that are left are solved one by one. Neither rule looks at
other rows, nor at which tiles were there already.
"""

import math

import numpy as np

from pricing.numerics.arrays import Floats, Ints, Singles
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.lane_memory import load, store
from pricing.numerics.lanes import LANES
from pricing.numerics.memory import address_of
from pricing.vanilla.methods.pde.explicit.scheme import Workspace, solve, workspace
from pricing.vanilla.methods.pde.explicit.stages import Contract, is_ordinary
from pricing.vanilla.revalue.shocks import (
    AMERICAN,
    EXPIRY,
    MULTIPLIER,
    RATE,
    SIGN,
    SPOT,
    STRIKE,
    VOLATILITY,
    YIELD,
)
from pricing.vanilla.revalue.tables.cells import (
    ADDRESS,
    CODE,
    COUNT,
    ENOUGH,
    NODE_BYTES,
    SETTLED,
    Moves,
    place_cells,
    read_cells,
    scratch_for,
    tally_cells,
)
from pricing.vanilla.revalue.tables.fitting import fit_tile, table_resolution
from pricing.vanilla.revalue.tables.lattice import (
    LEVEL_DIGIT,
    LEVELS,
    NODES,
    WORTHLESS,
    is_central,
    scales,
    tile_of,
)
from pricing.vanilla.revalue.tables.terms import TERMS

FEWEST_SCENARIOS = 48
"""With fewer than this, no tile is worth solving."""

_TILE_BYTES = NODES * NODE_BYTES
# A tile of NaN, and one of no value.
_BLANKS = np.zeros((2, NODES, TERMS), np.float32)
_BLANKS[0] = np.nan


@kernel
def read_rows(
    rows: Ints,
    terms: Floats,
    horizon: float,
    scenarios: Floats,
    shocks: tuple[Singles, Singles, Singles, Singles],
    shock_rows: Ints,
    today: Floats,
    losses: Singles,
    unsolved: Ints,
    today_dividends: Floats,
    dividends: Floats,
    pivot: float,
    axes: Floats,
    points: Floats,
    checks: Floats,
    fit: Floats,
    codes: Ints,
    tiles: Singles,
) -> tuple[Ints, Singles, int]:
    """Fill these rows, with NaN where the solver does not apply, and count those cells in `unsolved`.

    `today` is solved where it is NaN. Strikes above `pivot` take the second `axes`. The tiles that are given
    are left as they are, and returned with any that were added, with room to spare and with their number.
    """
    count, total, known, work = scenarios.shape[1], 0.0, len(codes), workspace()
    for index in range(len(dividends)):
        total += dividends[index, 1]
    scratch, columns = scratch_for(count), np.empty(count, np.int64)
    values, found = np.empty(count + LANES, np.float32), np.empty(count + LANES, np.float32)
    spare = np.empty((4, count), np.float32)
    pending = Moves(np.empty(count), spare[0], spare[1], spare[2], spare[3])
    tally, used = scratch.tally, scratch.used
    for row in rows:
        sign, american, expiry = terms[row, SIGN], terms[row, AMERICAN], terms[row, EXPIRY] - horizon
        rate, carry, strike, volatility = (
            terms[row, RATE],
            terms[row, YIELD],
            terms[row, STRIKE],
            terms[row, VOLATILITY],
        )
        contract = Contract(sign, american, terms[row, EXPIRY], rate, carry, volatility, 1.0 / strike)
        if math.isnan(today[row]):
            today[row] = strike * _solved(contract, today_dividends, terms[row, SPOT] / strike, work)
        central = Contract(sign, american, expiry, rate, carry, volatility, 1.0 / total if total else 0.0)
        factors, rates, yields = (
            shocks[0][shock_rows[0, row]],
            shocks[1][shock_rows[1, row]],
            shocks[2][shock_rows[2, row]],
        )
        moves, left, choice = (
            Moves(scenarios[1], factors, rates, yields, shocks[3][0]),
            count,
            int(strike > pivot),
        )
        own_axes = axes[choice]
        for level in range(LEVELS if count >= FEWEST_SCENARIOS else 0):
            by = scales(level, own_axes, total / strike)
            place_cells(
                scratch, pending if level else moves, left, by, central, math.log(strike), total / strike
            )
            distinct = tally_cells(scratch, left)
            for index in range(distinct):
                slot = used[index]
                code, place = tally[slot, CODE] + LEVEL_DIGIT * (level + LEVELS * choice), -1
                if tally[slot, CODE] >= 0 and (is_central(code) or tally[slot, COUNT] >= ENOUGH):
                    place = 0
                    while place < known and codes[place] != code:
                        place += 1
                    if place == known:
                        codes, tiles = _with_room(codes, tiles, known)
                        codes[place], known = code, known + 1
                        fit_tile(
                            tile_of(code),
                            own_axes,
                            central,
                            dividends,
                            (points, checks, fit),
                            work,
                            tiles[place],
                        )
                tally[slot, ADDRESS], tally[slot, COUNT], tally[slot, SETTLED] = place, 0, 0
            # Only now, since the tiles move as they grow.
            for index in range(distinct):
                place, blank = tally[used[index], ADDRESS], tally[used[index], CODE] == WORTHLESS
                first = address_of(tiles) if place >= 0 else address_of(_BLANKS)
                tally[used[index], ADDRESS] = first + _TILE_BYTES * (place if place >= 0 else int(blank))
            read_cells(scratch, left, address_of(_BLANKS), found if level else values)
            left = _keep_failed(moves, left, level > 0, found, values, columns, pending)
            if left < ENOUGH:
                break
        for index in range(left):
            cell = columns[index] if count >= FEWEST_SCENARIOS else index
            spot, cash = scenarios[0, cell] / strike, shocks[3][0, cell] / strike
            contract = Contract(
                sign,
                american,
                expiry,
                rate + rates[cell],
                carry + yields[cell],
                volatility * factors[cell],
                cash,
            )
            value = _solved(contract, dividends, spot, work)
            values[cell] = value / spot if sign > 0.0 else value
            unsolved[row] += math.isnan(value)
        _write_row(terms[row], today[row], scenarios[0], values, losses[row])
    return codes, tiles, known


@inline
def _solved(contract: Contract, dividends: Floats, spot: float, work: Workspace) -> float:
    """One cell, for a strike of 1."""
    store(work.one_run, 0, math.log(spot))
    if not is_ordinary(contract) or not solve(
        contract, dividends, table_resolution(contract, dividends), work, work.one_run
    ):
        return math.nan
    payoff = contract.sign * (spot - 1.0)
    return max(work.one_run[0] + payoff, contract.american * payoff, 0.0)


@inline
def _with_room(codes: Ints, tiles: Singles, known: int) -> tuple[Ints, Singles]:
    if known < len(codes):
        return codes, tiles
    size = 2 * known + 8
    more_codes, more_tiles = np.empty(size, np.int64), np.empty((size, NODES, TERMS), np.float32)
    for place in range(known):
        more_codes[place] = codes[place]
    for start in range(0, known * NODES * TERMS, LANES):
        store(more_tiles, start, load(tiles, start))
    return more_codes, more_tiles


@inline
def _keep_failed(
    moves: Moves, count: int, is_later: bool, found: Singles, values: Singles, columns: Ints, pending: Moves
) -> int:
    """Gather the cells that are still NaN, and count them. After level 0, move `found` into `values` too."""
    left = 0
    if is_later:
        for index in range(count):
            values[np.uint64(columns[index])], columns[np.uint64(left)] = found[index], columns[index]
            left += math.isnan(found[index])
    else:
        for cell in range(count):
            if math.isnan(values[cell]):
                columns[np.uint64(left)] = cell
                left += 1
    log_spots, factors, rates, yields, dividends = pending
    for index in range(left):
        column = np.uint64(columns[index])
        log_spots[index], factors[index], rates[index] = (
            moves.log_spots[column],
            moves.factors[column],
            moves.rates[column],
        )
        yields[index], dividends[index] = moves.yields[column], moves.dividends[column]
    return left


@inline
def _write_row(terms: Floats, today: float, spots: Floats, values: Singles, losses: Singles) -> None:
    sign, american, strike, multiplier = terms[SIGN], terms[AMERICAN], terms[STRIKE], terms[MULTIPLIER]
    for cell in range(len(losses)):
        value, floor = (
            values[cell] * (spots[cell] if sign > 0.0 else strike),
            american * sign * (spots[cell] - strike),
        )
        value = floor if value < floor else value
        losses[cell] = multiplier * (today - (0.0 if value < 0.0 else value))
