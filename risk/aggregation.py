"""From unit losses to accounts' losses. Blocks are read a group at a time, so that memory is bounded."""

from collections.abc import Iterator

import numpy as np

from pricing.numerics.arrays import Floats, Ints
from risk.books import Books
from risk.matrix import LossMatrix, Reading
from risk.residents import addresses_of
from risk.row_sums import add_rows, add_shared_rows, locate_rows

GROUP_CELLS = 12_000_000
_FEW_ACCOUNTS = 16
# Packing rows pays once each is held this many times.
_SHARED = 3


def account_losses(matrix: LossMatrix, books: Books, reading: Reading) -> tuple[Floats, Floats]:
    """Each account's value, (accounts,), and its loss in each scenario, (accounts, scenarios)."""
    unit_values, losses = np.empty(len(books.rows)), np.zeros((len(books), matrix.scenario_count))
    for held, block_addresses in _groups(matrix, books, reading):
        unit_values[held] = _add_group(matrix, books.only(held), block_addresses, losses)
    return books.totals(books.quantities * unit_values), losses


def _add_group(matrix: LossMatrix, books: Books, block_addresses: Ints, losses: Floats) -> Floats:
    """Add these positions to the losses, and give each one's unit value."""

    def located(rows: Ints) -> tuple[Ints, Floats]:
        addresses, values = np.empty(len(rows), np.int64), np.empty(len(rows))
        places = matrix.block_of_row, matrix.place_in_block
        locate_rows(block_addresses, *places, rows, matrix.scenario_count, addresses, values)
        return addresses, values

    if len(books) > _FEW_ACCOUNTS:
        is_held = np.bincount(books.rows) > 0
        if len(books.rows) >= _SHARED * is_held.sum():
            (addresses, values), slots = located(np.flatnonzero(is_held)), is_held.cumsum()[books.rows] - 1
            add_shared_rows(addresses, slots, books.quantities, books.starts, losses)
            return values[slots]
    addresses, values = located(books.rows)
    add_rows(addresses, books.quantities, books.starts, 0, losses)
    return values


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


def needed_blocks(matrix: LossMatrix, books: Books) -> Ints:
    return np.bincount(matrix.block_of_row[books.rows]).nonzero()[0]


def _groups(matrix: LossMatrix, books: Books, reading: Reading) -> Iterator[tuple[Ints | slice, Ints]]:
    """Groups of needed blocks: the positions in them, and each block's addresses of losses and values."""
    needed = needed_blocks(matrix, books)
    if len(books) <= _FEW_ACCOUNTS and (residents := matrix.read_at_once(needed, reading)):
        yield slice(None), residents.addresses
        return
    addresses = np.zeros((len(matrix.blocks), 2), dtype=np.int64)
    blocks = matrix.block_of_row[books.rows]
    alive, cells, first = [], 0, 0
    for index in needed.tolist():
        part = matrix.read(index, reading)
        # The addresses are valid only while the arrays are held.
        alive.append(part)
        addresses[index] = addresses_of(part)
        cells += part["losses"].size
        if cells >= GROUP_CELLS or index == needed[-1]:
            yield np.flatnonzero((first <= blocks) & (blocks <= index)), addresses
            alive, cells, first = [], 0, index + 1
