"""A vector of doubles for numba, with one particle or one frequency in each lane.

A compiler will not vectorise a loop that looks up tables and deposits into them. With this type
the loop is written as for one particle, and each operation is a vector instruction by
construction. LLVM splits the vectors to fit the processor, and the independent pieces hide the
latency of square roots and divisions. Nothing here checks bounds: callers clamp their indices.
"""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from discwake.numerics.arrays import Array

WIDTH = 8

_CACHE_LINE_BYTES = 64
_DOUBLE = ir.DoubleType()
_INDEX = ir.IntType(32)
_VECTOR = ir.VectorType(_DOUBLE, WIDTH)
_ROW = ir.VectorType(_DOUBLE, 4)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()
_COLUMNS = types.UniTuple(_LANES, 4)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def aligned_zeros(*shape: int) -> Array:
    """An array that starts on a cache line, so that no vector of it straddles two."""
    size = math.prod(shape)
    padded = np.zeros(size + _CACHE_LINE_BYTES)
    skip = -padded.ctypes.data % _CACHE_LINE_BYTES // padded.itemsize
    return padded[skip : skip + size].reshape(shape)


def _shuffle(builder: Any, first: Any, second: Any, order: Sequence[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, len(order)), list(order))
    return builder.shuffle_vector(first, second, mask)


def _spread(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    """Copy a number into every lane, or leave a vector as it is."""
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    vector = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), number, _INDEX(0))
    return _shuffle(builder, vector, vector, [0] * WIDTH)


def _elementwise(names: Sequence[Any], emit: Callable[..., Any]) -> None:
    """Teach numba the binary functions `names`, between vectors or a vector and a number."""

    def infer(context: Any) -> Any:
        def result(left: Any, right: Any) -> Any:
            return _LANES if _LANES in (left, right) else None

        return result

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_spread(context, builder, *pair) for pair in pairs))

    for name in names:
        type_callable(name)(infer)
        for kinds in ((_LANES, _LANES), (_LANES, types.Number), (types.Number, _LANES)):
            lower_builtin(name, *kinds)(lower)


def _arithmetic(instruction: str) -> Callable[..., Any]:
    """Code for one instruction, which may be fused into a multiply-add."""
    return lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",))


def _choice(comparison: str) -> Callable[..., Any]:
    """Code that takes the first vector where this comparison holds, and else the second."""
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def at_most(value: Any, limit: Any) -> Any:
    """The smaller in each lane, and `limit` where `value` is NaN."""
    return value if value < limit else limit


def at_least(value: Any, limit: Any) -> Any:
    """The larger in each lane, and `limit` where `value` is NaN."""
    return value if value > limit else limit


def same(left: Any, right: Any) -> Any:
    """1 in the lanes that are equal, and 0 in the others."""
    return float(left == right)


_elementwise((operator.add, operator.iadd), _arithmetic("fadd"))
_elementwise((operator.sub, operator.isub), _arithmetic("fsub"))
_elementwise((operator.mul, operator.imul), _arithmetic("fmul"))
_elementwise((operator.truediv,), _arithmetic("fdiv"))
_elementwise((at_most,), _choice("<"))
_elementwise((at_least,), _choice(">"))
_elementwise((same,), lambda llvm, a, b: llvm.uitofp(llvm.fcmp_ordered("==", a, b), _VECTOR))


