"""Where a matrix's blocks are in process memory, so that a small request needn't visit them one by one."""

import weakref
from collections.abc import Collection, Iterable

import numpy as np

from pricing.numerics.arrays import Ints
from pricing.numerics.work import Part
from risk.matrix.blocks import Block
from risk.matrix.log import decode_notices, encode_notices


def addresses_of(part: Part) -> tuple[int, int]:
    """Of a block's losses and its values. They are valid only while the block is held."""
    return part["losses"].ctypes.data, part["values"].ctypes.data


class BlockAddresses:
    """It holds the blocks whose addresses it gives. The cache owns it, and drops it when any block leaves."""

    def __init__(self, blocks: int) -> None:
        self.addresses = np.zeros((blocks, 2), dtype=np.int64)
        self._known = np.zeros(blocks, dtype=np.bool_)
        self._held: dict[int, Part] = {}
        self._notices: dict[int, bytes] = {}

    def without(self, indices: Collection[int]) -> "BlockAddresses":
        """For the matrix of an update, which has other blocks at these places."""
        rest = BlockAddresses(len(self._known))
        # What another thread adds is known last, so that is read first.
        rest._known[:], rest.addresses[:] = self._known, self.addresses
        rest._held, rest._notices = self._held.copy(), self._notices.copy()
        for index in indices:
            rest._known[index] = False
            rest._held.pop(index, None)
            rest._notices.pop(index, None)
        return rest

    def unknown(self, indices: Ints) -> list[int]:
        return indices[~self._known[indices]].tolist()

    def add(self, indices: list[int], parts: list[Part], blocks: list[Block]) -> None:
        addresses = []
        for index, part in zip(indices, parts, strict=True):
            # Another thread may be reading the first copy's address.
            part, block = self._held.setdefault(index, part), blocks[index]
            if (located := block.located) is None or located[0]() is not part["losses"]:
                located = block.located = weakref.ref(part["losses"]), addresses_of(part)
            addresses.append(located[1])
            if len(part["notices"]):
                named = decode_notices(part["notices"], block.rows.ids)
                self._notices[index] = encode_notices(named).tobytes()
        self.addresses[indices] = addresses
        self._known[indices] = True

    def notices(self, indices: Ints) -> Iterable[bytes]:
        """Encoded, with their subjects named."""
        return filter(None, map(self._notices.get, indices.tolist())) if self._notices else ()
