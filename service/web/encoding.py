"""Answers as JSON. Both pydantic and orjson would write a NaN as null, so that is caught here."""

import logging
import math
from typing import Any

import numpy as np
import orjson
from pydantic import BaseModel

from pricing.errors import InputError
from pricing.notices import Notice

NOT_FINITE = "The result is not a finite number. Look for an input of extreme size, and bring it into range."

log = logging.getLogger(__name__)


def encode(answer: Any, *, keep_nulls: bool = False) -> bytes:
    """A schema, or dicts, lists and arrays. A schema's fields that are None are left out unless kept."""
    if isinstance(answer, dict) and "warnings" in answer:
        answer = answer | {"notices": [Notice.of(warning).as_dict() for warning in answer["warnings"]]}
    if isinstance(answer, BaseModel):
        data = answer.__pydantic_serializer__.to_json(answer, exclude_none=not keep_nulls, by_alias=True)
    else:
        data = orjson.dumps(answer, option=orjson.OPT_SERIALIZE_NUMPY)
    if b"null" in data and not _is_finite(answer):
        log.error("An answer held a NaN or an infinity, and was withheld.")
        raise InputError(NOT_FINITE)
    return data


def _is_finite(value: Any) -> bool:
    if isinstance(value, float | np.floating):
        return math.isfinite(value)
    if isinstance(value, BaseModel):
        value = value.__dict__
    if isinstance(value, dict):
        return all(map(_is_finite, value.values()))
    if isinstance(value, list | tuple):
        return all(map(_is_finite, value))
    return not isinstance(value, np.ndarray) or value.dtype.kind != "f" or bool(np.isfinite(value).all())
