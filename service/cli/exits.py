"""How a command ends: its exit codes, and refusals in the command line's own words."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import fields
from enum import IntEnum
from typing import Any, NoReturn

import typer

from pricing.errors import InputError, Location
from service.cli.flags import BookReadingFlags
from service.errors import InvalidRequest, ServiceError
from service.report.tables import printable

_NAMED_ALIKE = ("rate", "valuation_date", "skip_unpriced", "currency", "calendar", "rates", "fx")
_FLAGS = {
    **{field.name: field.name for field in fields(BookReadingFlags)},
    **{name: name for name in _NAMED_ALIKE},
    "currencies": "currency",
    "proxies": "proxy",
    "members": "member",
    "spots": "spot",
    "volatilities": "volatility",
    "dividend_yields": "dividend_yield",
    "deliverables": "deliverable",
}
_OPTION = re.compile(r"`(\w+)(?:=([^`]*))?`")


class Code(IntEnum):
    USAGE = 2
    """The command line is wrong, or a file can't be opened or written."""
    REFUSED = 3
    """The input is broken, ambiguous or past a limit."""
    WARNED = 4
    """The answer lacks an account that was refused, or came with notices under --strict."""


def fail(message: str, code: Code) -> NoReturn:
    typer.echo("\n".join(f"Error: {printable(line)}" for line in message.split("\n")), err=True)
    raise typer.Exit(code)


def with_flags(message: str) -> str:
    """The reader's `date_order=day_first` as --date-order day_first."""

    def respell(match: re.Match[str]) -> str:
        name, value = match.groups()
        if name == "underlying":
            return f"--history {value or 'NAME'}=FILE"
        if name == "kind":
            return "kind, by the flag before it"
        if name not in _FLAGS:
            return match[0]
        return f"--{_FLAGS[name].replace('_', '-')}{' ' + value if value else ''}"

    return _OPTION.sub(respell, message)


@contextmanager
def refusing(body: Any = None, *, rows: Sequence[str] = ()) -> Iterator[None]:
    """Ends the command on a refusal. `body` and the names of its `options`, `rows`, help to say where."""
    try:
        yield
    except (InputError, InvalidRequest) as error:
        faults = error.faults if isinstance(error, InvalidRequest) else [(error.loc, error.message)]
        lines = (_place(loc, body, rows) + printable(with_flags(message)) for loc, message in faults)
        fail("\n".join(lines), Code.REFUSED)
    except ServiceError as error:
        fail(str(error), Code.REFUSED)


def _place(loc: Location, body: Any, rows: Sequence[str]) -> str:
    """The path to the field, with an item's id in place of its index."""
    if body is None:
        return ""
    steps: list[str] = []
    node = body
    for step in loc[1:] if loc[:1] == ("body",) else loc:
        try:
            node = node[step]
        except (LookupError, TypeError):
            node = None
        if rows and steps == ["options"] and isinstance(step, int):
            steps = [rows[step]]
        elif isinstance(step, int) and isinstance(node, dict):
            steps.append(str(node.get("id", step)))
        else:
            steps.append(str(step))
    path = " > ".join(filter(None, steps))
    return f"{printable(path)}: " if path else ""
