"""A vector of 16 floats for numba kernels, which LLVM maps onto whatever registers the CPU has.

Explicit vectors keep IEEE infinities, which `fastmath` would give up, and compile much faster than loops
left to the auto-vectoriser. Loads and stores are unchecked.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import models, overload, register_model

# Callers omit an intrinsic's first argument, the typing context, which numba's own annotations do not say.
_intrinsic: Callable[[Callable[..., Any]], Any] = extending.intrinsic

LANES = 16
_INDICES = ir.VectorType(ir.IntType(32), LANES)
_LANE_NUMBERS = ir.Constant(_INDICES, list(range(LANES)))


class Lanes(types.Type):
    def __init__(self, dtype: types.Type) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), LANES))


def _all(vector: ir.VectorType, value: float) -> ir.Constant:
    return ir.Constant(vector, [value] * LANES)


def _spread(builder: ir.IRBuilder, scalar: ir.Value) -> ir.Value:
    empty = ir.Constant(ir.VectorType(scalar.type, LANES), ir.Undefined)
    return builder.shuffle_vector(
        builder.insert_element(empty, scalar, ir.IntType(32)(0)), empty, _all(_INDICES, 0)
    )


def _llvm(builder: ir.IRBuilder, name: str, result: ir.VectorType, *args: ir.Value) -> ir.Value:
    """Call the LLVM intrinsic of this name that returns this type of vector."""
    full_name = f"llvm.{name}.v{LANES}{result.element.intrinsic_name}"
    signature = ir.FunctionType(result, [arg.type for arg in args])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, full_name), args)


def _multiply_add(builder: ir.IRBuilder, x: ir.Value, y: ir.Value, z: ir.Value) -> ir.Value:
    return _llvm(builder, "fmuladd", x.type, x, y, z)


def _address(context: Any, builder: ir.IRBuilder, array_type: types.Array, array: Any, at: Any) -> ir.Value:
    data = context.make_array(array_type)(context, builder, array).data
    return builder.bitcast(
        builder.gep(data, [at]), context.get_value_type(Lanes(array_type.dtype)).as_pointer()
    )


@_intrinsic
def load(_: Any, array: Any, at: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        return builder.load(_address(context, builder, array, *args), align=4)

    return Lanes(array.dtype)(array, types.intp), emit


@_intrinsic
def store(_: Any, array: Any, at: Any, value: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=4)

    return types.void(array, types.intp, value), emit


@_intrinsic
def full(_: Any, like: Any, value: Any) -> Any:
    """The value in every lane, in the precision of the array `like`."""
    return Lanes(like.dtype)(like, like.dtype), lambda context, builder, signature, args: _spread(
        builder, args[1]
    )


@_intrinsic
def keep_first(_: Any, vector: Any, count: Any) -> Any:
    """The vector with zeros from lane `count` on."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        kept = builder.icmp_signed("<", _LANE_NUMBERS, _spread(builder, args[1]))
        return builder.select(kept, args[0], _all(args[0].type, 0.0))

    return vector(vector, types.int32), emit


