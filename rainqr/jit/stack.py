"""Small vectors and square matrices of lanes that live on the stack.

Their size is part of their type, so loops over `len(...)` unroll and the elements stay in
registers. They start at zero, and must not be returned from the function that made them.
"""

import operator
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from rainqr.jit.lanes import DOUBLES, lanes_type

Vector: TypeAlias = Any
Matrix: TypeAlias = Any


class _StackType(types.Type):
    def __init__(self, size: int, ndim: int) -> None:
        self.size, self.ndim = size, ndim
        super().__init__(f"Stack({size}, {ndim})")

    def __len__(self) -> int:
        return self.size


register_model(_StackType)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, DOUBLES.as_pointer())
)


def _allocator(like: Any, ndim: int) -> Any:
    kind = _StackType(len(like), ndim)
    storage = ir.ArrayType(DOUBLES, kind.size**ndim)

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        first = builder.bitcast(cgutils.alloca_once(builder, storage), DOUBLES.as_pointer())
        for offset in range(storage.count):
            builder.store(DOUBLES(None), cgutils.gep(builder, first, offset))
        return first

    return kind(like), emit


@intrinsic
def vector(typing_context: Any, like: Any) -> Any:
    """Make a vector as long as `like`, which is a tuple, a vector or a matrix."""
    return _allocator(like, 1)


@intrinsic
def matrix(typing_context: Any, like: Any) -> Any:
    """Make a square matrix with as many rows as `like` has elements."""
    return _allocator(like, 2)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (kind, index_kind), (first, index) = signature.args[:2], values[:2]
    if kind.ndim == 2:
        row, column = cgutils.unpack_tuple(builder, index)
        index = builder.add(builder.mul(row, row.type(kind.size)), column)
    else:
        index = context.cast(builder, index, index_kind, types.intp)
    return builder.gep(first, [index])


@intrinsic
def _get(typing_context: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values))

    return lanes_type(array, index), emit


@intrinsic
def _set(typing_context: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values))
        return context.get_dummy_value()

    return types.none(array, index, lanes_type), emit


_INLINE = {"forceinline": True}


@overload(operator.getitem, jit_options=_INLINE, strict=False)
def _getitem(array: Any, index: Any) -> Any:
    return (lambda array, index: _get(array, index)) if isinstance(array, _StackType) else None


@overload(operator.setitem, jit_options=_INLINE, strict=False)
def _setitem(array: Any, index: Any, value: Any) -> Any:
    if isinstance(array, _StackType):
        return lambda array, index, value: _set(array, index, value)
    return None


@overload(len, jit_options=_INLINE, strict=False)
def _len(array: Any) -> Any:
    if isinstance(array, _StackType):
        size = array.size
        return lambda array: size
    return None
