"""Lists of splits and dividends."""

import math
import re
from dataclasses import dataclass
from itertools import islice

from pricing.errors import InputError
from risk.history.actions import Action
from service.files.history.labels import NAME, fields_of
from service.files.limits import MAX_NAME_LENGTH, MAX_POSITION_ROWS, MAX_TITLE_ROWS, require_within
from service.files.names import name_from_filename
from service.files.notes import FileNotes, NoTable, Notes, counted, not_a_date, quoted, refusal
from service.files.options import INFER, ReadOptions
from service.files.tables.dates import read_dates
from service.files.tables.numbers import NumberFormat, is_missing, is_number, number_format
from service.files.tables.sheet import Cell, Sheet, best_column, cell_at, cleaned, label, vocabulary
from service.files.tables.source import read_sheets, read_table

_COLUMNS = {
    "date": vocabulary("exdate exdividenddate exeffdate effectivedate executiondate splitdate date"),
    "name": NAME | {"id": 100},
    "kind": vocabulary("kind action actiontype event eventtype type"),
    "value": vocabulary("value amount"),
    "dividend": vocabulary("dividend dividends cashamount dividendamount cashdividend divcash divamt"),
    "split": vocabulary("split splits stocksplits splitratio splitfactor splitcoefficient ratio"),
    "new": vocabulary("splitto numerator newshares"),
    "old": vocabulary("splitfrom denominator oldshares"),
}
_RATIO = re.compile(r"(.+?) ?(?::|/|-?for-?) ?(.+)", re.IGNORECASE)
_FIGURES = ("value", "dividend", "split")


@dataclass(frozen=True, kw_only=True)
class ActionsFile(FileNotes):
    actions: tuple[Action, ...]


def action_columns(cells: list[str]) -> dict[str, int] | None:
    """If these are the headings of such a list. Prices may have columns of splits and dividends too."""
    labels = list(map(label, cells[:100]))
    found = {
        role: column for role, words in _COLUMNS.items() if (column := best_column(labels, words)) is not None
    }
    if "date" not in found or {"quantity", "qty", "shares"} & set(labels):
        return None
    fields = zip(fields_of(cells[:100]), labels, strict=True)
    if any(field and field.role != "other" and text != "value" for field, text in fields):
        return None
    if "value" in labels and "kind" not in found and found.keys() & {"dividend", "split"}:
        return None
    is_typed = labels[found["date"]].startswith("ex") or ("kind" in found and labels[found["kind"]] != "type")
    return found if found.keys() & {"dividend", "split", "new"} or ("value" in found and is_typed) else None


def is_actions(data: bytes, options: ReadOptions) -> bool:
    heads = (cleaned(islice(sheet.rows, MAX_TITLE_ROWS)) for sheet, _ in read_sheets(data, options))
    return all(any(action_columns(cells) for _, cells in head) for head in heads)


def read_actions(
    data: bytes, *, underlying: str | None = None, filename: str = "", options: ReadOptions = INFER
) -> ActionsFile:
    name = underlying or name_from_filename(filename)
    return read_table(data, options, lambda sheet, notes: _read(sheet, name, options, notes))


def _read(sheet: Sheet, name: str | None, options: ReadOptions, notes: Notes) -> ActionsFile:
    rows = cleaned(sheet.rows)
    columns = next(filter(None, (action_columns(cells) for _, cells in islice(rows, MAX_TITLE_ROWS))), None)
    if not columns:
        raise NoTable("Found no list of actions. Its headings are underlying, date, split and dividend.")
    records = {
        line: {role: cell_at(cells, column) for role, column in columns.items()}
        for line, cells in islice(rows, MAX_POSITION_ROWS + 1)
    }
    require_within(len(records), MAX_POSITION_ROWS, "actions")
    figures = (Cell(line, row.get(role, "")) for line, row in records.items() for role in _FIGURES)
    numbers = number_format(figures, sheet, options, notes)
    lines = {row["date"]: line for line, row in records.items()}
    dates = read_dates(lines, options.date_order, notes, epoch=sheet.epoch)
    actions = []
    for line, row in records.items():
        if row["date"] not in dates:
            if re.search(r"\d", row["date"]) and any(map(is_number, row.values())):
                raise not_a_date(line, row["date"])
            notes.leave_out(line, row.values(), "no date")
        elif not 0 < len(owner := row.get("name") or name or "") <= MAX_NAME_LENGTH:
            raise refusal(line, "the file doesn't say whose action this is. Name it with `underlying=NAME`.")
        elif (terms := _terms(line, row, numbers)) is None:
            notes.leave_out(line, row.values(), "neither a split nor a dividend")
            text = f"Left out each {quoted(row['kind'])}, which is neither a split nor a dividend."
            notes.warn("action_left_out", text, owner)
        elif terms != (1, 0):
            split, dividend = None if terms[0] == 1 else terms[0], terms[1] or None
            actions.append(Action(underlying=owner, date=dates[row["date"]], split=split, dividend=dividend))
    if not actions:
        raise InputError("The file holds no actions.")
    splits, dividends = sum(bool(a.split) for a in actions), sum(bool(a.dividend) for a in actions)
    notes.infer(f"It lists {counted(splits, 'split')} and {counted(dividends, 'dividend')}.")
    return ActionsFile(actions=tuple(actions), **notes.fields())


def _terms(line: int, row: dict[str, str], numbers: NumberFormat) -> tuple[float, float] | None:
    """The split and the dividend."""

    def number(text: str, what: str) -> float:
        ratio = _RATIO.fullmatch(text[:40]) if what == "split" and not is_missing(text) else None
        if ratio and (old := number(ratio[2], "ratio")):
            return number(ratio[1], "ratio") / old
        value = numbers.read(Cell(line, text), what)
        if value < 0 or value > 1e6 or 0 < value < 1e-6:
            raise refusal(line, f"{quoted(text)} can't be a {what}. Correct it.")
        return 0.0 if math.isnan(value) else value

    kind, value = label(row.get("kind", "")), row.get("value", "")
    split = f"{row['new']}:{row['old']}" if row.get("new") and row.get("old") else row.get("split", "")
    if "split" in kind:
        return number(split or value or row.get("dividend", ""), "split") or 1.0, 0.0
    if not re.fullmatch(r"(?!stock|scrip).*(?:div.*|cash|distribution)|special|regular|cd|sc|", kind):
        return None
    return number(split, "split") or 1.0, number(row.get("dividend") or value, "dividend")
