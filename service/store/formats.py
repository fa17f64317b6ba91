"""The stored formats. A later release must go on reading every version of a record.

Each value starts with 4 bytes of magic, a format version and a CRC-32 of its name and content (both
little-endian uint32). A record's content is its payload. A block's content is the length of an index, the
index as JSON, [[name, dtype, shape, offset], ...], and then the raw arrays.
"""

import math
import struct
import zlib
from collections.abc import Callable, Container, Mapping

import numpy as np
import orjson

from pricing.numerics.work import Part

RECORD_VERSION = 2
BLOCK_VERSION = 1
_RECORD_MAGIC = b"CRRC"
_BLOCK_MAGIC = b"CRBL"
_HEADER = struct.Struct("<4sII")
_INDEX_LENGTH = struct.Struct("<I")
_INDEX_START = _HEADER.size + _INDEX_LENGTH.size
_ALIGNMENT = 64
_PIECE_BYTES = 2**20
"""The least that Redis's limit on one argument can be set to."""

Buffer = bytes | memoryview
Decoders = Mapping[int, Callable[[bytes], bytes]]
"""For each format, what turns a payload into one of the present format."""

AS_WRITTEN: Decoders = {1: bytes, 2: bytes}
"""Format 2 only added fields to histories, recipes and answers. A recipe with no methodology means 1."""


class FormatError(ValueError):
    """A stored value that must not be used. The message completes "It ..."."""


def encode_record(name: str, payload: bytes) -> bytes:
    return _HEADER.pack(_RECORD_MAGIC, RECORD_VERSION, _checksum(name, payload)) + payload


def decode_record(name: str, data: bytes, decoders: Decoders = AS_WRITTEN) -> bytes:
    return decoders[_verify(name, data, _RECORD_MAGIC, decoders)](data[_HEADER.size :])


def pieces(data: bytes) -> list[memoryview]:
    return [memoryview(data)[at : at + _PIECE_BYTES] for at in range(0, len(data), _PIECE_BYTES)]


def size_of(part: Part) -> int:
    return sum(array.nbytes for array in part.values())


def encode_block(name: str, part: Part) -> memoryview:
    """One read-only buffer that holds a copy of the arrays."""
    index, size = [], 0
    for label, array in part.items():
        if array.dtype.hasobject:
            raise TypeError(f"{label} holds objects, which can't be stored.")
        index.append((label, array.dtype.str, array.shape, size))
        size += _aligned(array.nbytes)
    listing = orjson.dumps(index)
    data = np.zeros(_aligned(_INDEX_START + len(listing)) + size, np.uint8).data
    data[_HEADER.size : _INDEX_START + len(listing)] = _INDEX_LENGTH.pack(len(listing)) + listing
    for label, view in _view_block(data).items():
        view[...] = part[label]
    _HEADER.pack_into(data, 0, _BLOCK_MAGIC, BLOCK_VERSION, _checksum(name, data[_HEADER.size :]))
    return data.toreadonly()


def decode_block(name: str, data: Buffer) -> Part:
    _verify(name, data, _BLOCK_MAGIC, [BLOCK_VERSION])
    return _view_block(data)


def _view_block(data: Buffer) -> Part:
    """The arrays of a block that is known to be sound, without copying them."""
    index_end = _INDEX_START + _INDEX_LENGTH.unpack_from(data, _HEADER.size)[0]
    return {
        label: np.frombuffer(data, dtype, math.prod(shape), _aligned(index_end) + offset).reshape(shape)
        for label, dtype, shape, offset in orjson.loads(data[_INDEX_START:index_end])
    }


def _verify(name: str, data: Buffer, magic: bytes, versions: Container[int]) -> int:
    """The version of a value that is sound and can be read."""
    if len(data) < _HEADER.size or data[: len(magic)] != magic:
        raise FormatError("is damaged")
    _, version, checksum = _HEADER.unpack_from(data)
    if version not in versions:
        raise FormatError(f"is in format {version}, which this release can't read")
    if checksum != _checksum(name, memoryview(data)[_HEADER.size :]):
        raise FormatError("is damaged")
    return version


def _checksum(name: str, content: Buffer) -> int:
    return zlib.crc32(content, zlib.crc32(name.encode()))


def _aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT
