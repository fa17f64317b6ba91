"""Answers as plain dicts and lists, which are quicker to write than schemas."""

from typing import Any

Answer = dict[str, Any]


def without_none(fields: dict[str, Any]) -> Answer:
    return {name: value for name, value in fields.items() if value is not None}
