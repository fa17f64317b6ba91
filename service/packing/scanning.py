"""Reading the objects of positions in a JSON text, without making a Python object for each position."""

import secrets
from typing import Any, NamedTuple

import numpy as np
import orjson
from numpy.typing import NDArray

from pricing.numerics.arrays import Floats, Ints, Singles
from pricing.numerics.kernel import inline, kernel

Text = NDArray[np.uint8]

# In valid JSON this can't start inside a string, where its second quotation mark would be escaped.
_KEY = b'"positions"'
_SHORTEST_OBJECT = 200
_QUOTE, _BACKSLASH, _COLON, _COMMA, _OPEN, _CLOSE, _MINUS, _PLUS, _POINT, _ZERO, _NINE, _E = b'"\\:,{}-+.09e'
_SPACE, _TAB, _NEWLINE, _RETURN = b" \t\n\r"
# A whole number of so many digits, over a power of ten, rounds as its text does.
_EXACT_DIGITS = 15
# The columns of a name: where its text is, its hash, and the last object that had it.
_START, _END, _HASH, _OBJECT = range(4)
_MIXER = np.uint64(0x9E3779B97F4A7C15)


class Positions(NamedTuple):
    objects: list[list[int]]
    """For each, where its text starts and ends, and where its positions do."""
    names: list[str]
    codes: NDArray[np.unsignedinteger[Any]]
    """Places among the names."""
    quantities: Floats | Singles


def scan_positions(data: bytes) -> Positions | None:
    """Every long object of positions that has only numbers, and no key twice. None if there is any doubt."""
    starts, at = [], 0
    while (at := data.find(_KEY, at)) >= 0:
        starts.append(at := at + len(_KEY))
    if not starts:
        return None
    room = data.count(b":", starts[0])
    codes, quantities = np.empty(room, np.uint32), np.empty(room)
    objects, spans = _scan(
        np.frombuffer(data, np.uint8), np.array(starts), secrets.randbits(63), codes, quantities
    )
    if not len(objects):
        return None
    codes, quantities = codes[: objects[-1, 3]], quantities[: objects[-1, 3]]
    try:
        names = orjson.loads(b"[%s]" % b",".join(data[start:end] for start, end in spans.tolist()))
        # Escapes can spell one name in two ways.
        if len(set(names)) < len(names):
            return None
        for start, end, first, last in objects[np.isnan(np.add.reduceat(quantities, objects[:, 2]))].tolist():
            quantities[first:last] = list(orjson.loads(data[start:end]).values())
    except orjson.JSONDecodeError:
        return None
    with np.errstate(over="ignore"):
        singles = quantities.astype(np.float32)
    codes = codes.astype(np.min_scalar_type(len(names)))
    return Positions(objects.tolist(), names, codes, singles if (singles == quantities).all() else quantities)


def warm_up() -> None:
    scan_positions(_KEY)


@kernel
def _scan(
    text: Text, starts: Ints, seed: int, codes: NDArray[np.uint32], quantities: Floats
) -> tuple[Ints, Ints]:
    """The sound objects after `starts`, and each distinct key's span. A number that isn't plain is NaN."""
    objects, names = np.empty((len(starts), 4), np.int64), np.empty((256, 4), np.int64)
    slots = _slots_of(names, 0)
    found = distinct = count = reached = 0
    for number, after_key in enumerate(starts):
        at = _skip_spaces(text, after_key)
        opening = at = _skip_spaces(text, at + 1) if _byte(text, at) == _COLON else len(text)
        first, separator = count, _OPEN
        # A key may itself end in the word, and a text must not be read twice.
        while at >= reached and _byte(text, at) == separator:
            start = _skip_spaces(text, at + 1)
            end, hashed = _read_key(text, start, seed)
            at = _skip_spaces(text, end)
            if end == start or _byte(text, at) != _COLON:
                at = len(text)
                break
            slot = _slot_of(text, start, end, hashed, names, slots)
            if slots[slot] < 0:
                names[distinct, _START], names[distinct, _END] = start, end
                names[distinct, _HASH], names[distinct, _OBJECT] = hashed, -1
                slots[slot], distinct = distinct, distinct + 1
            code, start = slots[slot], _skip_spaces(text, at + 1)
            end, quantity = _read_number(text, start)
            if distinct == len(names):
                names = _doubled(names)
                slots = _slots_of(names, distinct)
            if end == start or names[code, _OBJECT] == number:
                at = len(text)
                break
            codes[count], quantities[count], names[code, _OBJECT] = code, quantity, number
            at, separator, count, reached = _skip_spaces(text, end), _COMMA, count + 1, end
        if count > first and _byte(text, at) == _CLOSE and at - opening > _SHORTEST_OBJECT:
            objects[found, 0], objects[found, 1] = opening, at + 1
            objects[found, 2], objects[found, 3] = first, count
            found += 1
        else:
            count = first
    return objects[:found], names[:distinct, : _END + 1]


