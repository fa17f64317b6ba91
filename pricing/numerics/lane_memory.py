"""`Lanes` to and from any place in a contiguous array, inside kernels. Bounds are not checked."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pricing.numerics.elementary import _ROUNDER
from pricing.numerics.kernel import inline
from pricing.numerics.lanes import _DOUBLES, _SINGLES, LANES, Lanes, _lanes, _widen

_WORD = ir.IntType(32)
_PAIR = ir.VectorType(ir.DoubleType(), 2)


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
def gather_pairs(_context: Any, array: Any, start: Any, places: Any) -> Any:
    """In each lane, the double that lies a whole number of `places` after `start`, and the one after it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def shuffled(left: Any, right: Any, order: Any) -> Any:
            return builder.shuffle_vector(left, right, ir.Constant(ir.VectorType(_WORD, len(order)), order))

        def joined(parts: list[Any]) -> Any:
            if len(parts) == 1:
                return parts[0]
            left, right = joined(parts[: len(parts) // 2]), joined(parts[len(parts) // 2 :])
            return shuffled(left, right, list(range(2 * left.type.count)))

        def pair(lane: int) -> Any:
            address = builder.gep(first, [builder.extract_element(places, _WORD(lane))])
            return builder.load(builder.bitcast(address, _PAIR.as_pointer()), align=8, typ=_PAIR)

        first = _address(context, builder, signature, arguments)
        places = builder.fptosi(arguments[2], ir.VectorType(_WORD, LANES))
        evens, odds = (joined([pair(lane) for lane in range(parity, LANES, 2)]) for parity in (0, 1))
        orders = ([lane - lane % 2 + lane % 2 * LANES + item for lane in range(LANES)] for item in (0, 1))
        both = [shuffled(evens, odds, order) for order in orders]
        return context.make_tuple(builder, signature.return_type, both)

    return types.UniTuple(_lanes, 2)(array, start, places), generate


@inline
def nearest(x: Lanes) -> Lanes:
    """The nearest whole number, for |x| under 2^51."""
    return (x + _ROUNDER) - _ROUNDER
