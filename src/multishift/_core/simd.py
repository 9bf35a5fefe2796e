"""Explicit SIMD vectors for Numba kernels.

The hot loops run over 8 to 32 shifts or points, too few for LLVM's loop vectoriser, and need
their sums to stay in registers. LLVM lowers these vectors to whatever the processor has.
Offsets count doubles from the start of a C-contiguous array and are not bounds-checked.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_jitable, register_model

from .types import Array

LANES = 8  # shifts per block
ROW = 2 * LANES  # doubles per complex row: the real parts, then the imaginary parts


def aligned(*shape: int) -> Array:
    """An empty array of doubles that starts on a line of the cache."""
    memory = np.empty(math.prod(shape) + 7)
    return memory[-memory.ctypes.data % 64 // 8 :][: math.prod(shape)].reshape(shape)


class Vector(types.Type):
    """The Numba type of `width` doubles."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.llvm = ir.VectorType(ir.DoubleType(), width)
        super().__init__(f"Vector{width}")

    def __reduce__(self) -> Any:
        return Vector, (self.width,)

    @property
    def key(self) -> int:
        """What Numba compares types by."""
        return self.width


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def _address(context: Any, builder: Any, signature: Any, args: Any, vector: Vector) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), vector.llvm.as_pointer())


@intrinsic(prefer_literal=True)
def load(_: Any, array: Any, offset: Any, width: Any) -> Any:
    """load(array, offset, width): `width` doubles, where `width` is a constant."""
    vector = Vector(width.literal_value)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args, vector)
        return builder.load(address, align=8, typ=vector.llvm)

    return vector(array, types.intp, width), generate


@intrinsic
def store(_: Any, array: Any, offset: Any, vector: Any) -> Any:
    """store(array, offset, vector)."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, signature, args, vector), align=8)
        return context.get_dummy_value()

    return types.void(array, types.intp, vector), generate


@intrinsic
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """prefetch(array, offset): begin to bring that double into the cache."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, args[0]).data
        address, flag = builder.gep(data, [args[1]]), ir.IntType(32)
        form = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
        function = cgutils.get_or_insert_function(builder.module, form, "llvm.prefetch.p0")
        builder.call(function, [address, flag(0), flag(3), flag(1)])  # to read, to keep, data
        return context.get_dummy_value()

    return types.void(array, types.intp), generate


@intrinsic(prefer_literal=True)
def splat(_: Any, value: Any, width: Any) -> Any:
    """splat(value, width): the same double in every lane."""
    vector = Vector(width.literal_value)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first = builder.insert_element(vector.llvm(None), args[0], ir.IntType(32)(0))
        zeros = ir.VectorType(ir.IntType(32), vector.width)(None)
        return builder.shuffle_vector(first, first, zeros)

    return vector(types.float64, width), generate


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """total(vector): the sum of the lanes, taken pairwise."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        value, width = args[0], vector.width
        while width > 1:
            width //= 2
            mask = ir.VectorType(ir.IntType(32), width)
            low = builder.shuffle_vector(value, value, mask(list(range(width))))
            high = builder.shuffle_vector(value, value, mask(list(range(width, 2 * width))))
            value = builder.fadd(low, high)
        return builder.extract_element(value, ir.IntType(32)(0))

    return types.float64(vector), generate


@intrinsic
def times_i(_: Any, vector: Any) -> Any:
    """times_i(vector), where its first half holds real parts and its second imaginary ones."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        width = vector.width
        mask = ir.VectorType(ir.IntType(32), width)([width // 2 + i for i in range(width)])
        return builder.shuffle_vector(builder.fneg(args[0]), args[0], mask)

    return vector(vector), generate


def _define(python_operator: Any, instruction: str) -> None:
    @intrinsic
    def lanewise(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args, flags=("contract",))

        return left(left, right), generate

    @overload(python_operator)
    def typer(left, right):  # type: ignore[no-untyped-def]  # Numba matches it to the lambda
        if isinstance(left, Vector) and left == right:
            return lambda left, right: lanewise(left, right)
        return None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


@register_jitable
def times(a_re: Any, a_im: Any, b_re: Any, b_im: Any) -> tuple[Any, Any]:
    """The complex product, lane by lane."""
    return a_re * b_re - a_im * b_im, a_re * b_im + a_im * b_re
