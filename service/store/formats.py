"""The stored formats. A later release must go on reading every version of a record.

Each value starts with 4 bytes of magic, a format version and a CRC-32 of its name and content (both
little-endian uint32). A record's content is its payload. A block's content is the length of an index, the
index as JSON, [[name, dtype, shape, offset], ...], and then the raw arrays.
"""

import math
import struct
import zlib

import numpy as np
import orjson

from pricing.numerics.work import Part

RECORD_VERSION = 1
BLOCK_VERSION = 1
_RECORD_MAGIC = b"CRRC"
_BLOCK_MAGIC = b"CRBL"
_HEADER = struct.Struct("<4sII")
_INDEX_LENGTH = struct.Struct("<I")
_INDEX_START = _HEADER.size + _INDEX_LENGTH.size
_ALIGNMENT = 64

Buffer = bytes | memoryview


class FormatError(ValueError):
    """A stored value that must not be used. The message completes "It ..."."""


def encode_record(name: str, payload: bytes) -> bytes:
    return _HEADER.pack(_RECORD_MAGIC, RECORD_VERSION, _checksum(name, payload)) + payload


def decode_record(name: str, data: bytes) -> bytes:
    _verify(name, data, _RECORD_MAGIC, RECORD_VERSION)
    return data[_HEADER.size :]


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
    for label, view in view_block(data).items():
        view[...] = part[label]
    _HEADER.pack_into(data, 0, _BLOCK_MAGIC, BLOCK_VERSION, _checksum(name, data[_HEADER.size :]))
    return data.toreadonly()


def decode_block(name: str, data: Buffer) -> Part:
    _verify(name, data, _BLOCK_MAGIC, BLOCK_VERSION)
    return view_block(data)


def view_block(data: Buffer) -> Part:
    """The arrays of a block that is known to be sound, without copying them."""
    index_end = _INDEX_START + _INDEX_LENGTH.unpack_from(data, _HEADER.size)[0]
    return {
        label: np.frombuffer(data, dtype, math.prod(shape), _aligned(index_end) + offset).reshape(shape)
        for label, dtype, shape, offset in orjson.loads(data[_INDEX_START:index_end])
    }


def _verify(name: str, data: Buffer, magic: bytes, version: int) -> None:
    if len(data) < _HEADER.size or data[: len(magic)] != magic:
        raise FormatError("is damaged")
    _, found_version, checksum = _HEADER.unpack_from(data)
    if found_version != version:
        raise FormatError(f"is in format {found_version}, and this release reads format {version}")
    if checksum != _checksum(name, memoryview(data)[_HEADER.size :]):
        raise FormatError("is damaged")


def _checksum(name: str, content: Buffer) -> int:
    return zlib.crc32(content, zlib.crc32(name.encode()))


def _aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT
