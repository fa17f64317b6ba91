"""Portfolios and trades."""

from typing import Annotated

from pydantic import Field, WrapValidator

from risk.portfolio.books import LARGEST_QUANTITY
from service.packing import claim_packed
from service.schema import Name, Schema

Quantity = Annotated[float, Field(ge=-LARGEST_QUANTITY, le=LARGEST_QUANTITY)]
Positions = Annotated[dict[str, Quantity], WrapValidator(claim_packed)]


class Portfolio(Schema):
    id: Name
    positions: Positions
    """Contracts held of each instrument. Negative is short."""
    member: Name | None = None
    """Whose account it is. By default each portfolio is a member of its own."""


Portfolios = Annotated[list[Portfolio], Field(min_length=1)]


class Trade(Schema):
    id: Name
    positions: Positions
    """Contracts bought of each instrument. Negative is sold."""
