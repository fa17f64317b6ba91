"""`Lanes` to and from any place in a contiguous array, inside kernels. Bounds are not checked."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pricing.numerics.elementary import _ROUNDER
from pricing.numerics.kernel import inline
from pricing.numerics.lanes import _DOUBLES, _SINGLES, LANES, Lanes, _lanes, _widen

_WORD = ir.IntType(32)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(data, [context.cast(builder, arguments[1], signature.args[1], types.intp)])


@intrinsic
def load(_context: Any, array: Any, start: Any) -> Any:
    """The `LANES` floats from `start` on, of either width."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = _DOUBLES if array.dtype == types.float64 else _SINGLES
        address = builder.bitcast(_address(context, builder, signature, arguments), kind.as_pointer())
        value = builder.load(address, align=4, typ=kind)
        return value if kind is _DOUBLES else builder.fpext(value, _DOUBLES)

    return _lanes(array, start), generate


@intrinsic
def store(_context: Any, array: Any, start: Any, value: Any) -> Any:
    """Write what `load` reads."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = _widen(context, builder, arguments[2], signature.args[2])
        wide = wide if array.dtype == types.float64 else builder.fptrunc(wide, _SINGLES)
        address = builder.bitcast(_address(context, builder, signature, arguments), wide.type.as_pointer())
        builder.store(wide, address, align=4)
        return context.get_dummy_value()

    return types.none(array, start, value), generate


@intrinsic
def gather(_context: Any, array: Any, start: Any, places: Any) -> Any:
    """In each lane, the double that lies a whole number of `places` after `start`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first, result = _address(context, builder, signature, arguments), ir.Constant(_DOUBLES, None)
        places = builder.fptosi(arguments[2], ir.VectorType(_WORD, LANES))
        for lane in map(_WORD, range(LANES)):
            value = builder.load(builder.gep(first, [builder.extract_element(places, lane)]))
            result = builder.insert_element(result, value, lane)
        return result

    return _lanes(array, start, places), generate


@inline
def nearest(x: Lanes) -> Lanes:
    """The nearest whole number, for |x| under 2^51."""
    return (x + _ROUNDER) - _ROUNDER
