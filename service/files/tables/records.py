"""JSON as vendors' services answer it: each list of like records is a sheet."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import chain
from statistics import mode
from typing import Any

import orjson

from service.files import limits
from service.files.limits import require_within
from service.files.notes import refusal
from service.files.tables.dates import looks_like_date
from service.files.tables.sheet import Sheet, label
from service.files.tables.workbook import typed_rows

Record = dict[str, Any]

_JSON = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\{\s*"|\[\s*[\[{])')
_SIDE = re.compile(r"(call|put)(?:s|expdatemap)?|([cp])e", re.IGNORECASE)
# What an enclosing object says of the records within it, and the heading that this gets.
_INHERITED = {
    **dict.fromkeys(("underlyingsymbol", "underlying", "symbol", "ticker"), "underlying"),
    **dict.fromkeys(("regularmarketprice", "underlyingprice", "currentprice"), "underlying price"),
    **dict.fromkeys(("regularmarkettime", "timestamp", "quotedate"), "quote date"),
    **dict.fromkeys(("account", "accountid", "accountnumber"), "account"),
    "expirationdate": "expiry",
    "currency": "currency",
}
_DEEPEST = 12


def is_json(data: bytes) -> bool:
    return _JSON.match(data[:1000]) is not None


def json_document(data: bytes) -> Any:
    try:
        return orjson.loads(data.removeprefix(b"\xef\xbb\xbf"))
    except orjson.JSONDecodeError as error:
        raise refusal(error.lineno, f"this isn't valid JSON: {error.msg}.") from None


def read_json(data: bytes) -> list[Sheet]:
    require_within(len(data), limits.MAX_JSON_BYTES, "bytes of JSON (CSV may be larger)")
    tables: dict[str, list[Record]] = defaultdict(list)
    for count, (path, record) in enumerate(_records(json_document(data), "", {}, 0), 1):
        require_within(count, limits.MAX_POSITION_ROWS, "records")
        tables[path].append(record)
        require_within(len(tables), limits.MAX_SHEETS, "lists of records")
    return [_sheet(path, records) for path, records in tables.items()] or [_sheet("", [])]


def _sheet(path: str, records: list[Record]) -> Sheet:
    headings = list(dict.fromkeys(chain.from_iterable(records)))
    rows = ([record.get(heading) for heading in headings] for record in records)
    return Sheet(typed_rows(chain([headings], rows), limits.MAX_FILE_BYTES), None, path)


def _records(node: Any, path: str, above: Record, depth: int) -> Iterator[tuple[str, Record]]:
    require_within(depth, _DEEPEST, "levels of JSON")
    if isinstance(node, list):
        for item in node:
            yield from _records(item, path, above, depth + 1)
    elif _is_keyed(node):
        for key, item in node.items():
            named = {"date": key} if looks_like_date(key) else {"contract": key} if key[0].isalpha() else {}
            yield from _records(item, path, above | (named if isinstance(item, dict) else {}), depth + 1)
    elif isinstance(node, dict):
        fields: Record = {}
        for key, value in _fields(node, depth):
            fields.setdefault(key, value)
        own = {key: value for key, value in fields.items() if not isinstance(value, list | dict)}
        within = above | {
            _INHERITED[label(key)]: value for key, value in own.items() if label(key) in _INHERITED
        }
        columns = {key: value for key, value in fields.items() if _is_column(value)}
        length = mode(map(len, columns.values())) if columns else 0
        if len(table := {key: cells for key, cells in columns.items() if len(cells) == length}) > 1:
            for row in zip(*table.values(), strict=True):
                yield f"{path}/columns", within | dict(zip(table, row, strict=True))
        elif depth:
            yield path, own | {key: value for key, value in above.items() if key not in own}
        for key, value in fields.items():
            if key not in own and key not in columns:
                side = _SIDE.fullmatch(key)
                right = {"right": side[1] or side[2]} if side else {}
                yield from _records(value, f"{path}/{'options' if side else key}", within | right, depth + 1)


def _fields(node: Record, depth: int) -> Iterator[tuple[str, Any]]:
    """With the fields of nested objects, such as an option's quote and its Greeks."""
    require_within(depth, _DEEPEST, "levels of JSON")
    for key, value in node.items():
        if isinstance(value, list) and len(value) == 1 and isinstance(value[0], dict):
            value = value[0] if all(map(_is_column, value[0].values())) else value
        if not isinstance(value, dict) or _is_keyed(value) or _SIDE.fullmatch(key):
            yield key, value
        elif "raw" in value:
            yield key, value["raw"]
        else:
            prefix = "underlying " * key.startswith("underlying")
            yield from ((prefix + name, inner) for name, inner in _fields(value, depth + 1))


def _is_keyed(node: Any) -> bool:
    """Records by date, by strike or by symbol."""
    return isinstance(node, dict) and all(
        isinstance(value, list | dict) and re.search(r"\d", key) for key, value in node.items()
    )


def _is_column(value: Any) -> bool:
    return (
        isinstance(value, list) and bool(value) and not any(isinstance(item, list | dict) for item in value)
    )
