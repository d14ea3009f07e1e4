"""A numba type that holds one number from each of `WIDTH` series, in SIMD registers.

A kernel written with `Lanes` reads like scalar code and fits `WIDTH` series at once. LLVM
cannot do this unaided: it vectorises only innermost loops, which leaves the small linear
solves and the bookkeeping between them scalar. No operation mixes lanes, so a series gets the
same answer whatever its neighbours are.

Arithmetic takes lanes or plain numbers. A comparison gives a `Mask`, and `where` stands in
for `if`.

Lanes are in double precision, unless they are made for a float32 array. Single precision is up to
twice as fast. Arithmetic does not mix the two, but assigning to a vector or an array converts.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.extending import (
    intrinsic,
    lower_builtin,
    lower_cast,
    models,
    register_model,
    type_callable,
)


def _has_wide_registers() -> bool:
    try:
        return bool(binding.get_host_cpu_features().get("avx512f"))
    except RuntimeError:  # LLVM cannot tell on this kind of machine.
        return False


# AVX-512 holds 16 numbers of single precision. With smaller registers, 16 lanes are no faster.
WIDTH = 16 if _has_wide_registers() else 8

Lanes: TypeAlias = Any
Mask: TypeAlias = Any

_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_FUSE = ("contract",)  # Multiply-adds may fuse; NaN and the order of sums stay as written.


class LanesType(types.Type):
    """Lanes of one precision. `vector` is their type in LLVM."""

    def __init__(self, dtype: Any, element: Any) -> None:
        self.dtype, self.vector = dtype, ir.VectorType(element, WIDTH)
        super().__init__(f"Lanes({dtype})")

    def can_convert_from(self, context: Any, other: Any) -> Any:
        """Let a plain number stand for lanes, and an assignment change their precision."""
        if isinstance(other, LanesType):
            return Conversion.unsafe
        return Conversion.safe if isinstance(other, types.Number) else None


class _MaskType(types.Type):
    pass


DOUBLES = LanesType(types.float64, ir.DoubleType())
SINGLES = LanesType(types.float32, ir.FloatType())
LANES_OF = {types.float64: DOUBLES, types.float32: SINGLES}
_MASK = _MaskType("Mask")
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))
register_model(_MaskType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _BITS))


@lower_cast(types.Number, LanesType)
def _broadcast(context: Any, builder: Any, source: Any, target: Any, number: Any) -> Any:
    number = context.cast(builder, number, source, target.dtype)
    first = builder.insert_element(target.vector(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


@lower_cast(LanesType, LanesType)
def _change_precision(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    return (builder.fpext if target == DOUBLES else builder.fptrunc)(value, target.vector)


def _define(function: Any, operands: tuple[Any, ...], result: Any, emit: Any) -> None:
    """Teach numba `function` on these operand types; a number may stand for lanes.

    `LanesType` stands for either precision, which must be the same throughout.
    """

    def signature_for(lanes: LanesType) -> Any:
        returned, *taken = (lanes if kind is LanesType else kind for kind in (result, *operands))
        return returned(*taken)

    def accepts(given: Any, wanted: Any) -> bool:
        is_number = isinstance(given, types.Number)
        return bool(given == wanted or (is_number and isinstance(wanted, LanesType)))

    def infer(*given: Any) -> Any:
        if not any(isinstance(kind, LanesType | _MaskType) for kind in given):
            return None
        signature = signature_for(SINGLES if SINGLES in given else DOUBLES)
        return signature if all(map(accepts, given, signature.args)) else None

    # numba reads the number of arguments off the typer's signature.
    typers = (lambda a: infer(a), lambda a, b: infer(a, b), lambda a, b, c: infer(a, b, c))
    type_callable(function)(lambda context: typers[len(operands) - 1])
    lower_builtin(function, *operands)(lambda context, builder, _, values: emit(builder, *values))


def _instruction(name: str, *leading: str, **options: Any) -> Callable[..., Any]:
    return lambda builder, *values: getattr(builder, name)(*leading, *values, **options)


def _llvm_function(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        kind = ir.FunctionType(value.type, [value.type])
        full_name = f"llvm.{name}.v{WIDTH}{value.type.element.intrinsic_name}"
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, full_name), [value]
        )

    return emit


def _choose(comparison: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(comparison, a, b), a, b)


def where(mask: Mask, if_true: Lanes, if_false: Lanes) -> Lanes:
    """Choose lane by lane or, outside a kernel, element by element."""
    return np.where(mask, if_true, if_false)


def sqrt(x: Lanes) -> Lanes:
    """Take the square root."""
    return np.sqrt(x)


def any_lane(mask: Mask) -> bool:
    """Tell whether the mask holds in at least one lane."""
    raise NotImplementedError("compiled code only")


def nearest_whole(x: Lanes) -> Lanes:
    """Round to the nearest whole number."""
    raise NotImplementedError("compiled code only")


def power_of_two(exponent: Lanes) -> Lanes:
    """Raise two to a whole exponent, which must not overflow."""
    raise NotImplementedError("compiled code only")


def binary_exponent(x: Lanes) -> Lanes:
    """Give the whole part of the logarithm to base two, for `x` above 0."""
    raise NotImplementedError("compiled code only")


def _bit_layout(value: Any) -> tuple[Any, int, int]:
    """Give integers as wide as `value`, the bits of its fraction, and its exponent's bias."""
    width, fraction, bias = (64, 52, 1023) if value.type == DOUBLES.vector else (32, 23, 127)
    return ir.VectorType(ir.IntType(width), WIDTH), fraction, bias


