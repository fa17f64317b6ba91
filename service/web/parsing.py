"""From the bytes of a JSON body to a validated schema."""

import json
import re
from collections import Counter
from contextlib import suppress
from functools import cache
from typing import Any, TypeVar

import numpy as np
import orjson
from pydantic import BaseModel, ValidationError
from pydantic_core import SchemaValidator, core_schema

from pricing.errors import InputError, LimitError
from service.errors import InvalidRequest
from service.packing import Packer
from service.settings import MIB, Settings
from service.web.faults import readable_faults

Body = TypeVar("Body", bound=BaseModel)

_MOST_BYTES_CHECKED_WHOLE = 2**16
_OBJECTS = "model", "tagged-union", "definition-ref"
_BYTE_ORDER_MARK = b"\xef\xbb\xbf"
_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_DEPTH_CHANGE = np.array([(byte in b"[{") - (byte in b"]}") for byte in range(256)], np.int8)
_ESCAPED_COLON = re.compile(rb"\\u003[aA]")


def parse_json(schema: type[Body], data: bytes, settings: Settings) -> Body:
    """Raises InputError or InvalidRequest, with the location of each fault."""
    data = data.removeprefix(_BYTE_ORDER_MARK)
    if not data or data.isspace():
        raise InputError("The body is empty. Send the request as JSON.")
    if len(data) > MIB:
        packer = Packer()
        rest = packer.pack(data)
        if packer.unclaimed:
            # A fault is reported from the body as it was sent.
            with suppress(InputError, InvalidRequest):
                body = _parse(schema, rest, settings, packer)
                if not packer.unclaimed:
                    return body
    return _parse(schema, data, settings)


def _parse(schema: type[Body], data: bytes, settings: Settings, packer: Packer | None = None) -> Body:
    _check_nesting(data, settings)
    try:
        document = orjson.loads(data)
    except orjson.JSONDecodeError as error:
        _locate_non_finite(schema, data)
        raise InputError(
            f"The body is not valid JSON: {error.msg}, at line {error.lineno}, column {error.colno}."
        ) from None
    _check_unique_keys(data, document)
    return _validate(schema, document, len(data), packer)


def _validate(schema: type[Body], document: Any, size: int, packer: Packer | None = None) -> Body:
    validator = _failing_fast(schema) if size > _MOST_BYTES_CHECKED_WHOLE else schema.__pydantic_validator__
    try:
        return validator.validate_python(document, context=packer)
    except ValidationError as error:
        raise InvalidRequest(readable_faults(error, document)) from None


@cache
def _failing_fast(schema: type[BaseModel]) -> SchemaValidator:
    """A validator that leaves each list and map at its first bad item: a million errors take a gigabyte."""

    def hurried(node: Any) -> Any:
        if isinstance(node, list | tuple):
            return type(node)(map(hurried, node))
        if not isinstance(node, dict):
            return node
        copy = {key: value if key == "default" else hurried(value) for key, value in node.items()}
        if node.get("type") == "list" and node.get("items_schema", {}).get("type") in _OBJECTS:
            # Each call into Python lets a small request have the GIL, which pydantic would keep throughout.
            copy["items_schema"] = core_schema.no_info_after_validator_function(
                lambda item: item, copy["items_schema"]
            )
        return copy | {"fail_fast": True} if node.get("type") in ("list", "dict") else copy

    # Otherwise pydantic would take each model's own validator.
    return SchemaValidator(hurried(schema.__pydantic_core_schema__), _use_prebuilt=False)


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
    _validate(schema, document, len(data))
