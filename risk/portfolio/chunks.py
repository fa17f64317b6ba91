"""How the pricing of blocks is cut into chunks: by the request alone, and never by what is cached."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial

from pricing.numerics.arrays import Ints
from pricing.numerics.turns import in_turn
from risk.matrix.log import PricingLog
from risk.matrix.loss_matrix import LossMatrix

Needed = Sequence[tuple[LossMatrix, Ints]]
"""Matrices of one snapshot, each with some of its blocks."""
Chunk = Callable[[PricingLog], None]

_Places = list[tuple[LossMatrix, int]]
# Quick blocks go together, if that leaves enough chunks. The last few don't, so that threads end together.
_MOST_BLOCKS, _MOST_SECONDS, _FEWEST_CHUNKS, _LAST_APART = 8, 0.4, 32, 12


def chunks_of_all(needed: Needed) -> list[Chunk]:
    """The same rows of each matrix are in one chunk, since they share the pricer's tables."""
    alike: dict[int, _Places] = defaultdict(list)
    for matrix, indices in needed:
        for index in indices.tolist():
            alike[matrix.blocks[index].rows.span.start].append((matrix, index))
    chunks: list[_Places] = []
    most = min(_MOST_BLOCKS, len(alike) // _FEWEST_CHUNKS * len(needed))
    for number, places in enumerate(alike.values()):
        joined = chunks[-1] + places if chunks and number < len(alike) - _LAST_APART else []
        seconds = sum(matrix.blocks[index].seconds or 0.0 for matrix, index in joined)
        if 0 < len(joined) <= most and seconds <= _MOST_SECONDS:
            chunks[-1] += places
        else:
            chunks.append(places)
    return [partial(_read, places) for places in chunks]


def chunks_of_moved(needed: Needed) -> list[Chunk]:
    """For a few accounts after an update. The floor's matrix, the last and the largest, starts first."""

    def read(matrix: LossMatrix, indices: Ints, log: PricingLog) -> None:
        _read([(matrix, index) for index in matrix.unread(indices)], log)

    return [partial(read, matrix, indices) for matrix, indices in reversed(needed) if matrix.is_update]


def _read(places: _Places, log: PricingLog) -> None:
    # A kernel empties the processor's caches, so Python makes the scenarios far quicker in one go.
    if len(places) > 1 and places[0][0].has_cache:
        with in_turn():
            for matrix, index in places:
                matrix.key(index)
    for matrix, index in places:
        with in_turn():
            matrix.read(index, log)
