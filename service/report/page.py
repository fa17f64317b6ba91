"""The report: one page of HTML, from the answers about a book."""

from pathlib import PurePath
from typing import Any

from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from service.report import charts, describing, tables
from service.report.tables import Answer

MOST_ACCOUNTS = 20
"""How many accounts, the largest, get a section of their own."""


def _printable(value: Any) -> Any:
    return tables.printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


def _whole(value: float) -> str:
    return (f"{value:z,.0f}" if abs(value) >= 1000 else tables.amount(value)).replace("-", "−")


_TEMPLATES = Environment(
    loader=PackageLoader("service.report"), autoescape=True, finalize=_printable, trim_blocks=True
)
_TEMPLATES.globals |= {"tables": tables, "charts": charts, "describing": describing}
_TEMPLATES.filters |= {
    "whole": _whole,
    "compact": charts.compact,
    "amount": tables.amount,
    "percent": tables.percent,
    "basename": lambda path: PurePath(path).name,
}


def report_page(book: Answer, margins: Answer, details: Answer, stress: Answer) -> str:
    """`details` and `stress` are of the largest accounts, explained and with their distributions."""
    notices = {notice["message"]: notice for notice in (*book["notices"], *margins["notices"])}
    return _TEMPLATES.get_template("report.html").render(
        book=book,
        margins=margins,
        policy=margins["policy"],
        accounts=tables.margin_table(margins["results"], ""),
        notices=list(notices.values()),
        largest=list(zip(details["results"], stress["results"], strict=True)),
        stress=stress,
    )