@_intrinsic
def any_positive(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        bits = builder.bitcast(builder.fcmp_ordered(">", args[0], _all(args[0].type, 0.0)), ir.IntType(LANES))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(vector), emit


@_intrinsic
def load_some(_: Any, array: Any, at: Any, count: Any, skipped: Any) -> Any:
    """Like `load`, but lane `skipped` and those from `count` on are not read, and hold -inf."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        floats = context.get_value_type(signature.return_type)
        address = _address(context, builder, array, *args[:2])
        before = builder.icmp_signed("<", _LANE_NUMBERS, _spread(builder, args[2]))
        read = builder.and_(before, builder.icmp_signed("!=", _LANE_NUMBERS, _spread(builder, args[3])))
        return _llvm(
            builder, "masked.load", floats, address, ir.IntType(32)(4), read, _all(floats, -math.inf)
        )

    return Lanes(array.dtype)(array, types.intp, types.int32, types.int32), emit


@_intrinsic
def best_lane(_: Any, vector: Any) -> Any:
    """The first lane that holds the greatest value, and that value. NaN counts as -inf."""

    def emit(context: Any, builder: ir.IRBuilder, signature: Any, args: Any) -> ir.Value:
        best = values = _maximum(builder, args[0], _all(args[0].type, -math.inf))
        for distance in (8, 4, 2, 1):
            swap = ir.Constant(_INDICES, [lane ^ distance for lane in range(LANES)])
            best = _maximum(builder, best, builder.shuffle_vector(best, best, swap))
        holders = builder.bitcast(builder.fcmp_ordered("==", values, best), ir.IntType(LANES))
        lane = builder.zext(builder.cttz(holders, cgutils.false_bit), cgutils.intp_t)
        return context.make_tuple(
            builder, signature.return_type, [lane, builder.extract_element(best, cgutils.int32_t(0))]
        )

    return types.Tuple([types.intp, vector.dtype])(vector), emit


def _unary(emit: Callable[..., ir.Value]) -> Any:
    return _intrinsic(lambda _, x: (x(x), lambda context, builder, signature, args: emit(builder, *args)))


def _binary(emit: Callable[..., ir.Value]) -> Any:
    return _intrinsic(
        lambda _, x, y: (x(x, x), lambda context, builder, signature, args: emit(builder, *args))
    )


def _overload(symbol: Callable[..., Any], implementation: Any) -> None:
    overload(symbol)(lambda x, y: (lambda x, y: implementation(x, y)) if isinstance(x, Lanes) else None)


_overload(operator.add, _binary(ir.IRBuilder.fadd))
_overload(operator.iadd, _binary(ir.IRBuilder.fadd))
_overload(operator.sub, _binary(ir.IRBuilder.fsub))


def _maximum(builder: ir.IRBuilder, x: ir.Value, y: ir.Value) -> ir.Value:
    """The greater, and y where x is NaN."""
    return builder.select(builder.fcmp_ordered(">", x, y), x, y)


maximum = _binary(_maximum)


def _polynomial(builder: ir.IRBuilder, x: ir.Value, coefficients: list[float]) -> ir.Value:
    value = _all(x.type, coefficients[-1])
    for coefficient in reversed(coefficients[:-1]):
        value = _multiply_add(builder, value, x, _all(x.type, coefficient))
    return value


class _Format(NamedTuple):
    """A floating-point format, and how many terms of each series reach its precision."""

    integers: ir.VectorType
    mantissa_bits: int
    exp_terms: int
    log_terms: int
    # Below this, exp gives 0. That keeps out subnormal numbers, which are slow.
    exp_floor: float


_FORMATS = {
    "float": _Format(_INDICES, 23, 7, 5, -80.0),
    "double": _Format(ir.VectorType(ir.IntType(64), LANES), 52, 14, 11, -700.0),
}


@_unary
def exp(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
    """e^x for x up to about 0. It is 0 for NaN, which is what -inf less -inf should count for."""
    floats = x.type
    integers, mantissa_bits, terms, _, floor = _FORMATS[str(floats.element)]
    # x = m ln 2 + r. Adding the rounder leaves m in the lowest bits, from where it shifts into the exponent.
    rounder = _all(floats, 1.5 * 2**mantissa_bits)
    rounded = _multiply_add(builder, x, _all(floats, 1 / math.log(2)), rounder)
    r = _multiply_add(builder, builder.fsub(rounded, rounder), _all(floats, -math.log(2)), x)
    series = _polynomial(builder, r, [1 / math.factorial(power) for power in range(terms)])
    exponent = builder.shl(builder.bitcast(rounded, integers), _all(integers, mantissa_bits))
    value = builder.bitcast(builder.add(builder.bitcast(series, integers), exponent), floats)
    return builder.select(builder.fcmp_ordered(">", x, _all(floats, floor)), value, _all(floats, 0.0))


@_unary
def log(builder: ir.IRBuilder, x: ir.Value) -> ir.Value:
    """ln x, and -inf for 0."""
    floats = x.type
    integers, mantissa_bits, _, terms, _ = _FORMATS[str(floats.element)]
    # x = 2^m f, with f within a factor of sqrt 2 of 1; ln f = 2 artanh((f - 1) / (f + 1)).
    bits, shift = builder.bitcast(x, integers), _all(integers, mantissa_bits)
    m = builder.ashr(builder.sub(bits, builder.bitcast(_all(floats, 0.5**0.5), integers)), shift)
    f = builder.bitcast(builder.sub(bits, builder.shl(m, shift)), floats)
    z = builder.fdiv(builder.fsub(f, _all(floats, 1.0)), builder.fadd(f, _all(floats, 1.0)))
    series = _polynomial(builder, builder.fmul(z, z), [2 / (2 * term + 1) for term in range(terms)])
    value = _multiply_add(
        builder, builder.sitofp(m, floats), _all(floats, math.log(2)), builder.fmul(z, series)
    )
    return builder.select(builder.fcmp_ordered(">", x, _all(floats, 0.0)), value, _all(floats, -math.inf))
