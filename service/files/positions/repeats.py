"""Rows that repeat a position: its tax lots, and its snapshots of earlier days."""

import math
import re
from collections.abc import Iterator
from itertools import groupby

from service.files.notes import Notes, counted
from service.files.options import ReadOptions
from service.files.positions.accounts import Owned
from service.files.tables.dates import looks_like_date, read_dates
from service.files.tables.numbers import NumberFormat
from service.files.tables.sheet import Sheet, cell_at, label

_SNAPSHOT = re.compile(r"(?:asof|report|position|business|valuation|statement|snapshot|cob)date|asof|cob")
_PURCHASE = re.compile(r"(?:date)?(?:acquired|acquisition|acq|purchased?|open(?:ed)?|lot)(?:date)?")
_LOT = re.compile(r"(?:tax|open)?lots?(?: ?#?\d+)?|various|multiple|", re.IGNORECASE)


def latest_snapshots(held: list[Owned], options: ReadOptions, sheet: Sheet, notes: Notes) -> list[Owned]:
    """Of each account, only the rows of its last day."""
    texts = {
        entry.line: entry.text("date")
        for entry in (owned.entry for owned in held)
        if entry.header.has("date") and _SNAPSHOT.fullmatch(label(entry.header.heading("date")))
    }
    if len(set(texts.values()) - {""}) < 2:
        return held
    first_lines = {text: line for line, text in reversed(texts.items())}
    dates = read_dates(first_lines, options.date_order, notes, epoch=sheet.epoch)
    days = {line: dates[text] for line, text in texts.items() if text in dates}
    dated = [(owned, days[owned.entry.line]) for owned in held if owned.entry.line in days]
    last = {owned.account: day for owned, day in sorted(dated, key=lambda pair: pair[1])}
    earlier = {owned.entry.line: owned.entry.cells for owned, day in dated if day < last[owned.account]}
    for line, cells in earlier.items():
        notes.leave_out(line, cells, "an earlier day's position")
    if len(set(days.values())) > 1:
        notes.warn(
            "several_position_dates",
            f"The positions are of several dates, from {min(days.values())} to {max(days.values())}. "
            f"Each account has those of its last, which leaves out {counted(len(earlier), 'row')}.",
        )
    return [owned for owned in held if owned.entry.line not in earlier]


def without_lots(held: list[Owned], notes: Notes) -> Iterator[Owned]:
    """Lots that say so are left out if the file has summaries; others if they add up to the row above."""
    has_summaries = any(_detail(owned) not in ("", "lot") for owned in held)
    above = None
    for is_lot, group in groupby(held, lambda owned: _is_lot(owned, has_summaries)):
        rows = list(group)
        if is_lot and (_detail(rows[0]) or (above and math.isclose(_size(above), sum(map(_size, rows))))):
            for owned in rows:
                notes.leave_out(owned.entry.line, owned.entry.cells, "a lot of the position above")
        else:
            yield from rows
        above = rows[-1]


def without_dated_lots(held: list[Owned], notes: Notes) -> Iterator[Owned]:
    """Some files repeat the symbol on each lot. Their sum is then the one row with no day of purchase."""
    for _, group in groupby(held, lambda owned: (owned.account, owned.entry.text("symbol"))):
        rows = list(group)
        headings = rows[0].entry.header.headings[:100] if len(rows) > 1 else []
        column = next((c for c, heading in enumerate(headings) if _PURCHASE.fullmatch(label(heading))), None)
        sums = [o for o in rows if column is not None and not looks_like_date(cell_at(o.entry.cells, column))]
        is_plain = len(sums) == 1 and (len(rows) > 2 or cell_at(sums[0].entry.cells, column).isalpha())
        if is_plain and math.isclose(2 * _size(sums[0]), sum(map(_size, rows))):
            for owned in rows:
                if owned is not sums[0]:
                    notes.leave_out(owned.entry.line, owned.entry.cells, "a lot of a position")
            rows = sums
        yield from rows


def _detail(owned: Owned) -> str:
    return label(owned.entry.text("detail"))


def _is_lot(owned: Owned, has_summaries: bool) -> bool:
    if owned.entry.header.has("detail"):
        return has_summaries and _detail(owned) == "lot"
    names = owned.entry.texts("symbol", "underlying", "root", "description")
    return all(_LOT.fullmatch(text) or (text[0].isdigit() and looks_like_date(text)) for text in names)


def _size(owned: Owned) -> float:
    text = owned.entry.text("quantity")
    return NumberFormat("point").parse(text) or NumberFormat("comma").parse(text) or math.nan
