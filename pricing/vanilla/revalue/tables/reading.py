"""Rows read from their groups' tiles, which are solved as they are needed.

A cell is read from the first level whose tile passes its check there. A tile is used if it is central or
enough of the row's cells lie in it, and the cells that are left are solved one by one. Neither rule looks at
other rows, nor at which tiles were there already.
"""

import math

import numpy as np

from pricing.numerics.arrays import Floats, Ints, Singles
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.lane_memory import load, store
from pricing.numerics.lanes import LANES, any_lane, where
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
    MISSING,
    NODE_BYTES,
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
from pricing.vanilla.revalue.tables.table import contents_at
from pricing.vanilla.revalue.tables.terms import TERMS

FEWEST_SCENARIOS = 48
"""With fewer than this, no tile is worth solving."""
TILE_BYTES = NODES * NODE_BYTES

# Of a row's cells, to make an outlying tile worth solving.
_ENOUGH = 10
# A cell that no tile takes may have this many times the solver's error, which is less than a fit may add.
_ODD_CELL = 3.0
# A tile of NaN, and one of no value.
_BLANKS = np.zeros((2, NODES, TERMS), np.float32)
_BLANKS[0] = np.nan


@kernel
def read_rows(
    rows: Ints,
    starts: Ints,
    cash: Floats,
    headers: Ints,
    terms: Floats,
    horizon: float,
    scenarios: Floats,
    shocks: tuple[Singles, Singles, Singles, Singles],
    shock_rows: Ints,
    today: Floats,
    losses: Singles,
    unsolved: Ints,
) -> tuple[list[Singles], Ints, Ints]:
    """Fill these rows, with NaN where the solver does not apply, and count those cells in `unsolved`.

    Each group has a start among the rows, its dividends' total and its table's header. `today` is solved
    where it is NaN. Returns the new tiles, the code and address of each, and where each group's start.
    """
    count, work = scenarios.shape[1], workspace()
    scratch, columns = scratch_for(count), np.empty(count, np.int64)
    values, found = np.empty(count + LANES, np.float32), np.empty(count + LANES, np.float32)
    spare = np.empty((4, count), np.float32)
    pending = Moves(np.empty(count), spare[0], spare[1], spare[2], spare[3])
    tiles: list[Singles] = []
    index, ends = np.empty((64, 2), np.int64), np.zeros(len(starts), np.int64)
    scratch.addresses[MISSING] = address_of(_BLANKS)
    looser = _ODD_CELL if count >= FEWEST_SCENARIOS else 1.0
    for group in range(len(headers)):
        table, total = contents_at(headers[group]), 0.0
        for payment in range(len(table.dividends)):
            total += table.dividends[payment, 1]
        for row in rows[starts[group] : starts[group + 1]]:
            sign, american, strike = terms[row, SIGN], terms[row, AMERICAN], terms[row, STRIKE]
            rate, carry, volatility = terms[row, RATE], terms[row, YIELD], terms[row, VOLATILITY]
            paid = cash[group] / strike
            if math.isnan(today[row]):
                contract = Contract(sign, american, terms[row, EXPIRY], rate, carry, volatility, paid)
                value = _solved(contract, table.today_dividends, terms[row, SPOT] / strike, 1.0, work)
                today[row] = strike * value
            expiry, choice = terms[row, EXPIRY] - horizon, int(strike > cash[group] * table.pivot[0])
            central = Contract(sign, american, expiry, rate, carry, volatility, 1.0 / total if total else 0.0)
            factors = shocks[0][shock_rows[0, row]]
            rates, yields = shocks[1][shock_rows[1, row]], shocks[2][shock_rows[2, row]]
            moves, left = Moves(scenarios[1], factors, rates, yields, shocks[3][0]), count
            for level in range(LEVELS if count >= FEWEST_SCENARIOS else 0):
                by, cells = scales(level, table.axes[choice], total * paid), pending if level else moves
                place_cells(scratch, cells, left, by, central, math.log(strike), total * paid)
                for slot in range(MISSING + 1, tally_cells(scratch, left)):
                    code = scratch.codes[slot] + LEVEL_DIGIT * (level + LEVELS * choice)
                    address = address_of(_BLANKS) + TILE_BYTES * (scratch.codes[slot] == WORTHLESS)
                    if scratch.codes[slot] >= 0 and (is_central(code) or scratch.counts[slot] >= _ENOUGH):
                        address = _find(code, table.tiles) or _find(code, index[ends[group] : len(tiles)])
                    if not address:
                        tile = np.empty((NODES, TERMS), np.float32)
                        design = table.points, table.checks, table.fit
                        fit_tile(
                            tile_of(code), table.axes[choice], central, table.dividends, design, work, tile
                        )
                        address, index = address_of(tile), _with_room(index, len(tiles))
                        index[len(tiles), 0], index[len(tiles), 1] = code, address
                        tiles.append(tile)
                    scratch.addresses[slot] = address
                read_cells(scratch, left, found if level else values)
                left = _keep_failed(moves, left, level > 0, found, values, columns, pending)
                if left < _ENOUGH:
                    break
            for place in range(left):
                cell = columns[place] if count >= FEWEST_SCENARIOS else place
                market = rate + rates[cell], carry + yields[cell], volatility * factors[cell]
                contract = Contract(sign, american, expiry, *market, shocks[3][0, cell] * paid)
                spot = scenarios[0, cell] / strike
                value = _solved(contract, table.dividends, spot, looser, work)
                values[cell] = value / spot if sign > 0.0 else value
                unsolved[row] += math.isnan(value)
            _write_row(terms[row], today[row], scenarios[0], values, losses[row])
        ends[group + 1] = len(tiles)
    return tiles, index, ends


