"""Where a matrix's blocks are in process memory, so that a small request needn't visit them one by one."""

import numpy as np

from pricing.numerics.arrays import Ints
from pricing.numerics.work import Part
from risk.blocks import decode_text


def addresses_of(part: Part) -> tuple[int, int]:
    """Of a block's losses and its values. They are valid only while the block is held."""
    return part["losses"].ctypes.data, part["values"].ctypes.data


class Residents:
    """It holds the blocks whose addresses it gives. The cache owns it, and drops it when any block leaves."""

    def __init__(self, blocks: int) -> None:
        self.addresses = np.zeros((blocks, 2), dtype=np.int64)
        self._known = np.zeros(blocks, dtype=np.bool_)
        self._held: dict[int, Part] = {}
        self._warnings: dict[int, list[str]] = {}

    def unknown(self, indices: Ints) -> list[int]:
        return indices[~self._known[indices]].tolist()

    def add(self, index: int, part: Part) -> None:
        # Another thread may be reading the first copy's address.
        part = self._held.setdefault(index, part)
        self.addresses[index] = addresses_of(part)
        if len(part["warnings"]):
            self._warnings[index] = decode_text(part["warnings"])
        self._known[index] = True

    def warnings(self, indices: Ints) -> list[str]:
        if not self._warnings:
            return []
        return [warning for index in indices.tolist() for warning in self._warnings.get(index, ())]
