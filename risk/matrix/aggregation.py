"""From unit losses to accounts' losses. Blocks are read a group at a time, so that memory is bounded."""

from collections.abc import Iterator

import numpy as np

from pricing.notices import Notice
from pricing.numerics.arrays import Floats, Ints
from risk.matrix.addresses import addresses_of
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import LossMatrix
from risk.matrix.row_sums import add_rows, add_shared_rows, locate_rows, read_cells
from risk.portfolio.books import Books

GROUP_CELLS = 5_000_000
_FEW_ACCOUNTS = 16
# Packing rows pays once each is held this many times.
_SHARED = 3
_FX_STILL = Notice("These scenarios hold the exchange rate of {subjects} still.", "fx_not_moved")


def account_losses(matrix: LossMatrix, books: Books, log: PricingLog) -> tuple[Floats, Floats]:
    """Each position's value, and each account's loss, (accounts, scenarios), in the market's currency."""
    if matrix.snapshot.market.is_single_currency:
        return _local_losses(matrix, books, log)
    values, losses = np.empty(len(books.rows)), np.zeros((len(books), matrix.scenario_count))
    books = Books(books.starts, books.rows, books.quantities * matrix.snapshot.exchange_rates(books.rows))
    for positions, growth in _by_currency(matrix, books, log):
        held = books.only(positions)
        values[positions], local = _local_losses(matrix, held, log)
        losses += (
            local if growth is None else _converted(local, held.totals(values[positions])[:, None], growth)
        )
    return values, losses


def _converted(losses: Floats, values: Floats, growth: Floats) -> Floats:
    """V − (V − L)·(1 + g): the value is converted at the scenario's rate, as well as the loss."""
    return losses + growth * (losses - np.nan_to_num(values))


def _by_currency(matrix: LossMatrix, books: Books, log: PricingLog) -> Iterator[tuple[Ints, Floats | None]]:
    """The positions in each currency, and its relative change against the market's in each scenario."""
    market = matrix.snapshot.market
    of_driver = np.array([market.currency_of(driver[0]) for driver in matrix.table.drivers])
    currencies, numbers = np.unique(of_driver, return_inverse=True)
    held = numbers[matrix.table.driver_of_row[books.rows]]
    for number in np.unique(held).tolist():
        currency, shifts = str(currencies[number]), None
        if currency != market.currency:
            shifts = matrix.scenarios.shifts("fx", currency)
            log.notices += shifts.notices if shifts else [_FX_STILL.about([currency])]
        yield np.flatnonzero(held == number), None if shifts is None else np.expm1(shifts.headline)


def _local_losses(matrix: LossMatrix, books: Books, log: PricingLog) -> tuple[Floats, Floats]:
    unit_values, losses = np.empty(len(books.rows)), np.zeros((len(books), matrix.scenario_count))
    for held, block_addresses in _groups(matrix, books, log):
        unit_values[held] = _add_group(matrix, books.only(held), block_addresses, losses)
    return books.quantities * unit_values, losses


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
    matrix: LossMatrix, books: Books, scenarios: Ints, weights: Floats, log: PricingLog
) -> Floats:
    """Each position's Σ weight·loss over its account's `scenarios`, which are (accounts, …, weights)."""
    result, market = np.zeros((len(books.rows), *scenarios.shape[1:-1])), matrix.snapshot.market
    blocks = matrix.block_of_row[books.rows]
    order = np.argsort(blocks, kind="stable")
    needed, firsts = np.unique(blocks[order], return_index=True)
    for index, positions in zip(needed.tolist(), np.split(order, firsts[1:]), strict=False):
        part, chosen = matrix.read(index, log), scenarios[books.accounts[positions]]
        places = matrix.place_in_block[books.rows[positions]].reshape(-1, *[1] * (scenarios.ndim - 1))
        cells = part["losses"][places, chosen]
        currency = market.currency_of(matrix.blocks[index].rows.group.driver[0])
        if currency != market.currency and (shifts := matrix.scenarios.shifts("fx", currency)):
            cells = _converted(cells, part["values"][places], np.expm1(shifts.headline)[chosen])
        result[positions] = (cells * weights).sum(axis=-1)
    return (result.T * (books.quantities * matrix.snapshot.exchange_rates(books.rows))).T


def position_losses(matrix: LossMatrix, books: Books, scenarios: Ints, log: PricingLog) -> Floats:
    """Each position's loss in its own row of `scenarios`, at today's exchange rates."""
    losses, places = np.empty(scenarios.shape), (matrix.block_of_row, matrix.place_in_block)
    for held, block_addresses in _groups(matrix, books, log):
        rows = books.rows[held]
        addresses, cells = np.empty(len(rows), np.int64), np.empty((len(rows), scenarios.shape[1]))
        locate_rows(block_addresses, *places, rows, matrix.scenario_count, addresses, np.empty(len(rows)))
        read_cells(addresses, scenarios[held], cells)
        losses[held] = cells
    return losses * (books.quantities * matrix.snapshot.exchange_rates(books.rows))[:, None]


def stress_losses(matrix: LossMatrix, books: Books, log: PricingLog) -> Floats:
    """Each account's losses, with each unknown move going the way that costs the account more."""
    log.notices += matrix.scenarios.notices
    if not matrix.scenarios.unknown:
        return account_losses(matrix, books, log)[1]
    (apart, places), losses = books.by_driver(matrix.table), np.zeros((len(books), matrix.scenario_count))
    fall, rise = (
        account_losses(matrix.under(matrix.scenarios.pushed(way)), apart, log)[1] for way in (-1, 1)
    )
    np.add.at(losses, books.accounts[places[apart.starts[:-1]]], np.maximum(fall, rise))
    return losses


def needed_blocks(matrix: LossMatrix, books: Books) -> Ints:
    is_many = len(books.rows) > len(matrix.block_of_row)
    rows = np.bincount(books.rows).nonzero()[0] if is_many else books.rows
    return np.bincount(matrix.block_of_row[rows]).nonzero()[0]


def _groups(matrix: LossMatrix, books: Books, log: PricingLog) -> Iterator[tuple[Ints | slice, Ints]]:
    """Groups of needed blocks: the positions in them, and each block's addresses of losses and values."""
    needed = needed_blocks(matrix, books)
    if len(books) <= _FEW_ACCOUNTS and (resident := matrix.read_at_once(needed, log)):
        yield slice(None), resident.addresses
        return
    addresses = np.zeros((len(matrix.blocks), 2), dtype=np.int64)
    blocks = matrix.block_of_row[books.rows]
    alive, cells, first = [], 0, 0
    # Each group is a pass over the accounts' losses, so many accounts want larger groups.
    most = min(max(GROUP_CELLS, 2 * len(books) * matrix.scenario_count), 3 * GROUP_CELLS)
    for index in needed.tolist():
        part = matrix.read(index, log)
        # The addresses are valid only while the arrays are held.
        alive.append(part)
        addresses[index] = addresses_of(part)
        cells += part["losses"].size
        if cells >= most or index == needed[-1]:
            yield np.flatnonzero((first <= blocks) & (blocks <= index)), addresses
            alive, cells, first = [], 0, index + 1
