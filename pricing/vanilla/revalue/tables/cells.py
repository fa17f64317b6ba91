"""One pass over a row's cells: find their tiles, count them by tile, and read them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pricing.numerics.arrays import Floats, Ints, Singles
from pricing.numerics.kernel import inline
from pricing.numerics.memory import address_of
from pricing.vanilla.methods.pde.explicit.stages import Contract
from pricing.vanilla.revalue.tables.lattice import (
    HALF_NODES,
    NODES,
    OFF_LATTICE,
    WORTHLESS,
    Single,
    Word,
    locate,
)
from pricing.vanilla.revalue.tables.terms import CHUNK, TERMS, read_eight

NODE_BYTES = 4 * TERMS
MISSING = 0
"""The slot of the cells that have no tile."""

_SLOTS = 512
# Those that `read_eight` takes.
_FIELDS = 9
# In deviations out of the money. An option is worth less than 1e-8 of them there.
_FAR = 5.4


class Moves(NamedTuple):
    """What the scenarios do in each of some cells."""

    log_spots: Floats
    factors: Singles
    rates: Singles
    yields: Singles
    dividends: Singles


class Scratch(NamedTuple):
    fields: Singles
    words: NDArray[Word]
    """The two words of each cell's code, and its slot: (3, cells)."""
    codes: Ints
    counts: Ints
    addresses: Ints
    """Of the tile in each slot."""


@inline
def scratch_for(count: int) -> Scratch:
    fields = np.zeros((count // CHUNK + 1) * CHUNK * _FIELDS, np.float32)
    slots = np.empty((3, _SLOTS), np.int64)
    return Scratch(fields, np.zeros((3, count + 8), Word), slots[0], slots[1], slots[2])


@inline
def place_cells(
    scratch: Scratch,
    moves: Moves,
    count: int,
    by: tuple[Single, ...],
    central: Contract,
    log_strike: float,
    cash: float,
) -> None:
    """Set the cells' codes and fields. The loop is in single precision, and vectorises."""
    fields, highs, lows = scratch.fields, scratch.words[0], scratch.words[1]
    log_spots, factors, rates, yields, dividends = moves
    one, two, half, zero = Single(1.0), Single(2.0), Single(0.5), Single(0.0)
    sign, deviation = Single(central.sign), Single(central.volatility * np.sqrt(central.expiry))
    years, drift = Single(central.sign * central.expiry), Single(central.rate - central.dividend_yield)
    for first in range(0, count, CHUNK):
        size = min(CHUNK, count - first)
        for offset in range(size):
            fields[np.uint64(first * _FIELDS + offset)] = log_spots[np.uint64(first + offset)] - log_strike
        for offset in range(size):
            cell, at = np.uint64(first + offset), np.uint64(first * _FIELDS + offset)
            log_spot, own = fields[at], deviation * factors[cell]
            high, low, along, a, r, q, d = locate(
                by, log_spot, own, rates[cell], yields[cell], dividends[cell]
            )
            growth, paid = (rates[cell] - yields[cell] + drift) * years, Single(cash) * dividends[cell]
            margin = own * (Single(_FAR) + half * own) + max(growth, zero) + (one - sign) * paid
            is_far = (sign * log_spot + margin < zero) & (paid + abs(growth) < Single(0.2))
            lows[cell] = Word(WORTHLESS) if is_far else low
            highs[cell] = Word(OFF_LATTICE) if is_far else high
            place = along * Single(HALF_NODES) + Single(HALF_NODES)
            node = (
                np.floor(place)
                if (place > zero) & (place < Single(NODES - 4))
                else (Single(NODES - 4) if place > one else zero)
            )
            t = place - node if abs(place - node) < two else zero
            inner, outer = t * (t - one) * Single(1.0 / 6.0), (t + one) * (t - two) * half
            fields[at] = inner * (two - t)
            fields[at + np.uint64(CHUNK)] = outer * (t - one)
            fields[at + np.uint64(2 * CHUNK)] = -outer * t
            fields[at + np.uint64(3 * CHUNK)] = inner * (t + one)
            fields[at + np.uint64(4 * CHUNK)], fields[at + np.uint64(5 * CHUNK)] = a, r
            fields[at + np.uint64(6 * CHUNK)], fields[at + np.uint64(7 * CHUNK)] = q, d
            fields[at + np.uint64(8 * CHUNK)] = Word(node * Single(NODE_BYTES)).view(Single)


@inline
def tally_cells(scratch: Scratch, count: int) -> int:
    """Give each tile a slot and count its cells, and return how many slots are taken.

    A row lies in a few tiles, so a vectorised pass for each is quicker than a hash table.
    """
    highs, lows, slots = scratch.words[0], scratch.words[1], scratch.words[2]
    for cell in range(count + 8):
        slots[cell] = MISSING
    slot, start = MISSING + 1, 0
    while start < count and slot < _SLOTS:
        high, low, members, first_free = highs[start], lows[start], Word(0), Word(count)
        for cell in range(np.uint64(start), np.uint64(count)):
            is_member = (highs[cell] == high) & (lows[cell] == low)
            own = Word(slots[cell] | (Word(slot) if is_member else Word(MISSING)))
            slots[cell], members = own, Word(members + is_member)
            first_free = min(first_free, Word(cell) if own == MISSING else Word(count))
        scratch.codes[slot], scratch.counts[slot] = np.int64(high) << 27 | low, members
        slot, start = slot + 1, int(first_free)
    return slot


@inline
def read_cells(scratch: Scratch, count: int, values: Singles) -> None:
    """Set the values, which need room for a multiple of eight."""
    tiles, slots = address_of(scratch.addresses), address_of(scratch.words[2])
    fields, out = address_of(scratch.fields), address_of(values)
    for first in range(0, count, CHUNK):
        for offset in range(0, min(CHUNK, count - first), 8):
            cell = first + offset
            read_eight(tiles, slots + 4 * cell, fields + 4 * (first * _FIELDS + offset), out + 4 * cell)
