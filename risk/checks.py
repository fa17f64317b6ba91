"""Checks, wording and hashing shared by the risk library."""

import hashlib
import math
from collections import Counter
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

import numpy as np

from pricing.errors import InputError, Location
from pricing.notices import SEVERITIES, Notice, distinct


def is_positive(value: float) -> bool:
    return 0 < value < math.inf


def is_nonnegative(value: float) -> bool:
    return 0 <= value < math.inf


def require_years(field: str, *times: object) -> None:
    for time in times:
        if isinstance(time, (date, timedelta, str, np.datetime64)):
            how = "Give (day - valuation_date).days / 365, or use `import clearrisk`, which takes dates."
            raise InputError(f"{field} takes a number of years, not the date {time}. {how}", (field,))


def require_dates(owner: object, *fields: str) -> None:
    """Frozen fields that are None or dates. Text, datetimes and timestamps become their dates."""
    for field in fields:
        if (day := getattr(owner, field)) is not None and type(day) is not date:
            try:
                object.__setattr__(owner, field, date.fromisoformat(str(day)[:10]))
            except ValueError:
                raise InputError(f"{field} must be a date, not {day!r}.", (field,)) from None


def require_unique(ids: Iterable[str], what: str, loc: Location) -> None:
    if repeated := [name for name, count in Counter(ids).items() if count > 1]:
        raise InputError(f"Each {what} needs its own id; repeated: {some_of(repeated)}.", loc)


def without_none(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def some_of(names: Iterable[object], most: int = 8) -> str:
    """The first few names, and how many more there are."""
    listed = [str(name) for name in names]
    more = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + more


def spelled(warnings: Iterable[str], most: int | None = None) -> tuple[Notice, ...]:
    """Each notice once, with its subjects named where its text has `{subjects}`. The gravest `most` stay."""
    merged = distinct(warnings)
    if most is not None and len(merged) > most:
        kept = sorted(merged, key=lambda notice: -SEVERITIES.index(notice.severity))[:most]
        more = Notice(f"{len(merged) - most:,} more warnings from pricing.", "more_warnings")
        merged = (*kept, more)
    return tuple(
        notice.reworded(notice.replace("{subjects}", some_of(notice.subjects)))
        if "{subjects}" in notice
        else notice
        for notice in merged
    )


def digest_of(*parts: object) -> bytes:
    """A hash of arrays, of objects that have a `digest`, and of what `repr` shows in full."""
    digest = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            digest.update(f"array {part.shape} {part.itemsize}".encode())
            digest.update(part.tobytes())
        else:
            digest.update(getattr(part, "digest", None) or repr(part).encode())
        digest.update(b"\0")
    return digest.digest()
