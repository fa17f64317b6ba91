"""Checks and wording shared by the risk inputs."""

import math
from collections import Counter
from collections.abc import Iterable

from pricing.errors import InputError, Location


def require(holds: bool, message: str, *loc: str | int) -> None:
    if not holds:
        raise InputError(message, loc)


def is_positive(value: float) -> bool:
    return 0 < value < math.inf


def is_nonnegative(value: float) -> bool:
    return 0 <= value < math.inf


def require_unique(ids: Iterable[str], what: str, loc: Location) -> None:
    if repeated := [name for name, count in Counter(ids).items() if count > 1]:
        raise InputError(f"Each {what} needs its own id; repeated: {some_of(repeated)}.", loc)


def some_of(names: Iterable[object], most: int = 8) -> str:
    """The first few names, and how many more there are."""
    listed = [str(name) for name in names]
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more


def distinct(warnings: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(warnings))
