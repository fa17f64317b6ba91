"""A book assembled from files."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from service.api.histories.schemas import HistoryData
from service.api.instruments.schemas import Instrument
from service.api.market.schemas import Market
from service.api.portfolios.schemas import Portfolio
from service.api.uploads import LeftOutRow, ReadSettings
from service.files.book.inputs import Kind
from service.files.contracts.contract import Exercise
from service.schema import IsoDate, Name, Noticed, Price, Rate, Right, Schema, Volatility


class Upload(Schema):
    """One file, as `base64` or as `text`."""

    name: Annotated[str, Field(min_length=1, max_length=1000)]
    """For messages. It also names the prices of a one-name history that doesn't name them itself."""
    base64: str | None = None
    """The bytes as they were saved: CSV, TSV or xlsx, in any encoding."""
    text: str | None = None
    kind: Kind | None = None
    """If left out, it is told from the headings."""
    underlying: Name | None = None
    """For a history: the name of its one series, or the one to take from several."""
    options: ReadSettings | None = None

    @model_validator(mode="after")
    def _has_one_content(self) -> Self:
        if (self.base64 is None) == (self.text is None):
            raise ValueError("Give the file as base64 or as text, and not as both")
        return self


class BookTerms(Schema):
    """What the files don't say."""

    rate: Rate | None = None
    """If left out, zero, with a warning where it matters."""
    valuation_date: IsoDate | None = None
    """If left out, the last date on which one of the book's underlyings has a price."""
    spots: dict[Name, Price] = {}
    """By underlying. The default is the plain close on the valuation date."""
    volatilities: dict[Name, Volatility] = {}
    """By underlying, for options that have none of their own. The default is estimated from the history."""
    dividend_yields: dict[Name, Rate] = {}
    """By underlying. The default is zero."""
    deliverables: dict[Name, Annotated[float, Field(ge=1e-4, le=1e8)]] = {}
    """For an adjusted root such as XYZ1, the shares that one contract delivers."""
    skip_unpriced: bool = False
    """Leave out, with a warning, positions that have expired, have no history or have unknown terms."""


class BookRequest(BookTerms):
    files: Annotated[list[Upload], Field(min_length=1, max_length=20_000)]
    """Positions, price histories and any option chains, in any order."""


class BookBody(Schema):
    market: Market
    instruments: list[Instrument]
    history: HistoryData
    portfolios: list[Portfolio]


class FileReport(Schema):
    name: str
    kind: Kind
    inferred: list[str]
    left_out: list[LeftOutRow]


class BookAnswer(Noticed):
    request: BookBody
    """Send it as it is to /v1/margin, /v1/stress or /v1/backtest."""
    files: list[FileReport]
    """How each file was read, in the order given."""
    inferred: list[str]
    """What was inferred about the book as a whole."""


class PositionLine(Schema):
    line: int
    account: str
    type: Literal["stock", "option", "future", "unsupported"]
    symbol: str
    """A stock's ticker, or an option's root."""
    quantity: float
    """Shares or contracts. Negative is short."""
    underlying: str | None = None
    """Present if the file gives one that differs from the symbol."""
    right: Right | None = None
    strike: float | None = None
    expiry: IsoDate | None = None
    exercise: Exercise | None = None
    multiplier: float | None = None
    """Present if the file gives one. An option's is otherwise 100."""
    volatility: float | None = None
    mark: float | None = None


class PositionsAnswer(Noticed):
    positions: list[PositionLine]
    """One for each line of the file that holds a position."""
    inferred: list[str]
    left_out: list[LeftOutRow]
