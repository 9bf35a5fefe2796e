"""Explicit SIMD vectors for Numba kernels.

The hot loops run over 8 to 32 shifts or points, too few for LLVM's loop vectoriser, and need
their sums to stay in registers. LLVM lowers these vectors to whatever the processor has.
Offsets count doubles from the start of a C-contiguous array and are not bounds-checked.
`+`, `-` and `*` work lane by lane, and their right side may also be one double.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_jitable,
    register_model,
    type_callable,
)

from .types import Array

LANES = 8  # shifts per block
ROW = 2 * LANES  # doubles per complex row: the real parts, then the imaginary parts
_INT = ir.IntType(32)


@register_jitable
def aligned(size: int) -> Array:
    """An empty array of doubles that starts on a line of the cache."""
    memory = np.empty(size + 8)
    return memory[8 - np.int64(memory.ctypes.data) % 64 // 8 :][:size]


def blocked(points: Array, width: int) -> Array:
    """Points of shape (n, d) as (blocks, d, width). The first point fills the last block."""
    padded = np.concatenate([points, points[:1].repeat(-len(points) % width, axis=0)])
    return padded.reshape(-1, width, points.shape[1]).transpose(0, 2, 1).copy()


class Vector(types.Type):
    """The Numba type of `width` doubles."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.llvm = ir.VectorType(ir.DoubleType(), width)
        super().__init__(f"Vector{width}")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def _address(context: Any, builder: Any, signature: Any, args: Any, pointee: Any) -> Any:
    """A pointer to the entry `args[1]` of the array `args[0]`."""
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), pointee.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, lanes: Any) -> Any:
    """A vector of the given lanes, which count on from the first vector into the second."""
    return builder.shuffle_vector(first, second, ir.VectorType(_INT, len(lanes))(list(lanes)))


def _broadcast(builder: Any, value: Any, vector: Vector) -> Any:
    first = builder.insert_element(vector.llvm(None), value, _INT(0))
    return _shuffle(builder, first, first, [0] * vector.width)


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, offset: Any, width: Any) -> Any:
    """load(array, offset, width): `width` doubles, where `width` is a constant."""
    vector = Vector(width.literal_value)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args, vector.llvm)
        return builder.load(address, align=8, typ=vector.llvm)

    return vector(array, types.intp, width), generate


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """store(array, offset, vector)."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args, vector.llvm), align=8)

    return types.void(array, types.intp, vector), generate


@intrinsic
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """prefetch(array, offset): begin to bring that entry, of any type, into the cache."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args, ir.DoubleType())
        form = ir.FunctionType(ir.VoidType(), [address.type, _INT, _INT, _INT])
        function = cgutils.get_or_insert_function(builder.module, form, "llvm.prefetch.p0")
        builder.call(function, [address, _INT(0), _INT(3), _INT(1)])  # to read, to keep, data

    return types.void(array, types.intp), generate


@intrinsic(prefer_literal=True)
def splat(_: Any, value: Any, width: Any) -> Any:
    """splat(value, width): the same double in every lane."""
    vector = Vector(width.literal_value)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _broadcast(builder, args[0], vector)

    return vector(types.float64, width), generate


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """total(vector): the sum of the lanes, taken pairwise."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value = args[0]
        width = vector.width
        while width > 1:
            width //= 2
            low = _shuffle(builder, value, value, range(width))
            high = _shuffle(builder, value, value, range(width, 2 * width))
            value = builder.fadd(low, high)
        return builder.extract_element(value, _INT(0))

    return types.float64(vector), generate


@intrinsic
def times_i(_: Any, vector: Any) -> Any:
    """times_i(vector), where its first half holds real parts and its second imaginary ones."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        half = vector.width // 2
        return _shuffle(builder, builder.fneg(args[0]), args[0], range(half, 3 * half))

    return vector(vector), generate


def _define(python_operator: Any, instruction: str) -> None:
    """Let the operator work on vectors, as this LLVM instruction."""

    @type_callable(python_operator)
    def result_type(_: Any) -> Any:
        return lambda left, right: left if isinstance(left, Vector) else None

    @lower_builtin(python_operator, Vector, types.Any)
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        left, right = args
        if right.type != left.type:
            right = _broadcast(builder, right, signature.return_type)
        return getattr(builder, instruction)(left, right, flags=("contract",))


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


@register_jitable
def load_row(array: Array, offset: int) -> tuple[Any, Any]:
    """The real and the imaginary parts of a complex row."""
    return load(array, offset, LANES), load(array, offset + LANES, LANES)


@register_jitable
def store_row(array: Array, offset: int, re: Any, im: Any) -> None:
    """Write a complex row."""
    store(array, offset, re)
    store(array, offset + LANES, im)


@register_jitable
def times(a_re: Any, a_im: Any, b_re: Any, b_im: Any) -> tuple[Any, Any]:
    """The complex product, lane by lane."""
    return a_re * b_re - a_im * b_im, a_re * b_im + a_im * b_re
