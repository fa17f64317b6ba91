"""JSON schemas, reworded so that generators make sound Java and Go of them. They accept the same values."""

import json
from typing import Any

_FORMATS = {"number": "double", "integer": "int64"}
_NULL = {"type": "null"}


def make_portable(node: Any) -> None:
    """Reword every schema in this part of an OpenAPI document, in place."""
    for key, child in node.items() if isinstance(node, dict) else enumerate(node):
        # These hold values, unless they are the names of a model's fields.
        is_value = (
            key in ("default", "examples", "example") and "type" in node and isinstance(node["type"], str)
        )
        if isinstance(child, dict | list) and not is_value:
            make_portable(child)
    if not isinstance(node, dict):
        return
    if isinstance(kind := node.get("type"), str) and kind in _FORMATS:
        # Without it, Go holds a margin in a float32 and a seed in an int32.
        node.setdefault("format", _FORMATS[kind])
    if isinstance(members := node.get("anyOf"), list):
        choices = [member for member in members if member != _NULL]
        # The Java for a map of loose values doesn't compile, so the map is loosened with them.
        values = choices[0].get("additionalProperties")
        if len(choices) > 1 or "anyOf" in choices[0] or (isinstance(values, dict) and "allOf" in values):
            _loosen(node)


def _loosen(union: dict[str, Any]) -> None:
    """Have openapi-generator take any value for a union with no discriminator. Other tools see no change.

    Its own class for one doesn't compile if it holds a list or a map, has a default, or is named `Time`.
    """
    union["allOf"] = [{}]
    if "default" in union:
        default = f"The default is {json.dumps(union.pop('default'))}."
        union["description"] = f"{union.get('description', '')} {default}".strip()
