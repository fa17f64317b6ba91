"""Kernels that add quantity × row into accounts' losses, in float64 and in the order of the positions.

They reach rows by address, because a list of arrays costs more to hand over than a small account costs to
sum. Both ways of adding do the same arithmetic, so an account's losses don't depend on the other accounts.
"""

import numpy as np

from pricing.numerics.arrays import Floats, Ints, Singles
from pricing.numerics.kernel import brief_kernel, inline, kernel
from pricing.numerics.lanes import LANES, get, put
from pricing.numerics.memory import CACHE_LINE, address_of, floats_at, prefetch, singles_at

# Scenarios of an account that are summed in registers, and how many such tiles are packed at a time.
_TILE = 2 * LANES
_TILES = 4


@brief_kernel
def locate_rows(
    block_addresses: Ints,
    block_of_row: Ints,
    place_in_block: Ints,
    rows: Ints,
    scenarios: int,
    addresses: Ints,
    values: Floats,
) -> None:
    """Each row's address and its value today, from its block's addresses of losses and of values."""
    for index, row in enumerate(rows):
        block, place = block_of_row[row], place_in_block[row]
        addresses[index] = block_addresses[block, 0] + 4 * place * scenarios
        values[index] = floats_at(block_addresses[block, 1], place + 1)[place]


@kernel
def add_rows(addresses: Ints, quantities: Floats, starts: Ints, first_scenario: int, losses: Floats) -> None:
    """Stream whole rows from memory, four to each pass. `addresses` has an entry for each position."""
    width, offset = losses.shape[1] - first_scenario, 4 * first_scenario
    for account in range(len(losses)):
        out, position, end = losses[account, first_scenario:], starts[account], starts[account + 1]
        while position + 4 <= end:
            a, b = quantities[position], quantities[position + 1]
            c, d = quantities[position + 2], quantities[position + 3]
            one = singles_at(addresses[position] + offset, width)
            two = singles_at(addresses[position + 1] + offset, width)
            three = singles_at(addresses[position + 2] + offset, width)
            four = singles_at(addresses[position + 3] + offset, width)
            for cell in range(width):
                out[cell] = (((out[cell] + a * one[cell]) + b * two[cell]) + c * three[cell]) + d * four[cell]
            position += 4
        for single in range(position, end):
            one, a = singles_at(addresses[single] + offset, width), quantities[single]
            for cell in range(width):
                out[cell] += a * one[cell]


def add_shared_rows(addresses: Ints, slots: Ints, quantities: Floats, starts: Ints, losses: Floats) -> None:
    """As `add_rows`, where many accounts hold each row. A position's row is at `addresses[slot]`.

    A tile of every row is packed into a panel that stays in the processor's cache while all accounts use it.
    """
    panels = np.empty(_TILES * len(addresses) * _TILE + CACHE_LINE, np.float32)
    _add_tiles(addresses, slots, quantities, starts, panels, losses)
    add_rows(addresses[slots], quantities, starts, losses.shape[1] // _TILE * _TILE, losses)


@kernel
def _add_tiles(
    addresses: Ints, slots: Ints, quantities: Floats, starts: Ints, panels: Singles, losses: Floats
) -> None:
    accounts, scenarios = losses.shape
    first_panel = -(-address_of(panels) // CACHE_LINE) * CACHE_LINE
    for first_tile in range(0, scenarios // _TILE, _TILES):
        tiles = min(_TILES, scenarios // _TILE - first_tile)
        _pack(addresses, first_tile, tiles, first_panel)
        for tile in range(tiles):
            panel = first_panel + 4 * _TILE * tile * len(addresses)
            for account in range(accounts):
                address = address_of(losses) + 8 * (account * scenarios + (first_tile + tile) * _TILE)
                prefetch(address + 2 * 8 * scenarios, 8 * _TILE)
                out = floats_at(address, _TILE)
                low, high = get(out, 0), get(out, 1)
                # Unsigned, so that indexing needs no check for a negative position.
                for position in range(np.uint64(starts[account]), np.uint64(starts[account + 1])):
                    cells, quantity = (
                        singles_at(panel + 4 * _TILE * slots[position], _TILE),
                        quantities[position],
                    )
                    low, high = low + quantity * get(cells, 0), high + quantity * get(cells, 1)
                put(out, 0, low)
                put(out, 1, high)


@inline
def _pack(addresses: Ints, first_tile: int, tiles: int, first_panel: int) -> None:
    rows, offset = len(addresses), 4 * _TILE * first_tile
    for row in range(rows):
        prefetch(addresses[min(row + 4, rows - 1)] + offset, 4 * _TILE * _TILES)
        for tile in range(tiles):
            source = singles_at(addresses[row] + offset + 4 * _TILE * tile, _TILE)
            target = singles_at(first_panel + 4 * _TILE * (tile * rows + row), _TILE)
            for cell in range(_TILE):
                target[cell] = source[cell]


@kernel
def read_cells(addresses: Ints, scenarios: Ints, cells: Floats) -> None:
    """From each row, the losses in its own `scenarios`."""
    for row in range(len(addresses)):
        for column in range(scenarios.shape[1]):
            cells[row, column] = singles_at(addresses[row] + 4 * scenarios[row, column], 1)[0]


@kernel
def root_sum_shares(losses: Floats, groups: Ints, starts: Ints, sums: Floats, shares: Floats) -> None:
    """Each position's share of its account's √Σ L², where L is a group's larger loss in the two columns.

    `sums` is zeroed scratch, (groups, 3).
    """
    for account in range(len(starts) - 1):
        held, total = range(starts[account], starts[account + 1]), 0.0
        for position in held:
            group = groups[position]
            sums[group, 0] += losses[position, 0]
            sums[group, 1] += losses[position, 1]
            sums[group, 2] += 1.0
        for position in held:
            group = groups[position]
            shares[position] = max(sums[group, 0], sums[group, 1], 0.0) ** 2 / sums[group, 2]
            total += shares[position]
        for position in held:
            shares[position] /= max(np.sqrt(total), 1e-300)
            sums[groups[position]] = 0.0
