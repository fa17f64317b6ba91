"""Answers as plain dicts and lists, which are quicker to write than schemas."""

from typing import Any

Answer = dict[str, Any]
