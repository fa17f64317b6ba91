"""The positions of a large body, read one portfolio at a time into arrays.

As Python objects they would take ten times the room of their text.
"""

import itertools
import re
import uuid
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import orjson
from pydantic import ValidationInfo, ValidatorFunctionWrapHandler

from risk.portfolio.books import LARGEST_QUANTITY

# In valid JSON this can't start inside a string, where its second quotation mark would be escaped.
_POSITIONS = re.compile(rb'"positions"\s*:\s*(\{[^{}]{200,}\})')


class PackedPositions(Mapping[str, float]):
    """`codes` are places in `packer.names`."""

    __slots__ = ("codes", "packer", "quantities")

    def __init__(self, packer: "Packer", codes: np.ndarray, quantities: np.ndarray) -> None:
        self.packer, self.codes, self.quantities = packer, codes, quantities

    def __len__(self) -> int:
        return len(self.codes)

    def __iter__(self) -> Iterator[str]:
        return map(self.packer.names.__getitem__, self.codes.tolist())

    def __getitem__(self, name: str) -> float:
        for quantity in self.quantities[self.codes == self.packer.codes.get(name, -1)]:
            return float(quantity)
        raise KeyError(name)

    def values(self) -> Any:
        return self.quantities.tolist()

    def items(self) -> Any:
        return list(zip(self, self.values(), strict=True))


class Packer:
    """Leaves a token in place of each sound object of positions. Any other is left to the usual checks."""

    def __init__(self) -> None:
        self.codes: defaultdict[str, int] = defaultdict(itertools.count().__next__)
        self.token = uuid.uuid4().hex
        self.unclaimed: dict[int, PackedPositions] = {}

    @cached_property
    def names(self) -> list[str]:
        return list(self.codes)

    def pack(self, data: bytes) -> bytes:
        return _POSITIONS.sub(self._pack_one, data)

    def _pack_one(self, match: re.Match[bytes]) -> bytes:
        try:
            held = orjson.loads(text := match[1])
        except orjson.JSONDecodeError:
            return match[0]
        # A repeated key takes its colon with it.
        colons = text.count(b":")
        is_whole = colons == len(held) or (b"\\" not in text and colons == orjson.dumps(held).count(b":"))
        if not (is_whole and set(map(type, held.values())) <= {int, float}):
            return match[0]
        quantities: np.ndarray = np.fromiter(held.values(), np.float64, len(held))
        if np.abs(quantities).max(initial=0) > LARGEST_QUANTITY:
            return match[0]
        codes = np.fromiter(map(self.codes.__getitem__, held), np.int32, len(held))
        codes = codes.astype(np.min_scalar_type(len(self.codes)))
        if ((singles := quantities.astype(np.float32)) == quantities).all():
            quantities = singles
        self.unclaimed[place := len(self.unclaimed)] = PackedPositions(self, codes, quantities)
        return b'"positions":{"%s":%d}' % (self.token.encode(), place)


def claim_packed(value: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    """The validator of a field of positions, where the context may be a Packer."""
    if isinstance(packer := info.context, Packer) and isinstance(value, dict) and packer.token in value:
        return packer.unclaimed.pop(value[packer.token], None) or validate(None)
    return validate(value)
