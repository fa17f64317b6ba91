"""The report: one page of HTML, from the answers about a book."""

import math
from dataclasses import replace
from pathlib import PurePath
from typing import Any

from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from service.report import charts, describing, tables
from service.report.tables import Answer, Column, Table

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
    accounts = tables.margin_table(margins["results"], "")
    if book["member_of"]:
        rows = [row | {"member": book["member_of"].get(row["id"])} for row in accounts.rows]
        first, *others = accounts.columns
        accounts = replace(accounts, columns=[first, Column("member", "Member"), *others], rows=rows)
    notices = {notice["message"]: notice for notice in (*book["notices"], *margins["notices"])}
    return _TEMPLATES.get_template("report.html").render(
        book=book,
        margins=margins,
        policy=margins["policy"],
        accounts=accounts,
        members=_members(accounts) if book["member_of"] else None,
        notices=list(notices.values()),
        largest=list(zip(details["results"], stress["results"], strict=True)),
        stress=stress,
    )


def _members(accounts: Table) -> Table:
    totals: dict[str, list[float]] = {}
    for row in accounts.rows:
        totals.setdefault(row["member"] or row["id"], []).append(row["initial_margin"])
    rows = [
        {"id": id, "accounts": len(each), "initial_margin": math.fsum(each)} for id, each in totals.items()
    ]
    columns = [
        Column("id", "Member"),
        Column("accounts", "Accounts", str),
        Column("initial_margin", "Initial margin", tables.amount),
    ]
    return Table("", columns, rows)
