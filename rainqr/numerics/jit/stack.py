"""Small vectors and square matrices of lanes that live on the stack.

If their size is known at compile time, loops over `len(...)` unroll and the elements stay in
registers. They start at zero, and must not be returned from the function that made them. One
whose size is known only at run time must not be made in a loop: it is freed only on return.
"""

import operator
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rainqr.numerics.jit.lanes import DOUBLES, LANES_OF, WIDTH, LanesType

Vector: TypeAlias = Any
Matrix: TypeAlias = Any

_INDEX = ir.IntType(64)


class _StackType(types.Type):
    def __init__(self, size: int | None, ndim: int, lanes: LanesType) -> None:
        self.size, self.ndim, self.lanes = size, ndim, lanes
        super().__init__(f"Stack({size}, {ndim}, {lanes})")


@register_model(_StackType)
def _model(manager: Any, kind: _StackType) -> Any:
    first_element_and_size = ir.LiteralStructType([kind.lanes.vector.as_pointer(), _INDEX])
    return models.PrimitiveModel(manager, kind, first_element_and_size)


def _size(builder: Any, kind: Any, value: Any) -> Any:
    """Give the size of an array, or of one to be made like a tuple or a number."""
    if isinstance(kind, types.Integer):
        return value
    known = len(kind) if isinstance(kind, types.BaseTuple) else kind.size
    return builder.extract_value(value, 1) if known is None else _INDEX(known)


def _allocator(arguments: tuple[Any, ...], ndim: int, lanes: LanesType | None = None) -> Any:
    """Make an array as large as the last argument and, unless told, of the same precision."""
    like = arguments[-1]
    known = len(like) if isinstance(like, types.BaseTuple) else getattr(like, "size", None)
    inherited = like.lanes if isinstance(like, _StackType) else DOUBLES
    kind = _StackType(known, ndim, lanes or inherited)
    element, element_bytes = kind.lanes.vector, WIDTH * kind.lanes.dtype.bitwidth // 8

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        size = _size(builder, like, values[-1])
        if known is None:
            count = builder.mul(size, size) if ndim == 2 else size
            first = builder.alloca(element, count)
            cgutils.memset(builder, first, builder.mul(count, _INDEX(element_bytes)), 0)
        else:
            storage = cgutils.alloca_once(builder, ir.ArrayType(element, known**ndim))
            first = builder.bitcast(storage, element.as_pointer())
            for offset in range(known**ndim):
                builder.store(element(None), cgutils.gep(builder, first, offset))
        return cgutils.make_anonymous_struct(builder, [first, size])

    return kind(*arguments), emit


@intrinsic
def vector(typing_context: Any, like: Any) -> Any:
    """Make a vector as long as `like`: a tuple, a vector, a matrix or a number of elements."""
    return _allocator((like,), 1)


@intrinsic
def vector_for(typing_context: Any, array: Any, like: Any) -> Any:
    """Make a vector as long as `like`, in the precision of `array`."""
    return _allocator((array, like), 1, LANES_OF[array.dtype])


@intrinsic
def matrix(typing_context: Any, like: Any) -> Any:
    """Make a square matrix with as many rows as `like` has elements."""
    return _allocator((like,), 2)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    (kind, index_kind), (array, index) = signature.args[:2], values[:2]
    if kind.ndim == 2:
        row, column = cgutils.unpack_tuple(builder, index)
        index = builder.add(builder.mul(row, _size(builder, kind, array)), column)
    else:
        index = context.cast(builder, index, index_kind, types.intp)
    return builder.gep(builder.extract_value(array, 0), [index])


@type_callable(operator.getitem)
def _type_get(context: Any) -> Any:
    return lambda array, index: array.lanes if isinstance(array, _StackType) else None


@lower_builtin(operator.getitem, _StackType, types.Any)
def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values))


@type_callable(operator.setitem)
def _type_set(context: Any) -> Any:
    def infer(array: Any, index: Any, value: Any) -> Any:
        return types.none(array, index, array.lanes) if isinstance(array, _StackType) else None

    return infer


@lower_builtin(operator.setitem, _StackType, types.Any, LanesType)
def _set(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values))
    return context.get_dummy_value()


@type_callable(len)
def _type_length(context: Any) -> Any:
    return lambda array: types.intp if isinstance(array, _StackType) else None


@lower_builtin(len, _StackType)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _size(builder, signature.args[0], values[0])