def _emit_binary_exponent(builder: Any, x: Any) -> Any:
    # The exponent's bits, put at the low end of 2**fraction, can be read as a number.
    floats, (integers, fraction, bias) = x.type, _bit_layout(x)
    biased = builder.lshr(builder.bitcast(x, integers), integers([fraction] * WIDTH))
    added = builder.or_(biased, builder.bitcast(floats([2.0**fraction] * WIDTH), integers))
    return builder.fsub(builder.bitcast(added, floats), floats([2.0**fraction + bias] * WIDTH))


def _emit_any_lane(builder: Any, mask: Any) -> Any:
    bits = ir.IntType(WIDTH)
    return builder.icmp_unsigned("!=", builder.bitcast(mask, bits), bits(0))


def _emit_power_of_two(builder: Any, exponent: Any) -> Any:
    # Adding 2**fraction leaves the biased exponent in the low bits, ready to shift into place.
    floats, (integers, fraction, bias) = exponent.type, _bit_layout(exponent)
    biased = builder.fadd(exponent, floats([2.0**fraction + bias] * WIDTH))
    shifted = builder.shl(builder.bitcast(biased, integers), integers([fraction] * WIDTH))
    return builder.bitcast(shifted, floats)


_ONE, _TWO, _MASKS = (LanesType,), (LanesType, LanesType), (_MASK, _MASK)
for _plain, _in_place, _name in (
    (operator.add, operator.iadd, "fadd"),
    (operator.sub, operator.isub, "fsub"),
    (operator.mul, operator.imul, "fmul"),
    (operator.truediv, operator.itruediv, "fdiv"),
):
    _define(_plain, _TWO, LanesType, _instruction(_name, flags=_FUSE))
    _define(_in_place, _TWO, LanesType, _instruction(_name, flags=_FUSE))
for _comparison, _symbol in (
    (operator.lt, "<"),
    (operator.le, "<="),
    (operator.eq, "=="),
    (operator.ge, ">="),
    (operator.gt, ">"),
):
    _define(_comparison, _TWO, _MASK, _instruction("fcmp_ordered", _symbol))
_define(operator.and_, _MASKS, _MASK, _instruction("and_"))
_define(operator.or_, _MASKS, _MASK, _instruction("or_"))
_define(operator.invert, (_MASK,), _MASK, _instruction("not_"))
_define(operator.neg, _ONE, LanesType, _instruction("fneg"))
_define(abs, _ONE, LanesType, _llvm_function("fabs"))
_define(sqrt, _ONE, LanesType, _llvm_function("sqrt"))
_define(min, _TWO, LanesType, _choose("<"))
_define(max, _TWO, LanesType, _choose(">"))
_define(where, (_MASK, *_TWO), LanesType, _instruction("select"))
_define(any_lane, (_MASK,), types.boolean, _emit_any_lane)
_define(nearest_whole, _ONE, LanesType, _llvm_function("rint"))
_define(binary_exponent, _ONE, LanesType, _emit_binary_exponent)
_define(power_of_two, _ONE, LanesType, _emit_power_of_two)


@intrinsic
def spread(typing_context: Any, number: Any) -> Any:
    """Put one number in every lane."""
    return DOUBLES(DOUBLES), lambda context, builder, _, values: values[0]


@intrinsic
def spread_for(typing_context: Any, array: Any, value: Any) -> Any:
    """Give a number or lanes as lanes in the precision of `array`."""
    lanes = LANES_OF[array.dtype]
    return lanes(array, lanes), lambda context, builder, _, values: values[1]


@intrinsic
def lane_of(typing_context: Any, value: Any, lane: Any) -> Any:
    """Take the number in one lane."""
    signature = types.float64(DOUBLES, types.intp)
    return signature, lambda context, builder, _, values: builder.extract_element(*values)


def _row_address(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(builder.bitcast(data, LANES_OF[kind.dtype].vector.as_pointer()), [row])


def _is_rows(array: Any) -> bool:
    return bool(array.dtype in LANES_OF and array.ndim == 2 and array.layout == "C")


@intrinsic
def load(typing_context: Any, array: Any, row: Any) -> Any:
    """Read one row of a C-ordered array that has `WIDTH` columns."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_row_address(context, builder, array, *values), align=4)

    return (LANES_OF[array.dtype](array, types.intp), emit) if _is_rows(array) else None


@intrinsic
def store(typing_context: Any, array: Any, row: Any, value: Any) -> Any:
    """Write one row of a C-ordered array that has `WIDTH` columns."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
        builder.store(values[2], _row_address(context, builder, array, *values[:2]), align=4)
        return context.get_dummy_value()

    return (types.none(array, types.intp, LANES_OF[array.dtype]), emit) if _is_rows(array) else None
