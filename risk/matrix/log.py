"""What came of reading blocks, in a form that can travel between workers."""

import json
from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pricing.notices import Notice, distinct
from pricing.numerics.work import Part

UNPRICEABLE = "unpriceable"
"""The code of a notice whose subjects have no figures. Their values are NaN, and their losses zero."""

_NOTHING = np.empty(0, dtype=np.uint8)


class PricingLog:
    def __init__(self) -> None:
        self.cells_priced = 0
        self._notices: list[Notice] = []
        self._encoded: list[bytes] = []

    @property
    def notices(self) -> list[Notice]:
        if self._encoded:
            self._notices += decode_notices(_joined(self._encoded))
            self._encoded = []
        return self._notices

    @notices.setter
    def notices(self, notices: list[Notice]) -> None:
        self._notices = notices

    def add_encoded(self, notices: Iterable[bytes]) -> None:
        """They are decoded only if `notices` is read, and as a rule they just travel on."""
        self._encoded += notices

    def as_part(self) -> Part:
        notices = np.concatenate([encode_notices(self._notices), _joined(self._encoded)])
        return {"cells_priced": np.array([self.cells_priced]), "notices": notices}


def _joined(encoded: list[bytes]) -> NDArray[np.uint8]:
    return np.frombuffer(b"".join(dict.fromkeys(encoded)), dtype=np.uint8)


def encode_notices(notices: Iterable[str], ids: Sequence[str] = ()) -> NDArray[np.uint8]:
    """A line for each. Subjects among `ids` are kept as their places, so that other ids can take them."""
    if not notices or not (merged := distinct(notices)):
        return _NOTHING
    if ids:
        places: dict[str, Any] = {name: place for place, name in enumerate(ids)}
        merged = tuple(each.about(map(places.get, each.subjects, each.subjects)) for each in merged)
    lines = []
    for each in merged:
        write = _line if len(each.subjects) > _FEW_SUBJECTS else _short_line
        lines.append(write(each, each.code, each.severity, each.subjects))
    return np.frombuffer(b"\n".join([*lines, b""]), dtype=np.uint8)


def decode_notices(encoded: NDArray[np.uint8], ids: Sequence[str] = ()) -> list[Notice]:
    lines = encoded.tobytes().splitlines()
    notices = [_notice(line) if len(line) > _SHORT else _short_notice(line) for line in lines]
    if not ids:
        return notices
    return [
        each.about(ids[at] if isinstance(at, int) else at for at in each.subjects)
        if int in map(type, each.subjects)
        else each
        for each in notices
    ]


def _line(text: str, code: str, severity: str, subjects: tuple[str | int, ...]) -> bytes:
    return json.dumps([text, code, severity, subjects]).encode()


def _notice(line: bytes) -> Notice:
    return Notice(*json.loads(line))


# A name's blocks repeat its notices, and so does each request that reads one. Long ones would fill memory.
_FEW_SUBJECTS, _SHORT = 100, 2000
_short_line, _short_notice = lru_cache(maxsize=4096)(_line), lru_cache(maxsize=4096)(_notice)
