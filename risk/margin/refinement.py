"""The tails of tightly hedged accounts, priced again more closely than the tables give them.

A table's cell is good to about a millionth of the spot. That is nothing beside most margins, but a per cent
of a butterfly's or a box's.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.cancellation import checkpoint
from pricing.numerics.arrays import Floats, Ints
from pricing.vanilla.pricer import DEFAULT_TOLERANCE
from risk.market.snapshot import MarketSnapshot
from risk.matrix.aggregation import position_losses
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import LossMatrix
from risk.portfolio.books import Books

TIGHT = 3e-3
"""An ES below this share of the tabled options' size, added in squares, could be out by 0.1%."""


class Correction(NamedTuple):
    positions: Ints
    scenarios: Ints
    amounts: Floats
    """What each position loses beyond its cells, (positions, scenarios)."""


def tabled_sizes(snapshot: MarketSnapshot, books: Books) -> Floats:
    """The larger of spot and strike of all the units held, for each position that no formula prices."""
    terms, (spots, pays_cash) = snapshot.table.terms.take(books.rows), snapshot.spots_and_payers(books.rows)
    is_tabled = (terms["strike"] > 0) & (terms["is_american"] | pays_cash)
    units = books.quantities * terms["multiplier"] * snapshot.exchange_rates(books.rows)
    return is_tabled * units * np.maximum(spots, terms["strike"])


def correction(
    matrix: LossMatrix, books: Books, positions: Ints, scenarios: Ints, log: PricingLog
) -> Correction:
    """Of some positions of one account, which are priced apart from any other's."""
    checkpoint()
    snapshot, rows, market = matrix.snapshot, books.rows[positions], matrix.snapshot.market
    held = snapshot.instruments(rows.tolist(), repair=matrix.scenarios.conventions.repairs_prices)
    pricer = replace(matrix.valuation.pricer, tolerance=DEFAULT_TOLERANCE)
    close = LossMatrix(MarketSnapshot(market, held), matrix.scenarios.taken(scenarios), pricer)
    book = Books(np.array([0, len(rows)]), rows, books.quantities[positions])
    units = book.quantities * snapshot.exchange_rates(rows)
    amounts = units[:, None] * close.rows([snapshot.table.ids[row] for row in rows]).losses
    amounts -= position_losses(matrix, book, np.tile(scenarios, (len(rows), 1)), log)
    return Correction(positions, scenarios, amounts)


def weighted(corrections: dict[int, Correction], books: Books, tails: Ints, weights: Floats) -> Floats:
    """Each position's Σ weight·correction over its account's row of `tails`."""
    result = np.zeros(len(books.rows))
    for account, (positions, scenarios, amounts) in corrections.items():
        result[positions] = amounts @ ((scenarios[:, None] == tails[account]) @ weights)
    return result
