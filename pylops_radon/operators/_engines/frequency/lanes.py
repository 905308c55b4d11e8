"""A Numba type for 16 complex numbers held in vector registers, with ``+``, ``-`` and ``*``.

In memory, real and imaginary parts alternate. In registers they are two separate vectors, so that
a product needs no shuffle. docs/kernels.md has a drawing.
"""

import operator
from collections.abc import Callable

from llvmlite import ir
from numba import types
from numba.core.datamodel import DataModelManager
from numba.extending import models, overload, register_model

from ..intrinsics import LANES, Pointer, Value, vector_step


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


def _complex(real: Value, imag: Value) -> Value:
    builder = real.builder
    pair = ir.LiteralStructType([real.code.type, real.code.type])(None)
    pair = builder.insert_value(pair, real.code, 0)
    return Value(builder, builder.insert_value(pair, imag.code, 1))


def _real(lanes: Value) -> Value:
    return lanes.member(0)


def _imag(lanes: Value) -> Value:
    return lanes.member(1)


@vector_step(returns=_lanes_of_first)
def load(array: Pointer, row: Value, column: Value) -> Value:
    """``array[row, column:column + 16]``."""
    parts = (array.row(row) + column * 2).load(2 * LANES)
    return _complex(parts.pick(range(0, 2 * LANES, 2)), parts.pick(range(1, 2 * LANES, 2)))


@vector_step()
def store(array: Pointer, row: Value, column: Value, lanes: Value) -> None:
    """``array[row, column:column + 16] = lanes``."""
    in_turn = [lane + part for lane in range(LANES) for part in (0, LANES)]
    (array.row(row) + column * 2).store(_real(lanes).pick(in_turn, then=_imag(lanes)))


@vector_step(returns=_lanes_of_first)
def recall(space: Pointer, row: Value) -> Value:
    """What `keep` has put in this row."""
    return _complex(space.row(row).load(), (space.row(row) + LANES).load())


@vector_step()
def keep(space: Pointer, row: Value, lanes: Value) -> None:
    """Put lanes in a row of work space as they are, with no shuffle."""
    space.row(row).store(_real(lanes))
    (space.row(row) + LANES).store(_imag(lanes))


@vector_step(returns=_Lanes)
def fill(number: Value) -> Value:
    """One complex number in every lane."""
    return _complex(_real(number).in_every_lane(), _imag(number).in_every_lane())


@vector_step(returns=_as_first)
def conjugate(lanes: Value) -> Value:
    return _complex(_real(lanes), -_imag(lanes))


@vector_step(returns=_as_first)
def over_real(lanes: Value, divisor: Value) -> Value:
    """`lanes` divided by the real part of `divisor`."""
    return _complex(_real(lanes) / _real(divisor), _imag(lanes) / _real(divisor))


@vector_step(returns=_as_first)
def product_plus(a: Value, b: Value, c: Value) -> Value:
    """``a * b + c``, in the order that takes only four multiply-adds."""
    real = _real(c) - _imag(a) * _imag(b) + _real(a) * _real(b)
    imag = _imag(c) + _imag(a) * _real(b) + _real(a) * _imag(b)
    return _complex(real, imag)


def _sum(a: Value, b: Value) -> Value:
    return _complex(_real(a) + _real(b), _imag(a) + _imag(b))


def _difference(a: Value, b: Value) -> Value:
    return _complex(_real(a) - _real(b), _imag(a) - _imag(b))


def _product(a: Value, b: Value) -> Value:
    real = _real(a) * _real(b) - _imag(a) * _imag(b)
    imag = _real(a) * _imag(b) + _imag(a) * _real(b)
    return _complex(real, imag)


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