@inline
def _find(code: int, index: Ints) -> int:
    """The tile's address, or zero."""
    for place in range(len(index)):
        if index[place, 0] == code:
            return index[place, 1]
    return 0


@inline
def _solved(contract: Contract, dividends: Floats, spot: float, looser: float, work: Workspace) -> float:
    """One cell, for a strike of 1."""
    store(work.one_run, 0, math.log(spot))
    if not is_ordinary(contract) or not solve(
        contract, dividends, table_resolution(contract, dividends, looser), work, work.one_run
    ):
        return math.nan
    payoff = contract.sign * (spot - 1.0)
    return max(work.one_run[0] + payoff, contract.american * payoff, 0.0)


@inline
def _with_room(index: Ints, used: int) -> Ints:
    if used < len(index):
        return index
    larger = np.empty((2 * used, 2), np.int64)
    for place in range(used):
        larger[place, 0], larger[place, 1] = index[place, 0], index[place, 1]
    return larger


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
        for start in range(0, count, LANES):
            run = load(values, start)
            if any_lane(where(run <= math.inf, 0.0, 1.0) > 0.0):
                for cell in range(start, min(start + LANES, count)):
                    columns[np.uint64(left)] = cell
                    left += math.isnan(values[np.uint64(cell)])
    log_spots, factors, rates, yields, dividends = pending
    for index in range(left):
        column = np.uint64(columns[index])
        log_spots[index], factors[index] = moves.log_spots[column], moves.factors[column]
        rates[index] = moves.rates[column]
        yields[index], dividends[index] = moves.yields[column], moves.dividends[column]
    return left


@inline
def _write_row(terms: Floats, today: float, spots: Floats, values: Singles, losses: Singles) -> None:
    sign, american, strike, multiplier = terms[SIGN], terms[AMERICAN], terms[STRIKE], terms[MULTIPLIER]
    for cell in range(len(losses)):
        value = values[cell] * (spots[cell] if sign > 0.0 else strike)
        floor = american * sign * (spots[cell] - strike)
        value = floor if value < floor else value
        losses[cell] = multiplier * (today - (0.0 if value < 0.0 else value))
