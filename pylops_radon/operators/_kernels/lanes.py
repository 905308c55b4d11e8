"""A Numba type for 16 complex numbers held in vector registers.

It supports ``+``, ``-`` and ``*``. LLVM maps it to whatever vector width the CPU has, so the
kernels that use it do not depend on auto-vectorisation. Loads and stores check no bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from .code import FUSE, LANES, repeat, shuffle


class _Lanes(types.Type):
    def __init__(self, scalar: Any) -> None:
        self.scalar = scalar
        super().__init__(name=f"Lanes({scalar})")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        part = ir.VectorType(manager.lookup(kind.scalar.underlying_float).get_value_type(), LANES)
        super().__init__(manager, kind, ir.LiteralStructType([part, part]))


def _pack(builder: Any, real: Any, imag: Any) -> Any:
    empty = ir.LiteralStructType([real.type, real.type])(None)
    return builder.insert_value(builder.insert_value(empty, real, 0), imag, 1)


def _parts(builder: Any, *values: Any) -> list[Any]:
    return [builder.extract_value(value, i) for value in values for i in (0, 1)]


def _pointer(context: Any, builder: Any, kind: Any, array: Any, row: Any, column: Any) -> Any:
    view = context.make_array(kind)(context, builder, array)
    index = builder.add(builder.mul(row, builder.extract_value(view.shape, 1)), column)
    wide = ir.VectorType(context.get_value_type(kind.dtype.underlying_float), 2 * LANES)
    return builder.bitcast(builder.gep(view.data, [index]), wide.as_pointer())


def _is_table(array: Any) -> bool:
    return bool(array.ndim == 2 and array.layout == "C")


@intrinsic
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    """``array[row, column:column + 16]`` of a contiguous complex array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = builder.load(_pointer(context, builder, array, *values), align=4)
        real, imag = (shuffle(builder, both, both, range(i, 2 * LANES, 2)) for i in (0, 1))
        return _pack(builder, real, imag)

    if _is_table(array):
        return _Lanes(array.dtype)(array, types.intp, types.intp), generate


@intrinsic
def store(_: Any, array: Any, row: Any, column: Any, value: Any) -> Any:
    """``array[row, column:column + 16] = value``."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        real, imag = _parts(builder, values[3])
        both = shuffle(builder, real, imag, [k + i for k in range(LANES) for i in (0, LANES)])
        builder.store(both, _pointer(context, builder, array, *values[:3]), align=4)

    if _is_table(array) and value == _Lanes(array.dtype):
        return types.void(array, types.intp, types.intp, value), generate


@intrinsic
def fill(_: Any, like: Any, number: Any) -> Any:
    """One number in every lane, in the precision of the array `like`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _pack(builder, *(repeat(builder, part) for part in _parts(builder, values[1])))

    return _Lanes(like.dtype)(like, like.dtype), generate


@intrinsic
def conjugate(_: Any, value: Any) -> Any:
    """The complex conjugate."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        real, imag = _parts(builder, values[0])
        return _pack(builder, real, builder.fneg(imag))

    return value(value), generate


@intrinsic
def over_real(_: Any, value: Any, divisor: Any) -> Any:
    """`value` divided by the real part of `divisor`."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        real, imag, by, _ = _parts(builder, *values)
        return _pack(builder, builder.fdiv(real, by), builder.fdiv(imag, by))

    return value(value, value), generate


def _define(symbol: Any, formula: Callable[..., tuple[Any, Any]]) -> None:
    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _pack(builder, *formula(builder, *_parts(builder, *values)))

        return a(a, b), generate

    @overload(symbol, inline="always")
    def select(a: Any, b: Any) -> Any:
        def implementation(a: Any, b: Any) -> Any:
            return apply(a, b)

        return implementation if isinstance(a, _Lanes) and a == b else None


def _product(builder: Any, ar: Any, ai: Any, br: Any, bi: Any) -> tuple[Any, Any]:
    rr, ii, ri, ir_ = (
        builder.fmul(a, b, flags=FUSE) for a, b in ((ar, br), (ai, bi), (ar, bi), (ai, br))
    )
    return builder.fsub(rr, ii, flags=FUSE), builder.fadd(ri, ir_, flags=FUSE)


_define(operator.add, lambda builder, ar, ai, br, bi: (builder.fadd(ar, br), builder.fadd(ai, bi)))
_define(operator.sub, lambda builder, ar, ai, br, bi: (builder.fsub(ar, br), builder.fsub(ai, bi)))
_define(operator.mul, _product)
