"""What came of reading blocks, in a form that can travel between workers."""

import json
from collections.abc import Iterable, Sequence
from functools import lru_cache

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
        self.notices: list[Notice] = []

    def as_part(self) -> Part:
        return {"cells_priced": np.array([self.cells_priced]), "notices": encode_notices(self.notices)}


def encode_notices(notices: Iterable[str], ids: Sequence[str] = ()) -> NDArray[np.uint8]:
    """A line for each. Subjects among `ids` are kept as their places, so that other ids can take them."""
    if not notices or not (merged := distinct(notices)):
        return _NOTHING
    places = {name: place for place, name in enumerate(ids)}
    lines = (
        _line(str(each), each.code, each.severity, *(places.get(name, name) for name in each.subjects))
        for each in merged
    )
    return np.frombuffer("".join(lines).encode(), dtype=np.uint8)


def decode_notices(encoded: NDArray[np.uint8], ids: Sequence[str] = ()) -> list[Notice]:
    return [
        Notice(text, code, severity, (ids[each] if isinstance(each, int) else each for each in subjects))
        for text, code, severity, subjects in map(_fields, encoded.tobytes().splitlines())
    ]


# A name's blocks repeat its notices, and so does each reading of a block.
@lru_cache(maxsize=256)
def _line(text: str, code: str, severity: str, *subjects: str | int) -> str:
    return json.dumps([text, code, severity, subjects]) + "\n"


_fields = lru_cache(maxsize=256)(json.loads)
