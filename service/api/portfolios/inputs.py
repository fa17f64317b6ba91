"""Portfolios, as the risk library takes them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from risk.checks import require_unique
from risk.instruments.table import InstrumentTable
from risk.portfolio.books import Books
from service.api.portfolios.schemas import Portfolio, Trade
from service.packing import PackedPositions
from service.settings import Settings


def books_of(
    portfolios: Sequence[Portfolio | Trade],
    table: InstrumentTable,
    settings: Settings,
    field: str = "portfolios",
) -> Books:
    settings.check("max_batch", len(portfolios), field, (field,))
    require_unique((portfolio.id for portfolio in portfolios), field.removesuffix("s"), (field,))
    positions = [portfolio.positions for portfolio in portfolios]
    books = _unpacked(positions, table) or Books.of(
        table, positions, lambda account, name: (field, account, "positions", name)
    )
    return books.owned_by([getattr(item, "member", None) or item.id for item in portfolios])


def _unpacked(positions: list[Any], table: InstrumentTable) -> Books | None:
    """The quick way, which looks each name up once, if all positions are packed and all names known."""
    if not (positions and all(isinstance(held, PackedPositions) for held in positions)):
        return None
    if None in (known := table.rows_of(positions[0].packer.names)):
        return None
    starts, row_of_code = np.cumsum([0, *map(len, positions)]), np.array(known)
    rows, quantities = np.empty(starts[-1], np.int64), np.empty(starts[-1])
    for start, held in zip(starts.tolist(), positions, strict=False):
        order, span = row_of_code[held.codes].argsort(), slice(start, start + len(held))
        rows[span], quantities[span] = row_of_code[held.codes[order]], held.quantities[order]
    return Books(starts, rows, quantities)
