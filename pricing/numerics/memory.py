"""Memory by its address, inside kernels. Nothing is checked, and the caller keeps its owner alive."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import carray, types
from numba.core import cgutils
from numba.extending import intrinsic

from pricing.numerics.arrays import Floats, Ints, Singles
from pricing.numerics.kernel import inline

CACHE_LINE = 64


@intrinsic
def _pointer(_context: Any, _address: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.inttoptr(arguments[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), generate


@inline
def address_of(array: Any) -> Any:
    return np.int64(array.ctypes.data)


@inline
def singles_at(address: int, length: int) -> Singles:
    return carray(_pointer(address), length, np.float32)


@inline
def floats_at(address: int, shape: int | tuple[int, ...]) -> Floats:
    return carray(_pointer(address), shape, np.float64)


@inline
def ints_at(address: int, shape: int | tuple[int, ...]) -> Ints:
    return carray(_pointer(address), shape, np.int64)


@intrinsic
def _prefetch_line(_context: Any, _address: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        pointer, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [pointer, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for_reading, into_every_level, as_data = word(0), word(3), word(1)
        builder.call(
            function, [builder.inttoptr(arguments[0], pointer), for_reading, into_every_level, as_data]
        )
        return context.get_dummy_value()

    return types.none(types.int64), generate


@inline
def prefetch(address: int, size: int) -> None:
    """Start loading these bytes into the processor's cache. Any address is safe."""
    for line in range(size // CACHE_LINE + 1):
        _prefetch_line(address + line * CACHE_LINE)
