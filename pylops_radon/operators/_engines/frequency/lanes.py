"""A Numba type for 16 complex numbers held in vector registers, with ``+``, ``-`` and ``*``.

In memory, real and imaginary parts alternate. In registers they are two separate vectors, so that
a product needs no shuffle.
"""

import operator
from collections.abc import Callable

from llvmlite import ir
from numba import types
from numba.core.datamodel import DataModelManager
from numba.extending import models, overload, register_model

from ..intrinsics import LANES, Pointer, Value, vector_step
from .complex_vector import ComplexVector


class _Lanes(types.Type):
    def __init__(self, scalar: types.Complex) -> None:
        self.scalar = scalar
        super().__init__(name=f"Lanes({scalar})")


@register_model(_Lanes)
class _InRegisters(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: _Lanes) -> None:
        real = manager.lookup(kind.scalar.underlying_float).get_value_type()
        part = ir.VectorType(real, LANES)
        super().__init__(manager, kind, ir.LiteralStructType([part, part]))


def _lanes_of_first(array: types.Array, *_: types.Type) -> types.Type:
    return _Lanes(array.dtype)


def _as_first(lanes: _Lanes, *_: types.Type) -> types.Type:
    return lanes


def _packed(vector: ComplexVector) -> Value:
    builder = vector.real.builder
    pair = ir.LiteralStructType([vector.real.code.type] * 2)(None)
    pair = builder.insert_value(pair, vector.real.code, 0)
    return Value(builder, builder.insert_value(pair, vector.imag.code, 1))


def _unpacked(lanes: Value) -> ComplexVector:
    return ComplexVector(lanes.member(0), lanes.member(1))


@vector_step(returns=_lanes_of_first)
def load(array: Pointer, row: Value, column: Value) -> Value:
    """``array[row, column:column + 16]``."""
    return _packed(ComplexVector.load(array.row(row) + column * 2))


@vector_step()
def store(array: Pointer, row: Value, column: Value, lanes: Value) -> None:
    """``array[row, column:column + 16] = lanes``."""
    _unpacked(lanes).store(array.row(row) + column * 2)


@vector_step(returns=_lanes_of_first)
def recall(space: Pointer, row: Value) -> Value:
    """What `keep` has put in this row."""
    return _packed(ComplexVector.recall(space.row(row)))


@vector_step()
def keep(space: Pointer, row: Value, lanes: Value) -> None:
    """Put lanes in a row of work space as they are, with no shuffle."""
    _unpacked(lanes).keep(space.row(row))


@vector_step(returns=_Lanes)
def fill(number: Value) -> Value:
    """One complex number in every lane."""
    return _packed(ComplexVector(*(part.in_every_lane() for part in _unpacked(number))))


@vector_step(returns=_as_first)
def conjugate(lanes: Value) -> Value:
    return _packed(_unpacked(lanes).conjugate())


@vector_step(returns=_as_first)
def over_real(lanes: Value, divisor: Value) -> Value:
    """`lanes` divided by the real part of `divisor`."""
    return _packed(ComplexVector(*(part / _unpacked(divisor).real for part in _unpacked(lanes))))


def _sum(a: Value, b: Value) -> Value:
    return _packed(_unpacked(a).plus(_unpacked(b)))


def _difference(a: Value, b: Value) -> Value:
    return _packed(_unpacked(a).plus(_unpacked(b), -1))


def _product(a: Value, b: Value) -> Value:
    return _packed(_unpacked(a).times(_unpacked(b)))


def _define(symbol: Callable[..., object], formula: Callable[[Value, Value], Value]) -> None:
    """Teach Numba an operator on lanes."""
    step = vector_step(returns=_as_first)(formula)

    @overload(symbol, inline="always")
    def select(a: types.Type, b: types.Type) -> Callable[..., object] | None:
        def apply(a: types.Type, b: types.Type) -> object:
            return step(a, b)

        return apply if isinstance(a, _Lanes) and a == b else None


_define(operator.add, _sum)
_define(operator.sub, _difference)
_define(operator.mul, _product)
