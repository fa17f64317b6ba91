"""A book assembled from files."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from service.api.histories.schemas import HistoryData
from service.api.instruments.schemas import Instrument
from service.api.market.schemas import Market
from service.api.portfolios.schemas import Portfolio
from service.api.uploads import Currency, LeftOutRow, ReadSettings
from service.files.book.inputs import Kind
from service.files.contracts.contract import Exercise, ExpiryTime, Settlement
from service.schema import IsoDate, Name, Noticed, Price, Rate, Right, Schema, Volatility


class Upload(Schema):
    """One file, as `base64` or as `text`."""

    name: Annotated[str, Field(min_length=1, max_length=1000)]
    """For messages. It also names the prices of a one-name history that doesn't name them itself."""
    base64: str | None = None
    """The bytes as they were saved: CSV, TSV, xlsx, JSON or Parquet, perhaps in gzip or zip."""
    text: str | None = None
    kind: Kind | None = None
    """If left out, it is told from the headings."""
    underlying: Name | None = None
    """The name of what the file is about, or the one to take from a history of several."""
    options: ReadSettings | None = None

    @model_validator(mode="after")
    def _has_one_content(self) -> Self:
        if (self.base64 is None) == (self.text is None):
            raise ValueError("Give the file as base64 or as text, and not as both")
        return self


class BookFields(Schema):
    """What the files don't say."""

    rate: Rate | None = None
    """If left out, the curve of a file of rates; or else zero, with a warning where it matters."""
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
    currency: Currency | None = None
    """Of the answer, and of underlyings whose own isn't known. By default the book's own, or USD."""
    calendar: Name | None = None
    """An exchange's code, such as XNYS."""
    currencies: dict[Name, Currency] = {}
    """By underlying, in place of what the files say."""
    proxies: dict[Name, Name] = {}
    """By underlying, the name whose history fills in its own."""
    rates: dict[Currency, Rate] = {}
    """By currency, in place of a file's curve."""
    fx: dict[Annotated[str, Field(pattern="^[A-Z]{6}$")], Price] = {}
    """By pair, in place of a file's: EURUSD is dollars per euro."""
    members: dict[Name, Name] = {}
    """By account, the clearing member that it belongs to."""
    skip_unpriced: bool = False
    """Leave out, with a warning, positions that have expired, have no history or have unknown terms."""


class BookRequest(BookFields):
    files: Annotated[list[Upload], Field(min_length=1, max_length=20_000)]
    """Positions, prices, and any chains, rates, exchange rates, surfaces and actions, in any order."""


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
    accounts: list[str] = []
    """Those that have positions in the file."""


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
    settlement: Settlement | None = None
    expiry_time: ExpiryTime | None = None
    member: str | None = None
    currency: str | None = None
    proxy: str | None = None


class PositionsAnswer(Noticed):
    positions: list[PositionLine]
    """One for each line of the file that holds a position."""
    inferred: list[str]
    left_out: list[LeftOutRow]
