"""A numba type for short vectors, with one independent problem in each lane.

The operations are plain LLVM vector instructions, which LLVM lowers for whichever CPU it runs on.
Where a number meets a vector, it is copied into every lane.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from .compiler import has_wide_vectors

Vector: TypeAlias = Any
Vectors: TypeAlias = Any
"""A pointer to vectors, indexed like an array."""

_Emit: TypeAlias = Callable[..., Any]
_LN2 = math.log(2)

# 2**x on [-1/2, 1/2], lowest power first: within 4e-6 for float32, and to rounding for float64.
_EXP2 = {
    32: np.polynomial.Chebyshev.interpolate(np.exp2, 4, [-0.5, 0.5])
    .convert(kind=np.polynomial.Polynomial)
    .coef.tolist(),
    64: [_LN2**n / math.factorial(n) for n in range(13)],
}
_MANTISSA_BITS = {32: 23, 64: 52}
_EXPONENT_BIAS = {32: 127, 64: 1023}


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, bits: int, width: int) -> None:
        self.bits, self.width = bits, width
        super().__init__(f"lanes({width} x float{bits})")

    @property
    def floats(self) -> Any:
        return ir.VectorType(ir.FloatType() if self.bits == 32 else ir.DoubleType(), self.width)

    @property
    def integers(self) -> Any:
        return ir.VectorType(ir.IntType(self.bits), self.width)


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, kind.floats)


def _all(vector_type: Any, value: float) -> Any:
    return ir.Constant(vector_type, [value] * vector_type.count)


def _indices(values: list[int]) -> Any:
    return ir.Constant(ir.VectorType(ir.IntType(32), len(values)), values)


def _lane_wise(emit: _Emit, arguments: tuple[Any, ...]) -> Any:
    """Signature and code of an operation on vectors of one kind, and numbers."""
    kind = next((given for given in arguments if isinstance(given, LanesType)), None)
    if kind is None or not all(a == kind or isinstance(a, types.Number) for a in arguments):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def as_vector(value: Any, given: Any) -> Any:
            if given == kind:
                return value
            number = context.cast(builder, value, given, getattr(types, f"float{kind.bits}"))
            zeros = _all(kind.floats, 0.0)
            first = builder.insert_element(zeros, number, ir.IntType(32)(0))
            return builder.shuffle_vector(first, zeros, _indices([0] * kind.width))

        return emit(builder, kind, *map(as_vector, values, signature.args))

    return kind(*arguments), generate


def _unary(emit: _Emit) -> Any:
    return intrinsic(lambda _, a: _lane_wise(emit, (a,)))


def _binary(emit: _Emit) -> Any:
    return intrinsic(lambda _, a, b: _lane_wise(emit, (a, b)))


def _choice(comparison: str) -> Any:
    def emit(builder: Any, _: LanesType, a: Any, b: Any, yes: Any, no: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, a, b), yes, no)

    return intrinsic(lambda _, a, b, yes, no: _lane_wise(emit, (a, b, yes, no)))


def _define_operator(instruction: str, *operators: Any) -> None:
    def emit(builder: Any, _: LanesType, a: Any, b: Any) -> Any:
        # Fused multiply-add is the only liberty taken, so lanes never affect one another.
        return getattr(builder, instruction)(a, b, flags=["contract"])

    def resolve(_: Any) -> Any:
        def result(a, b):  # type: ignore[no-untyped-def]
            found = _lane_wise(emit, (a, b))
            return found and found[0]

        return result

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _lane_wise(emit, signature.args)[1](context, builder, signature, values)

    # Lowered directly, since an overload would compile a function for every pair of types.
    for symbol in operators:
        type_callable(symbol)(resolve)
        for pair in ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)):
            lower_builtin(symbol, *pair)(generate)


_define_operator("fadd", operator.add, operator.iadd)
_define_operator("fsub", operator.sub, operator.isub)
_define_operator("fmul", operator.mul, operator.imul)
_define_operator("fdiv", operator.truediv)


def _llvm_function(name: str) -> Any:
    def emit(builder: Any, kind: LanesType, x: Any) -> Any:
        symbol, module = f"llvm.{name}.v{kind.width}f{kind.bits}", builder.module
        signature = ir.FunctionType(kind.floats, [kind.floats])
        function = module.globals.get(symbol) or ir.Function(module, signature, symbol)
        return builder.call(function, [x])

    return _unary(emit)


def _exp2(builder: Any, kind: LanesType, x: Any) -> Any:
    mantissa = _MANTISSA_BITS[kind.bits]
    # Adding this rounds x to a whole number, which lands in the sum's lowest bits.
    magic = _all(kind.floats, 1.5 * 2.0**mantissa)
    rounded = builder.fadd(x, magic)
    fraction = builder.fsub(x, builder.fsub(rounded, magic))
    *lower, power = (_all(kind.floats, term) for term in _EXP2[kind.bits])
    for term in reversed(lower):
        product = builder.fmul(power, fraction, flags=["contract"])
        power = builder.fadd(product, term, flags=["contract"])
    whole = builder.shl(builder.bitcast(rounded, kind.integers), _all(kind.integers, mantissa))
    return builder.bitcast(builder.add(builder.bitcast(power, kind.integers), whole), kind.floats)


def _biased_exponent(builder: Any, kind: LanesType, x: Any) -> Any:
    shift = _all(kind.integers, _MANTISSA_BITS[kind.bits])
    return builder.lshr(builder.bitcast(x, kind.integers), shift)


def _exponent(builder: Any, kind: LanesType, x: Any) -> Any:
    # Placed in the low bits of a large float, the exponent needs no integer conversion.
    large = 2.0 ** _MANTISSA_BITS[kind.bits]
    bits = builder.bitcast(_all(kind.floats, large), kind.integers)
    placed = builder.bitcast(builder.or_(_biased_exponent(builder, kind, x), bits), kind.floats)
    return builder.fsub(placed, _all(kind.floats, large + _EXPONENT_BIAS[kind.bits]))


def _unit_scale(builder: Any, kind: LanesType, x: Any) -> Any:
    twice_bias = _all(kind.integers, 2 * _EXPONENT_BIAS[kind.bits])
    negated = builder.sub(twice_bias, _biased_exponent(builder, kind, x))
    shift = _all(kind.integers, _MANTISSA_BITS[kind.bits])
    return builder.bitcast(builder.shl(negated, shift), kind.floats)


def _lowest(builder: Any, kind: LanesType, x: Any) -> Any:
    for bit in range(kind.width.bit_length() - 1):
        partners = _indices([lane ^ 1 << bit for lane in range(kind.width)])
        other = builder.shuffle_vector(x, x, partners)
        x = builder.select(builder.fcmp_ordered("<", x, other), x, other)
    return x


lowest = _unary(_lowest)
"""The lowest of a vector's lanes, in every lane."""
filled = _binary(lambda builder, kind, like, value: value)
"""filled(like, number): the number in every lane of a vector of `like`'s kind."""
maximum = _binary(lambda builder, kind, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
"""maximum(a, b); b where either is NaN."""
if_equal = _choice("==")
"""if_equal(a, b, yes, no)"""
if_less = _choice("<")
"""if_less(a, b, yes, no)"""
ceil = _llvm_function("ceil")
sqrt = _llvm_function("sqrt")
exp2 = _unary(_exp2)
"""2**x, for x within the range of normal numbers."""
exponent = _unary(_exponent)
"""floor(log2(x)), for positive x."""
unit_scale = _unary(_unit_scale)
"""2**-exponent(x): the power of two that brings positive x into [1, 2)."""


def _packed(_: Any, numbers: Any) -> Any:
    kind = LanesType(numbers.dtype.bitwidth, len(numbers))

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = _all(kind.floats, 0.0)
        for lane in range(kind.width):
            number = builder.extract_value(values[0], lane)
            vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
        return vector

    return kind(numbers), generate


def _unpacked(_: Any, vector: LanesType) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = map(ir.IntType(32), range(vector.width))
        numbers = [builder.extract_element(values[0], lane) for lane in lanes]
        return context.make_tuple(builder, signature.return_type, numbers)

    return types.UniTuple(getattr(types, f"float{vector.bits}"), vector.width)(vector), generate


packed = intrinsic(_packed)
"""A tuple of floats as a vector."""
unpacked = intrinsic(_unpacked)
"""A vector as a tuple of floats."""


def _converted(_: Any, value: LanesType, like: LanesType) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zeros = _all(value.floats, 0.0)
        kept = _indices([min(lane, value.width) for lane in range(like.width)])
        resized = builder.shuffle_vector(values[0], zeros, kept)
        resize = builder.fpext if value.bits < like.bits else builder.fptrunc
        return resized if value.bits == like.bits else resize(resized, like.floats)

    return like(value, like), generate


converted = intrinsic(_converted)
"""converted(value, like): in `like`'s precision and width; lanes are dropped, or added as 0."""


def _pointer_to(kind: LanesType) -> Any:
    def define(_: Any, array: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            data = context.make_array(array)(context, builder, values[0]).data
            return builder.bitcast(data, context.get_value_type(signature.return_type))

        return types.CPointer(kind)(array), generate

    return intrinsic(define)


# Each views the memory of a contiguous array, which must be aligned to 64 bytes, as vectors.
as_8_floats = _pointer_to(LanesType(32, 8))
as_8_doubles = _pointer_to(LanesType(64, 8))

RUN_LANES = 16 if has_wide_vectors() else 8
"""How many runs of a fit go side by side. Their arrays are aligned to 8 bytes for each lane."""
as_run_floats = _pointer_to(LanesType(32, RUN_LANES))
as_run_doubles = _pointer_to(LanesType(64, RUN_LANES))
as_half_run_doubles = _pointer_to(LanesType(64, RUN_LANES // 2))


def _on_stack(_: Any, like: LanesType, length: Any) -> Any:
    if not isinstance(length, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        with builder.goto_entry_block():
            block = builder.alloca(ir.ArrayType(like.floats, length.literal_value))
        return builder.bitcast(block, context.get_value_type(signature.return_type))

    return types.CPointer(like)(like, length), generate


on_stack = intrinsic(prefer_literal=True)(_on_stack)
"""on_stack(like, length): local vectors, which LLVM keeps in registers once loops are unrolled."""
