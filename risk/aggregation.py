"""From unit losses to accounts' losses.

Blocks are read a group at a time, so memory does not grow with the matrix. The kernels reach rows by
address, because a list of arrays costs more to hand over than a small account costs to sum.
"""

import weakref
from collections.abc import Iterator
from typing import Any

import numpy as np
from numba import carray, types
from numba.extending import intrinsic

from pricing.numerics.arrays import Floats, Ints, Singles
from pricing.numerics.kernel import inline, kernel
from pricing.numerics.work import Part
from risk.blocks import Block
from risk.books import Books
from risk.matrix import LossMatrix, Reading

GROUP_CELLS = 16_000_000
# A tile of every row in a group stays in the processor's cache while all accounts use it.
_TILE = 512
_FEW_ACCOUNTS = 16


def account_losses(matrix: LossMatrix, books: Books, reading: Reading) -> tuple[Floats, Floats]:
    """Each account's value, (accounts,), and its loss in each scenario, (accounts, scenarios)."""
    values, losses = np.zeros(len(books)), np.zeros((len(books), matrix.scenario_count))
    cursors = books.starts[:-1].copy()
    for end_block, addresses in _groups(matrix, books, reading):
        _add_losses(
            addresses,
            end_block,
            matrix.block_of_row,
            matrix.place_in_block,
            cursors,
            books.starts,
            books.rows,
            books.quantities,
            values,
            losses,
        )
    return values, losses


def weighted_losses(
    matrix: LossMatrix, books: Books, scenarios: Ints, weights: Floats, reading: Reading
) -> Floats:
    """Each position's Σ weight·loss over its account's row of `scenarios`, (positions,)."""
    result = np.zeros(len(books.rows))
    blocks = matrix.block_of_row[books.rows]
    order = np.argsort(blocks, kind="stable")
    needed, firsts = np.unique(blocks[order], return_index=True)
    for index, positions in zip(needed.tolist(), np.split(order, firsts[1:]), strict=False):
        places = matrix.place_in_block[books.rows[positions]]
        cells = matrix.read(index, reading)["losses"][places[:, None], scenarios[books.accounts[positions]]]
        result[positions] = (cells * weights).sum(axis=1)
    return result * books.quantities


def needed_blocks(matrix: LossMatrix, books: Books) -> list[int]:
    return np.bincount(matrix.block_of_row[books.rows]).nonzero()[0].tolist()


def _groups(matrix: LossMatrix, books: Books, reading: Reading) -> Iterator[tuple[int, Ints]]:
    """Groups of needed blocks, as the index past the last and the addresses of losses and values."""
    addresses = np.zeros((len(matrix.blocks), 2), dtype=np.int64)
    needed = needed_blocks(matrix, books)
    if len(books) <= _FEW_ACCOUNTS and (parts := matrix.at_hand(needed, reading)):
        addresses[needed] = [
            _addresses_of(matrix.blocks[i], part) for i, part in zip(needed, parts, strict=True)
        ]
        yield len(matrix.blocks), addresses
        return
    alive, cells = [], 0
    for index in needed:
        part = matrix.read(index, reading)
        # The addresses are valid only while the arrays are held.
        alive.append(part)
        addresses[index] = _addresses_of(matrix.blocks[index], part)
        cells += part["losses"].size
        if cells >= GROUP_CELLS:
            yield index + 1, addresses
            alive, cells = [], 0
    if alive:
        yield len(matrix.blocks), addresses


def _addresses_of(block: Block, part: Part) -> tuple[int, int]:
    """Of the losses and the values. Asking NumPy takes longer than summing a row, so the block remembers."""
    losses, known = part["losses"], block.last_seen
    if known is None or known[0]() is not losses:
        known = block.last_seen = weakref.ref(losses), (losses.ctypes.data, part["values"].ctypes.data)
    return known[1]


@intrinsic
def _pointer(_context: Any, _address: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), generate


@inline
def _singles(address: int, length: int) -> Singles:
    return carray(_pointer(address), length, np.float32)


@inline
def _add_tile(
    row_addresses: Ints, quantities: Floats, first: int, end: int, offset: int, out: Floats
) -> None:
    """Add positions first to end into `out` in order, four to each pass over it."""
    width, position = len(out), first
    while position + 4 <= end:
        one, two = (
            _singles(row_addresses[position] + offset, width),
            _singles(row_addresses[position + 1] + offset, width),
        )
        three = _singles(row_addresses[position + 2] + offset, width)
        four = _singles(row_addresses[position + 3] + offset, width)
        a, b, c, d = (
            quantities[position],
            quantities[position + 1],
            quantities[position + 2],
            quantities[position + 3],
        )
        for cell in range(width):
            out[cell] = (((out[cell] + a * one[cell]) + b * two[cell]) + c * three[cell]) + d * four[cell]
        position += 4
    for single in range(position, end):
        one, a = _singles(row_addresses[single] + offset, width), quantities[single]
        for cell in range(width):
            out[cell] += a * one[cell]


@kernel
def _add_losses(
    addresses: Ints,
    end_block: int,
    block_of_row: Ints,
    place_in_block: Ints,
    cursors: Ints,
    starts: Ints,
    rows: Ints,
    quantities: Floats,
    values: Floats,
    losses: Floats,
) -> None:
    """Add each account's positions from its cursor up to `end_block`, and move the cursor past them."""
    accounts, count = losses.shape
    row_addresses, ends = np.empty(len(rows), np.int64), np.empty(accounts, np.int64)
    for account in range(accounts):
        position = cursors[account]
        while position < starts[account + 1] and block_of_row[rows[position]] < end_block:
            block, place = block_of_row[rows[position]], place_in_block[rows[position]]
            row_addresses[position] = addresses[block, 0] + 4 * place * count
            values[account] += (
                quantities[position] * carray(_pointer(addresses[block, 1]), place + 1, np.float64)[place]
            )
            position += 1
        ends[account] = position
    # Few accounts share no rows, and whole rows stream from memory faster than tiles.
    tile = _TILE if accounts > _FEW_ACCOUNTS else count
    for first in range(0, count, tile):
        for account in range(accounts):
            out = losses[account, first : first + tile]
            _add_tile(row_addresses, quantities, cursors[account], ends[account], 4 * first, out)
    for account in range(accounts):
        cursors[account] = ends[account]