@inline
def _byte(text: Text, at: int) -> Any:
    return np.int64(text[np.uint64(at)]) if at < len(text) else 0


@inline
def _skip_spaces(text: Text, at: int) -> int:
    while True:
        byte = _byte(text, at)
        if byte != _SPACE and byte != _NEWLINE and byte != _TAB and byte != _RETURN:
            return at
        at += 1


@inline
def _read_key(text: Text, start: int, seed: int) -> tuple[int, Any]:
    """Where the string ends, which is `start` if there is none, and its hash."""
    at, hashed = start + 1, np.uint64(seed)
    while _byte(text, start) == _QUOTE and at < len(text):
        byte = _byte(text, at)
        if byte == _QUOTE:
            return at + 1, np.int64((hashed * _MIXER) >> np.uint64(24))
        hashed = (hashed ^ (hashed >> np.uint64(29)) ^ np.uint64(byte)) * _MIXER
        if byte == _BACKSLASH:
            hashed, at = hashed + np.uint64(_byte(text, at + 1)), at + 1
        at += 1
    return start, 0


@inline
def _read_number(text: Text, start: int) -> tuple[int, float]:
    """Where the characters of a number end, and its value if it is short and has no exponent."""
    first = at = start + (_byte(text, start) == _MINUS)
    whole, scale, point, is_plain = 0, 1.0, -1, True
    while True:
        byte = _byte(text, at)
        if _ZERO <= byte <= _NINE:
            whole, scale = 10 * whole + byte - _ZERO, scale * (10.0 if point >= 0 else 1.0)
        elif byte == _POINT and point < 0:
            point = at
        elif (byte == _POINT) | (byte == _MINUS) | (byte == _PLUS) | (byte | 32 == _E):
            is_plain = False
        else:
            break
        at += 1
    before_point = (at if point < 0 else point) - first
    is_plain &= before_point == 1 or (before_point > 1 and _byte(text, first) != _ZERO)
    is_plain &= point != at - 1 and at - first <= _EXACT_DIGITS
    return at, (-whole if first > start else whole) / scale if is_plain else np.nan


@inline
def _slot_of(text: Text, start: int, end: int, hashed: int, names: Ints, slots: NDArray[np.int32]) -> int:
    """The slot that has this key's code, or else the free one for it."""
    slot = hashed & (len(slots) - 1)
    while slots[slot] >= 0:
        code = slots[slot]
        other = names[code, _START]
        if names[code, _HASH] == hashed and names[code, _END] - other == end - start:
            difference = 0
            for offset in range(end - start):
                difference |= _byte(text, start + offset) ^ _byte(text, other + offset)
            if not difference:
                break
        slot = (slot + 1) & (len(slots) - 1)
    return slot


@inline
def _slots_of(names: Ints, count: int) -> NDArray[np.int32]:
    slots = np.full(2 * len(names), -1, np.int32)
    for code in range(count):
        slot = names[code, _HASH] & (len(slots) - 1)
        while slots[slot] >= 0:
            slot = (slot + 1) & (len(slots) - 1)
        slots[slot] = code
    return slots


@inline
def _doubled(names: Ints) -> Ints:
    larger = np.empty((2 * len(names), 4), np.int64)
    for code in range(len(names)):
        for column in range(4):
            larger[code, column] = names[code, column]
    return larger
