"""The margin of a book, as one page of HTML."""

from service.api.books.schemas import FileReport
from service.api.margin.schemas import MarginInputs
from service.api.portfolios.schemas import Portfolios
from service.schema import Notice, Noticed, Schema


class About(Schema):
    """What the report is to say of the book's source. All but `notice` are as /v1/books answers them."""

    notice: str | None = None
    """A line under the title."""
    files: list[FileReport] = []
    inferred: list[str] = []
    notices: list[Notice] = []


class ReportRequest(MarginInputs):
    portfolios: Portfolios
    about: About | None = None


class ReportAnswer(Noticed):
    html: str
    """A whole page, with no script and nothing to fetch."""
