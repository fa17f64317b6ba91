"""Portfolios, as the risk library takes them."""

from collections.abc import Sequence

from risk.checks import require_unique
from risk.instruments.table import InstrumentTable
from risk.portfolio.books import Books
from service.api.portfolios.schemas import Portfolio, Trade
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
    books = Books.of(table, positions, lambda account, name: (field, account, "positions", name))
    return books.owned_by([getattr(item, "member", None) or item.id for item in portfolios])
