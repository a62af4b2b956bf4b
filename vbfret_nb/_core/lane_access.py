"""Vectors that begin anywhere in a contiguous array, in that array's precision.

Each takes a tuple of indices, which are not checked and may not be negative.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from .lanes import LanesType

VECTOR_BYTES = 64


def _pointer(context: Any, builder: Any, signature: Any, values: Any, kind: LanesType) -> Any:
    array, where = signature.args[:2]
    given = zip(cgutils.unpack_tuple(builder, values[1]), where, strict=True)
    indices = [context.cast(builder, index, its_type, types.intp) for index, its_type in given]
    memory = context.make_array(array)(context, builder, values[0])
    first = cgutils.get_item_pointer(context, builder, array, memory, indices)
    return builder.bitcast(first, kind.floats.as_pointer())


def _reader(width: int | None) -> Any:
    def define(_: Any, array: Any, where: Any) -> Any:
        bits = array.dtype.bitwidth
        kind = LanesType(bits, width or 8 * VECTOR_BYTES // bits)

        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(_pointer(context, builder, signature, values, kind), align=4)

        return kind(array, where), generate

    return intrinsic(define)


def _write(_: Any, array: Any, where: Any, kind: LanesType) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _pointer(context, builder, signature, values, kind), align=4)

    return (types.none(array, where, kind), generate) if array.dtype.bitwidth == kind.bits else None


def _lane(_: Any, kind: LanesType, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(*values)

    return getattr(types, f"float{kind.bits}")(kind, index), generate


read = _reader(None)
"""read(array, where): the `VECTOR_BYTES` that begin there."""
read_8 = _reader(8)
"""read_8(array, where): the eight numbers that begin there."""
write = intrinsic(_write)
"""write(array, where, vector)"""
lane = intrinsic(_lane)
"""lane(vector, index)"""