def _llvm_function(name: str) -> Any:
    """One of LLVM's own functions of a vector, for use in compiled code."""

    def define(typing: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            kind = ir.FunctionType(_VECTOR, [_VECTOR])
            function = cgutils.get_or_insert_function(builder.module, kind, f"{name}.v{WIDTH}f64")
            return builder.call(function, values)

        return _LANES(_LANES), emit

    return intrinsic(define)


sqrt: Any = _llvm_function("llvm.sqrt")
floor: Any = _llvm_function("llvm.floor")


@intrinsic
def filled(typing: Any, value: Any) -> Any:
    """The number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _spread(context, builder, values[0], value)

    return _LANES(value), emit


@intrinsic
def any_negative(typing: Any, value: Any) -> Any:
    """Whether any lane is below zero."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        below = builder.fcmp_ordered("<", values[0], ir.Constant(_VECTOR, [0.0] * WIDTH))
        bits = builder.bitcast(below, ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_LANES), emit


def _holds_doubles(array: Any) -> bool:
    return isinstance(array, types.Array) and array.dtype == types.float64 and array.layout == "C"


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """The address of `array.flat[index]`."""
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def _row_addresses(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """The address of the row for each lane, from the first five arguments of `look_up`."""
    start = _address(context, builder, signature.args[0], *values[:2])
    stored = _address(context, builder, signature.args[3], *values[3:5])
    indices = builder.bitcast(stored, _INDEX.as_pointer())
    addresses = []
    for lane in range(WIDTH):
        index = builder.zext(builder.load(builder.gep(indices, [_INDEX(lane)])), values[2].type)
        address = builder.gep(start, [builder.mul(index, values[2])])
        addresses.append(builder.bitcast(address, _ROW.as_pointer()))
    return addresses


def _transposed(builder: Any, rows: Sequence[Any]) -> list[Any]:
    """Four vectors of four, with rows and columns exchanged."""
    orders = (0, 1, 4, 5), (2, 3, 6, 7)
    halves = [_shuffle(builder, rows[i], rows[i + 2], order) for order in orders for i in (0, 1)]
    orders = (0, 4, 2, 6), (1, 5, 3, 7)
    return [_shuffle(builder, halves[i], halves[i + 1], order) for i in (0, 2) for order in orders]


def _joined(builder: Any, pieces: Sequence[Any]) -> Any:
    """Short vectors, end to end as one."""
    if len(pieces) == 1:
        return pieces[0]
    middle = len(pieces) // 2
    left, right = _joined(builder, pieces[:middle]), _joined(builder, pieces[middle:])
    return _shuffle(builder, left, right, range(2 * left.type.count))


@intrinsic
def load(typing: Any, array: Any, start: Any) -> Any:
    """`array.flat[start : start + WIDTH]`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = _address(context, builder, array, *values[:2])
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return (_LANES(array, types.intp), emit) if _holds_doubles(array) else None


@intrinsic
def store(typing: Any, array: Any, start: Any, value: Any) -> Any:
    """Write a vector to where `load` would read it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, *values[:2])
        builder.store(values[2], builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return (types.void(array, types.intp, _LANES), emit) if _holds_doubles(array) else None


@intrinsic
def store_index(typing: Any, array: Any, start: Any, value: Any) -> Any:
    """Keep whole numbers for `look_up` and `add_to`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address(context, builder, array, *values[:2])
        indices = builder.fptosi(values[2], ir.VectorType(_INDEX, WIDTH))
        # Indices are read back one by one, which is cheaper from memory than from a register.
        builder.store(indices, builder.bitcast(address, indices.type.as_pointer()), align=8)

    return (types.void(array, types.intp, _LANES), emit) if _holds_doubles(array) else None


@intrinsic
def prefetch(typing: Any, array: Any, start: Any) -> Any:
    """Ask for a cache line ahead of its use. It may lie past the end."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = builder.bitcast(_address(context, builder, array, *values), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        read, keep_close, data = _INDEX(0), _INDEX(3), _INDEX(1)
        builder.call(function, [address, read, keep_close, data])

    return (types.void(array, types.intp), emit) if _holds_doubles(array) else None


@intrinsic
def look_up(typing: Any, table: Any, start: Any, stride: Any, indices: Any, at: Any) -> Any:
    """Four vectors, `table.flat[start + stride * index + k]`, for the indices stored `at`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _row_addresses(context, builder, signature, values)
        rows = [builder.load(address, align=8) for address in addresses]
        squares = [_transposed(builder, rows[lane : lane + 4]) for lane in range(0, WIDTH, 4)]
        columns = [_joined(builder, pieces) for pieces in zip(*squares, strict=True)]
        return context.make_tuple(builder, signature.return_type, columns)

    signature = _COLUMNS(table, types.intp, types.intp, indices, types.intp)
    return (signature, emit) if _holds_doubles(table) else None


@intrinsic
def add_to(
    typing: Any, table: Any, start: Any, stride: Any, indices: Any, at: Any, columns: Any
) -> Any:
    """Add to what `look_up` reads, lane by lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        addresses = _row_addresses(context, builder, signature, values)
        vectors = cgutils.unpack_tuple(builder, values[5], 4)
        for lane in range(0, WIDTH, 4):
            square = [
                _shuffle(builder, vector, vector, range(lane, lane + 4)) for vector in vectors
            ]
            for address, row in zip(addresses[lane:], _transposed(builder, square), strict=False):
                builder.store(builder.fadd(builder.load(address, align=8), row), address, align=8)

    signature = types.void(table, types.intp, types.intp, indices, types.intp, _COLUMNS)
    return (signature, emit) if _holds_doubles(table) else None
