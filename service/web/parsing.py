"""From the bytes of a JSON body to a validated schema."""

import json
import re
from collections import Counter
from typing import Any, TypeVar

import numpy as np
import orjson
from pydantic import BaseModel, ValidationError

from pricing.errors import InputError, LimitError
from service.errors import InvalidRequest
from service.settings import Settings
from service.web.faults import readable_faults

Body = TypeVar("Body", bound=BaseModel)

_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_DEPTH_CHANGE = np.array([(byte in b"[{") - (byte in b"]}") for byte in range(256)], np.int8)
_ESCAPED_COLON = re.compile(rb"\\u003[aA]")


def parse_json(schema: type[Body], data: bytes, settings: Settings) -> Body:
    """Raises InputError or InvalidRequest, with the location of each fault."""
    data = data.removeprefix(_BYTE_ORDER_MARK)
    if not data or data.isspace():
        raise InputError("The body is empty. Send the request as JSON.")
    _check_nesting(data, settings)
    try:
        document = orjson.loads(data)
    except orjson.JSONDecodeError as error:
        _locate_non_finite(schema, data)
        raise InputError(
            f"The body is not valid JSON: {error.msg}, at line {error.lineno}, column {error.colno}."
        ) from None
    _check_unique_keys(data, document)
    return _validate(schema, document)


def _validate(schema: type[Body], document: Any) -> Body:
    try:
        return schema.model_validate(document)
    except ValidationError as error:
        raise InvalidRequest(readable_faults(error, document)) from None


def _check_nesting(data: bytes, settings: Settings) -> None:
    if data.count(b"[") + data.count(b"{") <= settings.max_nesting:
        return
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    # Most strings hold no bracket and are gone after this, which leaves little to scan.
    marks = np.frombuffer(data.translate(None, _NOT_STRUCTURE).replace(b'""', b""), np.uint8)
    in_string = np.logical_xor.accumulate(marks == ord('"'))
    depth = int(np.cumsum(_DEPTH_CHANGE[marks[~in_string]], dtype=np.int32).max(initial=0))
    if depth > settings.max_nesting:
        raise LimitError(f"The JSON's nesting is {depth:,} deep, past {settings.describe('max_nesting')}.")


def _check_unique_keys(data: bytes, document: Any) -> None:
    """A parser keeps the last of a repeated key, which would drop a position without a word."""
    # A key that was dropped takes its colon with it.
    if data.count(b":") != orjson.dumps(document).count(b":") or _ESCAPED_COLON.search(data):
        json.loads(data, object_pairs_hook=_refuse_repeats)


def _refuse_repeats(pairs: list[tuple[str, Any]]) -> None:
    for key, count in Counter(key for key, _ in pairs).items():
        if count > 1:
            raise InputError(f"The key {key[:200]!r} appears {count} times in one object. Give it once.")


def _locate_non_finite(schema: type[BaseModel], data: bytes) -> None:
    """NaN and Infinity are not JSON, but many clients write them: name the field rather than the column."""
    try:
        document = json.loads(data.decode())
    except ValueError:
        return
    _validate(schema, document)
