"""The rows of a chain, as one entry for each series. Many layouts put a call and a put on each row."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

from service.files.contracts.headings import Entry, Header, Role, columns_by_role, is_chain_header, sided
from service.files.contracts.row import RIGHTS
from service.files.contracts.symbols import parse_option
from service.files.limits import MAX_POSITION_CELLS, MAX_POSITION_ROWS, MAX_TITLE_ROWS, require_within
from service.files.notes import NoTable, Notes, wrong_width
from service.files.tables.dates import dates_within
from service.files.tables.numbers import is_number
from service.files.tables.sheet import Row, Sheet, cleaned, filled_width, label

_NAME_IN_TITLE = re.compile(r"(?i:quote for|chain for|symbol:|underlying:) *([$^]?[A-Z][A-Z0-9./]*)")
_EXPIRY_IN_FILENAME = re.compile(r"exp\w*[-_ ](\d{4}-\d\d-\d\d)|chain.*-(\d\d-[A-Z][a-z]{2}-\d{4})")
# thinkorswim's "17 APR 26 (91) 100 (Weeklys)": the days, the shares and any remark.
_SERIES_TITLE = re.compile(r".{6,12} \(\d+\) +(?P<shares>\S+) *(?P<remark>.*)")
# What titles may say of the rows below them, which get a cell for each.
_CONTEXT: tuple[Role, ...] = ("underlying", "expiry", "settlement", "right")


@dataclass(frozen=True)
class ChainRows:
    entries: list[Entry]
    titles: list[str]
    by_position: bool
    """Whether the calls are known only by standing on the left."""


def chain_rows(sheet: Sheet, name: str | None, filename: str, notes: Notes) -> ChainRows:
    """`name` is the underlying, unless the file gives one."""
    rows, above = cleaned(sheet.rows), []
    for line, headings in islice(rows, MAX_TITLE_ROWS):
        if is_chain_header(headings):
            break
        above.append((line, headings[:20]))
    else:
        raise NoTable(
            "Found no option chain: it needs headings for the Strike, and an IV or a Bid and an Ask."
        )
    titles = [cell for _, cells in above for cell in cells]
    sides, by_position = _sides(line, headings)
    named = next((match[1] for title in titles if (match := _NAME_IN_TITLE.search(title))), name)
    expiry = _EXPIRY_IN_FILENAME.search(filename[-200:])
    context: dict[Role, str] = {"underlying": named or "", "expiry": expiry[1] or expiry[2] if expiry else ""}
    last_title = [row for row in above[-1:] if sum(map(bool, row[1])) == 1 and _heads_series(row[1])]
    entries = _entries(chain(last_title, rows), sides, context, sheet.delimiter, notes)
    return ChainRows(list(entries), titles, by_position)


def _heads_series(cells: list[str]) -> bool:
    text = next(filter(None, cells))
    return bool(_SERIES_TITLE.fullmatch(text) or label(text) in RIGHTS or "expir" in text.lower())


def _sides(line: int, headings: list[str]) -> tuple[list[tuple[str, Header]], bool]:
    """The right and the header of each series on a row. The right is blank if the row itself gives it."""
    tags, plain = map(list, zip(*map(sided, headings), strict=True))
    columns = columns_by_role(plain)
    twice = {
        role: found[:2]
        for role, found in columns.items()
        if len(found) > 1 and label(plain[found[0]]) == label(plain[found[1]])
    }
    if not (any(tags) or twice.keys() & {"bid", "volatility"}):
        return [("", Header(line, headings, columns))], False
    is_tagged = any(tags[column] for role in ("bid", "volatility") for column in columns.get(role, ()))
    is_named = bool(twice.keys() & {"symbol", "right", "type"})
    sides = []
    for index, right in enumerate("cp"):
        if is_tagged:
            own = {role: [c for c in found if tags[c] in (right, "")] for role, found in columns.items()}
        else:
            own = {role: [twice[role][index]] if role in twice else found for role, found in columns.items()}
        header = Header(line, headings, {role: found for role, found in own.items() if found})
        sides += [("" if is_named else right, header)] if header.has("bid", "volatility") else []
    return sides, not (is_tagged or is_named)


def _entries(
    rows: Iterator[Row],
    sides: list[tuple[str, Header]],
    context: dict[Role, str],
    delimiter: str | None,
    notes: Notes,
) -> Iterator[Entry]:
    headings = sides[0][1].headings
    width, is_standard = len(headings), True
    needed = max(
        (side.columns[role][0] for _, side in sides for role in ("volatility", "ask") if side.has(role)),
        default=0,
    )
    added = {role: [width + index] for index, role in enumerate(_CONTEXT)}
    headers = [Header(side.line, [*headings, *_CONTEXT], added | dict(side.columns)) for _, side in sides]
    for count, (line, cells) in enumerate(rows, 1):
        require_within(count * len(sides), MAX_POSITION_ROWS, "series in a chain")
        require_within(count * max(width, len(cells)), MAX_POSITION_CELLS, "cells in a chain")
        symbols = [any(map(parse_option, side.texts(cells, "symbol"))) for _, side in sides]
        is_total = label(next(filter(None, cells), "")) in ("total", "totals")
        if is_total or not (any(symbols) or list(islice(filter(is_number, cells[:width]), 1, 2))):
            if len(filled := [cell for cell in cells if cell]) == 1:
                is_standard = _take_title(filled[0][:200], context)
            notes.leave_out(line, cells, "a title or a note")
        elif delimiter and (filled_width(cells) > width or len(cells) <= needed):
            raise wrong_width(line, len(cells), width, "Correct the row.")
        elif not is_standard:
            notes.leave_out(line, cells, "an adjusted series")
        else:
            for (right, _), header, has_symbol in zip(sides, headers, symbols, strict=True):
                if has_symbol or not any(symbols):
                    said = {} if has_symbol else context | ({"right": right} if right else {})
                    if header.text(cells, "symbol") or header.text(cells, "root"):
                        said = said | {"underlying": ""}
                    padded = [*cells[:width], *[""] * (width - len(cells))]
                    yield Entry(line, padded + [said.get(role, "") for role in _CONTEXT], header)


def _take_title(text: str, context: dict[Role, str]) -> bool:
    """Whether the series below are standard."""
    if label(text) in RIGHTS:
        context["right"] = text
    elif days := dates_within(text):
        context["expiry"] = days[0].isoformat()
    match = _SERIES_TITLE.fullmatch(text)
    context["settlement"] = "pm" if match and re.search("Weekly|Quarterly|EOM", match["remark"]) else ""
    return not match or (match["shares"] == "100" and not re.search(r"\d", match["remark"]))
