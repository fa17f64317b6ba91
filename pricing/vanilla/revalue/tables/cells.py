"""One pass over a row's cells: find their tiles, count them by tile, and read them."""

from typing import NamedTuple

import numpy as np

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
ENOUGH = 10
"""A tile's cells are counted up to this."""
CODE, COUNT, ADDRESS, SETTLED = range(4)

_SLOTS = 1024
# Those that `read_eight` takes, the offset of the first node, and the two words of the code.
_FIELDS = 11
# In deviations out of the money. An option is worth less than 1e-8 of them there.
_FAR = 5.4
_HASH, _HASH_SHIFT = np.uint64(0x9E3779B97F4A7C15), np.uint64(54)


class Moves(NamedTuple):
    """What the scenarios do in each of some cells."""

    log_spots: Floats
    factors: Singles
    rates: Singles
    yields: Singles
    dividends: Singles


class Scratch(NamedTuple):
    fields: Singles
    codes: Ints
    """Each cell's code, and then its slot in `tally`."""
    tally: Ints
    """A hash table of tiles. SETTLED repeats the code once the count is ENOUGH."""
    used: Ints
    addresses: Ints


@inline
def scratch_for(count: int) -> Scratch:
    fields = np.zeros((count // CHUNK + 1) * CHUNK * _FIELDS, np.float32)
    tally, used = np.zeros((_SLOTS, 4), np.int64), np.empty(_SLOTS, np.int64)
    return Scratch(fields, np.empty(count, np.int64), tally, used, np.empty(CHUNK, np.int64))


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
    fields = scratch.fields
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
            fields[at + np.uint64(9 * CHUNK)] = Word(Word(WORTHLESS) if is_far else low).view(Single)
            fields[at + np.uint64(10 * CHUNK)] = Word(Word(OFF_LATTICE) if is_far else high).view(Single)
            place = along * Single(HALF_NODES) + Single(HALF_NODES)
            node = (
                np.floor(place)
                if (place > zero) & (place < Single(NODES - 4))
                else (Single(NODES - 4) if place > one else zero)
            )
            t = place - node if abs(place - node) < two else zero
            inner, outer = t * (t - one) * Single(1.0 / 6.0), (t + one) * (t - two) * half
            fields[at], fields[at + np.uint64(CHUNK)] = inner * (two - t), outer * (t - one)
            fields[at + np.uint64(2 * CHUNK)], fields[at + np.uint64(3 * CHUNK)] = (
                -outer * t,
                inner * (t + one),
            )
            fields[at + np.uint64(4 * CHUNK)], fields[at + np.uint64(5 * CHUNK)] = a, r
            fields[at + np.uint64(6 * CHUNK)], fields[at + np.uint64(7 * CHUNK)] = q, d
            fields[at + np.uint64(8 * CHUNK)] = Word(node * Single(NODE_BYTES)).view(Single)


@inline
def tally_cells(scratch: Scratch, count: int) -> int:
    """Count the cells in each tile, and return how many tiles there are."""
    codes, tally, used = scratch.codes, scratch.tally.reshape(-1), scratch.used
    distinct, width = 0, np.uint64(4)
    words = scratch.fields.view(np.int32)
    for first in range(0, count, CHUNK):
        for offset in range(min(CHUNK, count - first)):
            at = np.uint64(first * _FIELDS + 9 * CHUNK + offset)
            codes[np.uint64(first + offset)] = np.int64(words[at + np.uint64(CHUNK)]) << 27 | words[at]
    for cell in range(count):
        code = codes[cell]
        slot = (np.uint64(code) * _HASH) >> _HASH_SHIFT
        if tally[width * slot + np.uint64(SETTLED)] != code:
            while tally[width * slot + np.uint64(COUNT)] and tally[width * slot] != code:
                slot = (slot + np.uint64(1)) & np.uint64(_SLOTS - 1)
            entry = np.int64(width * slot)
            if not tally[entry + COUNT]:
                if distinct >= _SLOTS // 2:
                    codes[cell] = OFF_LATTICE
                    continue
                tally[entry + CODE], used[distinct] = code, slot
                distinct += 1
            tally[entry + COUNT] += 1
            if tally[entry + COUNT] == ENOUGH:
                tally[entry + SETTLED] = code
        codes[cell] = slot
    return distinct


@inline
def read_cells(scratch: Scratch, count: int, missing: int, values: Singles) -> None:
    """Set the values, which need room for a multiple of eight. `missing` is the address of a tile of NaN."""
    fields, slots, tally, addresses = (
        scratch.fields,
        scratch.codes,
        scratch.tally.reshape(-1),
        scratch.addresses,
    )
    for first in range(0, count, CHUNK):
        size = min(CHUNK, count - first)
        for offset in range(size):
            slot, node = (
                slots[np.uint64(first + offset)],
                fields[np.uint64(first * _FIELDS + 8 * CHUNK + offset)],
            )
            addresses[offset] = (tally[np.uint64(4 * slot + ADDRESS)] if slot >= 0 else missing) + Single(
                node
            ).view(Word)
        for offset in range(size, size + -size % 8):
            addresses[offset] = missing
        for offset in range(0, size, 8):
            at = address_of(fields) + 4 * (first * _FIELDS + offset)
            read_eight(address_of(addresses) + 8 * offset, at, address_of(values) + 4 * (first + offset))
