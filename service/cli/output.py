"""Printing an answer: tables for people, JSON and CSV for programs."""

import csv
import io
import re
import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import orjson
import typer
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from pricing.notices import SEVERITIES, Notice, distinct
from service.cli.exits import Code, fail, with_flags
from service.cli.flags import OutputFlags
from service.files.notes import counted, listed, short_path
from service.report.tables import Answer, Column, Table, printable

# A spreadsheet in another locale starts a new cell after a semicolon or a tab.
_FORMULA = re.compile(r"(^|[;\t])(?=\s*[=+\-@])")
_LABELS = {
    "info": ("Note: ", "dim"),
    "warning": ("Warning: ", "yellow"),
    "serious": ("Serious: ", "bold red"),
}
_WIDEST_TABLE = 1000
_WIDEST_TEXT = 60
_MOST_ROWS_LEFT_OUT = 10


def show(answer: Answer, tables: Sequence[Table], flags: OutputFlags) -> None:
    """`answer` has `warnings`, and may have `notices`, `refused`, `notice`, `files` and `inferred`.

    CSV is the first table.
    """
    coded = {each["message"]: Notice(**each) for each in answer.get("notices", ())}
    notices = distinct(coded.get(warning, warning) for warning in answer["warnings"])
    answer = answer | {
        "warnings": list(map(str, notices)),
        "notices": [notice.as_dict() for notice in notices],
    }
    if flags.as_json:
        _write(orjson.dumps(answer, option=orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE))
    else:
        _print_with_notes(answer, tables, notices, flags)
    for account in answer.get("refused", ()):
        typer.echo(printable(f"Refused: {account['id']}: {account['reason']}"), err=True)
    failing = SEVERITIES[SEVERITIES.index(flags.strict) :] if flags.strict else ()
    if answer.get("refused") or any(notice.severity in failing for notice in notices):
        raise typer.Exit(Code.WARNED)


def _print_with_notes(
    answer: Answer, tables: Sequence[Table], notices: Sequence[Notice], flags: OutputFlags
) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    notes = Console(stderr=flags.as_csv, soft_wrap=True)
    if "notice" in answer:
        notes.print(Text(answer["notice"], "yellow"))
    if not flags.quiet:
        for line in _reading_notes(answer):
            notes.print(Text(printable(with_flags(line)), "dim"))
    if flags.as_csv:
        _write(as_csv(tables[0]).encode())
    else:
        for table in tables:
            _print_table(table)
    for notice in sorted(notices, key=lambda notice: SEVERITIES.index(notice.severity)):
        if notice.severity != "info" or not flags.quiet:
            text = printable(with_flags(notice))
            notes.print(Text.assemble(_LABELS[notice.severity], text, (f" [{notice.code}]", "dim")))


def as_csv(table: Table) -> str:
    """Numbers in full. Text that a spreadsheet would take for a formula gets an apostrophe."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(column.key for column in table.columns)
    for row in table.rows:
        cells = (row.get(column.key) for column in table.columns)
        writer.writerow(
            _FORMULA.sub(r"\1'", printable(cell)) if isinstance(cell, str) else cell for cell in cells
        )
    return stream.getvalue()


def save(path: Path, data: bytes) -> None:
    try:
        path.write_bytes(data)
    except OSError as error:
        fail(f"Can't write {path}: {error.strerror}.", Code.USAGE)
    typer.echo(f"Wrote {printable(str(path))}.", err=True)


def _write(data: bytes) -> None:
    sys.stdout.buffer.write(data)
    sys.stdout.flush()


def _reading_notes(answer: Answer) -> list[str]:
    alike: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for file in answer.get("files", ()):
        alike[tuple(file["inferred"])].append(short_path(file["name"]))
    lines = [f"{listed(names, 3)}: {' '.join(inferred)}" for inferred, names in alike.items() if inferred]
    for file in answer.get("files", ()):
        rows = file["left_out"]
        # Every row of positions is listed: one of them may be the user's mistake.
        most = len(rows) if file["kind"] == "positions" else _MOST_ROWS_LEFT_OUT
        if rows:
            lines.append(f"{file['name']}: left out {counted(len(rows), 'row')}.")
        lines += [f"  line {row['line']} ({row['reason']}): {row['text']}" for row in rows[:most]]
        lines += ["  and more, which --json lists."] if len(rows) > most else []
    return lines + list(answer.get("inferred", ()))


def _print_table(table: Table) -> None:
    """Figures are never cut to fit the window: a wide table goes on below, after its first column."""
    console = Console(width=_WIDEST_TABLE)
    window = Console().width if console.is_terminal else _WIDEST_TABLE
    first, *others = table.columns
    parts, used = [[first]], _width(first, table)
    for column in others:
        width = _width(column, table)
        if used + width > window and len(parts[-1]) > 1:
            parts, used = [*parts, [first]], _width(first, table)
        parts[-1].append(column)
        used += width
    console.print(Text(f"\n{printable(table.title)}\n", "bold"))
    for columns in parts:
        console.print(_drawn(columns, table), "")
    if table.caption:
        console.print(Text(f"{table.caption}\n", "dim"))


def _width(column: Column, table: Table) -> int:
    texts = [column.heading, *(printable(column.text(row)) for row in (*table.rows, table.total or {}))]
    return min(max(map(cell_len, texts)), _WIDEST_TEXT) + 2


def _drawn(columns: Sequence[Column], table: Table) -> RichTable:
    drawn = RichTable(
        box=box.SIMPLE, show_edge=False, pad_edge=False, padding=(0, 0, 0, 1), show_footer=bool(table.total)
    )
    for column in columns:
        drawn.add_column(
            column.heading,
            Text(column.text(table.total or {})),
            justify="right" if column.show else "left",
            max_width=None if column.show else _WIDEST_TEXT,
            overflow="fold",
        )
    for row in table.rows:
        drawn.add_row(*(Text(printable(column.text(row))) for column in columns))
    return drawn
