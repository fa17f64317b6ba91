"""A value of `LANES` floats for kernels, with the arithmetic of one float.

A solver full of short loops doesn't vectorise by itself. Written on `Lanes` it reads as scalar code,
and solves `LANES` problems at once. A comparison gives a `Mask`, and `where` takes the place of `if`.
Lanes never mix, so a problem's answer doesn't depend on its neighbours.

The functions here exist only inside kernels. A float may stand wherever `Lanes` are expected.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16

Lanes: TypeAlias = Any
Mask: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
_SINGLES = ir.VectorType(ir.FloatType(), LANES)
_WORDS = ir.VectorType(ir.IntType(64), LANES)
_BITS = ir.VectorType(ir.IntType(1), LANES)
_FUSE = ("contract",)


class _LanesType(types.Type):
    pass


class _MaskType(types.Type):
    pass


_lanes, _mask = _LanesType("Lanes"), _MaskType("Mask")
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _DOUBLES))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))


def _widen(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind in (_lanes, _mask):
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.Constant(_DOUBLES, None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


def _lowering(emit: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, value, kind) for value, kind in pairs))

    return generate


def _define_unary(function: Any, operand: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _context: lambda value: operand if value == operand else None)
    lower_builtin(function, type(operand))(_lowering(emit))


def _define_binary(function: Any, operand: Any, result: Any, emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _context: lambda left, right: result if operand in (left, right) else None)
    own = type(operand)
    for pair in ((own, own), (own, types.Number), (types.Number, own)):
        lower_builtin(function, *pair)(_lowering(emit))


def _llvm_call(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f64")
    return builder.call(function, [value])


def _arithmetic(name: str) -> Callable[..., Any]:
    return lambda builder, left, right: getattr(builder, name)(left, right, flags=_FUSE)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _extreme(symbol: str) -> Callable[..., Any]:
    """The right operand wins when either is NaN."""
    return lambda builder, left, right: builder.select(builder.fcmp_ordered(symbol, left, right), left, right)


for _name, _plain, _in_place in (
    ("fadd", operator.add, operator.iadd),
    ("fsub", operator.sub, operator.isub),
    ("fmul", operator.mul, operator.imul),
    ("fdiv", operator.truediv, operator.itruediv),
):
    _define_binary(_plain, _lanes, _lanes, _arithmetic(_name))
    _define_binary(_in_place, _lanes, _lanes, _arithmetic(_name))
for _symbol, _compare in (("<", operator.lt), ("<=", operator.le), (">", operator.gt), (">=", operator.ge)):
    _define_binary(_compare, _lanes, _mask, _comparison(_symbol))
_define_binary(operator.and_, _mask, _mask, lambda builder, left, right: builder.and_(left, right))
_define_binary(operator.or_, _mask, _mask, lambda builder, left, right: builder.or_(left, right))
_define_unary(operator.neg, _lanes, lambda builder, value: builder.fneg(value, flags=_FUSE))
_define_unary(abs, _lanes, lambda builder, value: _llvm_call(builder, "fabs", value))


@intrinsic
def spread(_context: Any, value: Any) -> Any:
    """One float in every lane."""
    return _lanes(value), _lowering(lambda _builder, wide: wide)


@intrinsic
def sqrt(_context: Any, value: Any) -> Any:
    return _lanes(value), _lowering(lambda builder, wide: _llvm_call(builder, "sqrt", wide))


@intrinsic
def smaller(_context: Any, left: Any, right: Any) -> Any:
    return _lanes(left, right), _lowering(_extreme("<"))


@intrinsic
def larger(_context: Any, left: Any, right: Any) -> Any:
    return _lanes(left, right), _lowering(_extreme(">"))


@intrinsic
def where(_context: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return _lanes(mask, chosen, other), _lowering(lambda builder, *values: builder.select(*values))


@intrinsic
def any_lane(_context: Any, mask: Any) -> Any:
    def emit(builder: Any, bits: Any) -> Any:
        packed = builder.bitcast(bits, ir.IntType(LANES))
        return builder.icmp_unsigned("!=", packed, packed.type(0))

    return types.boolean(mask), _lowering(emit)


@intrinsic
def shift_bits(_context: Any, value: Any, places: Any) -> Any:
    """The floats whose bits are those of `value`, moved left by `places`, or right if that is negative."""
    if not isinstance(places, types.IntegerLiteral):
        return None
    count = places.literal_value

    def emit(builder: Any, wide: Any, _places: Any) -> Any:
        move = builder.shl if count > 0 else builder.lshr
        moved = move(builder.bitcast(wide, _WORDS), ir.Constant(_WORDS, [abs(count)] * LANES))
        return builder.bitcast(moved, _DOUBLES)

    return _lanes(value, places), _lowering(emit)


@intrinsic
def merge_bits(_context: Any, left: Any, right: Any) -> Any:
    """The floats that have the bits of both."""

    def emit(builder: Any, *values: Any) -> Any:
        return builder.bitcast(builder.or_(*(builder.bitcast(each, _WORDS) for each in values)), _DOUBLES)

    return _lanes(left, right), _lowering(emit)


@intrinsic
def polynomial(_context: Any, coefficients: Any, x: Any) -> Any:
    """The polynomial with this tuple of coefficients, highest power first.

    Even and odd powers are summed apart, which halves the chain of dependent instructions.
    """

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        def fused(total: Any, factor: Any, term: Any) -> Any:
            return builder.fadd(builder.fmul(total, factor, flags=_FUSE), term, flags=_FUSE)

        numbers = cgutils.unpack_tuple(builder, arguments[0])
        terms = [_widen(context, builder, number, types.float64) for number in numbers]
        square = builder.fmul(arguments[1], arguments[1])
        higher, lower = terms[:2]
        for term in terms[2:]:
            higher, lower = lower, fused(higher, square, term)
        return fused(higher, arguments[1], lower)

    return _lanes(coefficients, _lanes), generate


def _row_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], types.intp)
    return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(LANES))]), _DOUBLES.as_pointer())


@intrinsic
def get(_context: Any, block: Any, row: Any) -> Any:
    """The `row`-th run of `LANES` floats in a contiguous array, of either width. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _row_address(context, builder, signature, arguments)
        if block.dtype == types.float64:
            return builder.load(address, align=8, typ=_DOUBLES)
        singles = builder.load(builder.bitcast(address, _SINGLES.as_pointer()), align=4, typ=_SINGLES)
        return builder.fpext(singles, _DOUBLES)

    return _lanes(block, row), generate


@intrinsic
def put(_context: Any, block: Any, row: Any, value: Any) -> Any:
    """Write what `get` reads."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = _widen(context, builder, arguments[2], signature.args[2])
        builder.store(wide, _row_address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.none(block, row, value), generate
