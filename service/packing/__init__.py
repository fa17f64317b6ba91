"""The positions of a large body, read straight into arrays.

As Python objects they would take ten times the room of their text.
"""

import uuid
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from pydantic import ValidationInfo, ValidatorFunctionWrapHandler

from risk.portfolio.books import LARGEST_QUANTITY
from service.packing.scanning import scan_positions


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
        self.names: list[str] = []
        self.token = uuid.uuid4().hex
        self.unclaimed: dict[int, PackedPositions] = {}

    @cached_property
    def codes(self) -> dict[str, int]:
        return {name: code for code, name in enumerate(self.names)}

    def pack(self, data: bytes) -> bytes:
        found = scan_positions(data)
        if found is None or float(max(found.quantities.max(), -found.quantities.min())) > LARGEST_QUANTITY:
            return data
        self.names = found.names
        pieces: list[bytes] = []
        done = 0
        for place, (start, end, first, last) in enumerate(found.objects):
            self.unclaimed[place] = PackedPositions(
                self, found.codes[first:last], found.quantities[first:last]
            )
            pieces += data[done:start], b'{"%s":%d}' % (self.token.encode(), place)
            done = end
        return b"".join([*pieces, data[done:]])


def claim_packed(value: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    """The validator of a field of positions, where the context may be a Packer."""
    if isinstance(packer := info.context, Packer) and isinstance(value, dict) and packer.token in value:
        return packer.unclaimed.pop(value[packer.token], None) or validate(None)
    return validate(value)
